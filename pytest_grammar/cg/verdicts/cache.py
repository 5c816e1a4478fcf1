"""Keeps decisions between runs.

A decision is reused only if the grammar still gives the same answers to every query that went into it
(see solver/queries.py), so the cache saves time and changes nothing.
"""

from __future__ import annotations

import contextlib
import uuid
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

from pytest_grammar.cg.grammar.alignment import kept_places, rule_signatures
from pytest_grammar.cg.grammar.model import Grammar, Rule
from pytest_grammar.cg.grammar.sets import digest_of
from pytest_grammar.cg.solver.decision import Decision
from pytest_grammar.cg.solver.queries import GrammarIndex, RuleQueries, answers_still_hold
from pytest_grammar.cg.streams.cg_format import format_passage, parse_passage
from pytest_grammar.core.system.cache import forget, recall, remember

# Each process leaves a file; those of the last few versions of the grammar are worth keeping.
VERSIONS_KEPT = 2
MAX_FILES = 64

_Fingerprint: TypeAlias = tuple[str, str]  # a rule's id and signature


@dataclass
class _Version:
    """The decisions made for one version of the grammar."""

    grammar: Grammar  # today's
    rules: list[_Fingerprint]
    entries: dict[str, Any]
    files: list[Path]

    @cached_property
    def changed(self) -> list[Rule]:
        """Today's rules that were not there, or not in this order."""
        kept = set(kept_places(self.rules, _fingerprints(self.grammar)).values())
        return [rule for rule in self.grammar.rules if rule.number not in kept]

    @cached_property
    def altered(self) -> set[str]:
        """The ids of the rules that were edited, moved or deleted."""
        today = set(_fingerprints(self.grammar))
        return {rule.id for rule in self.changed} | {each[0] for each in self.rules if each not in today}


class VerdictCache:
    """The stored decisions for a grammar and its last few versions."""

    def __init__(self, folder: Path | None, grammar_index: GrammarIndex, key: str) -> None:
        """`key` sums up all that a decision depends on, besides the rules."""
        self._folder = folder
        self._grammar_index = grammar_index
        self._key = key
        self._rules = _fingerprints(grammar_index.grammar)
        self._versions: dict[str, _Version] = {}
        self._unreadable: list[Path] = []
        self._is_dirty = False
        self._load()
        today = _version_digest(self._rules)
        self._versions.setdefault(today, _Version(grammar_index.grammar, self._rules, {}, []))
        self._today = self._versions.pop(today)

    def get(self, queries: RuleQueries) -> Decision | None:
        """The stored decision of the queries' rule, if deciding it again would give the same."""
        rule = queries.rule
        entry = self._today.entries.get(rule.id)
        if entry is None:
            version = next((each for each in self._versions.values() if rule.id in each.entries), None)
            if version is None:
                return None
            entry = version.entries[rule.id]
            if not version.altered.isdisjoint(entry["mentioned"]):
                return None
            if not answers_still_hold(queries, entry["log"], version.changed, len(version.altered)):
                return None
            self._today.entries[rule.id], self._is_dirty = entry, True
        return _decision(entry["decision"], self._grammar_index.grammar)

    def put(self, queries: RuleQueries, decision: Decision) -> None:
        """Keeps a decision with the queries that it rests on, until `save`."""
        self._is_dirty = True
        self._today.entries[queries.rule.id] = {
            "decision": _as_json(decision),
            "log": queries.log,
            "mentioned": sorted(rule.id for rule in queries.mentioned),
        }

    def save(self) -> None:
        """Writes today's decisions to a new file, and deletes the files that it outdates."""
        if not self._is_dirty:
            return
        self._is_dirty = False
        name = f"verdicts-{uuid.uuid4().hex}.json"
        remember(self._folder, name, self._key, [self._rules, self._today.entries])
        complete = len(self._today.entries) == len(self._rules)
        outdated = list(self._versions.values())[0 if complete else VERSIONS_KEPT :]
        for path in (
            *self._unreadable[VERSIONS_KEPT:],
            *(path for each in (self._today, *outdated) for path in each.files),
        ):
            forget(path)

    def _load(self) -> None:
        dated = []
        for path in self._folder.glob("verdicts-*.json") if self._folder else ():
            with contextlib.suppress(OSError):
                dated.append((path.stat().st_mtime, path))
        for at, (_, path) in enumerate(sorted(dated, reverse=True)):
            stored = recall(self._folder, path.name, self._key) if at < MAX_FILES else None
            if stored is None:
                self._unreadable.append(path)
                continue
            pairs, entries = stored
            rules = [(rule_id, signature) for rule_id, signature in pairs]
            version = self._versions.setdefault(
                _version_digest(rules), _Version(self._grammar_index.grammar, rules, {}, [])
            )
            version.entries.update(entries)
            version.files.append(path)


def _fingerprints(grammar: Grammar) -> list[_Fingerprint]:
    return list(zip((rule.id for rule in grammar.rules), rule_signatures(grammar), strict=True))


def _version_digest(rules: list[_Fingerprint]) -> str:
    return digest_of(map(" ".join, rules))


def _as_json(decision: Decision) -> dict[str, Any]:
    return {
        **vars(decision),
        "witness": decision.witness and format_passage(decision.witness),
        "loops_on": decision.loops_on and format_passage(decision.loops_on),
        "blame": [rule.id for rule in decision.blame],
        "shadowed_by": [rule.id for rule in decision.shadowed_by],
    }


def _decision(stored: dict[str, Any], grammar: Grammar) -> Decision:
    fields = dict(stored)
    for key in ("blame", "shadowed_by"):
        fields[key] = tuple(map(grammar.by_id.__getitem__, stored[key]))
    for key in ("witness", "loops_on"):
        fields[key] = stored[key] and parse_passage(stored[key])
    fields["clashing"] = None if stored["clashing"] is None else tuple(stored["clashing"])
    return Decision(**fields)
