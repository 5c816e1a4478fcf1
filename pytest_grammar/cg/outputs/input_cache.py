"""The inputs chosen for each rule during an approval.

Choosing is slow, and one test stores them all. So each rule's own test chooses ahead of it, and leaves the
result in the cache: xdist's workers then share the work, and an interrupted approval resumes.
"""

from __future__ import annotations

import contextlib
import time
import uuid
from functools import cached_property
from pathlib import Path

from pytest_grammar.cg.grammar.alignment import kept_places, rule_signatures
from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.grammar.sets import digest_of
from pytest_grammar.cg.outputs.inputs.input_edits import InputEditor
from pytest_grammar.cg.outputs.inputs.near_misses import FIRES
from pytest_grammar.cg.outputs.pass_cache import frame_digest
from pytest_grammar.cg.settings import Settings
from pytest_grammar.cg.streams.cg_format import Passage, format_passage, parse_passage
from pytest_grammar.cg.syntax.parser import read_grammar
from pytest_grammar.cg.verdicts.decider import RuleDecider
from pytest_grammar.core.cache import file_digest, recall, remember
from pytest_grammar.core.errors import GrammarError
from pytest_grammar.core.suite import Request

# At most so much of one worker's work is done again by another.
SECONDS_BETWEEN_SAVES = 2


class Choices:
    def __init__(self, request: Request[Settings], verdicts: RuleDecider, engine: str) -> None:
        self._request = request
        self._verdicts = verdicts
        self._engine = engine
        self._editor = InputEditor()
        self._known: dict[str, dict[str, str]] = {}  # inputs by label, by rule id
        self._unsaved: dict[str, dict[str, str]] = {}
        self._files: set[Path] = set()
        self._saved_at: float | None = None

    def prepare(self, rule: Rule) -> None:
        if self._saved_at is None or time.monotonic() - self._saved_at > SECONDS_BETWEEN_SAVES:
            self.exchange()
        if rule.id not in self._known:
            chosen = {label: format_passage(each) for label, each in self._choose(rule).items()}
            self._known[rule.id] = self._unsaved[rule.id] = chosen

    def inputs(self, rule: Rule) -> dict[str, Passage]:
        """By label; none for a rule without a witness."""
        self.prepare(rule)
        return {label: parse_passage(text) for label, text in self._known[rule.id].items()}

    def exchange(self) -> None:
        """Hand over what this process has chosen, and take what the others have."""
        self.save()
        self._saved_at = time.monotonic()
        folder = self._request.cache_dir
        for path in set(folder.glob("choices-*.json") if folder else ()) - self._files:
            self._files.add(path)
            self._known.update(recall(folder, path.name, self._cache_key) or {})

    def save(self) -> None:
        if self._unsaved and (folder := self._request.cache_dir):
            name = f"choices-{uuid.uuid4().hex}.json"
            remember(folder, name, self._cache_key, self._unsaved)
            self._files.add(folder / name)
        self._unsaved = {}

    def discard(self) -> None:
        """Deletes the cached inputs. Call it after they have become updates of the golden file."""
        for path in self._files:
            with contextlib.suppress(OSError):
                path.unlink()
        self._unsaved = {}

    def _choose(self, rule: Rule) -> dict[str, Passage]:
        from pytest_grammar.cg.outputs.inputs.near_misses import NearMisses  # a check never loads the solver

        witness = self._verdicts.decide(rule).witness
        if witness is None:
            return {}
        if rule not in self._worth_pinning:
            return {FIRES: witness}
        return NearMisses(self._verdicts.grammar_index, self._editor, rule).inputs(witness)

    @cached_property
    def _worth_pinning(self) -> frozenset[Rule]:
        """For a diff, only the rules that the other version lacks, or has elsewhere."""
        grammar, other = self._verdicts.grammar, self._request.other_version
        if other is None:
            return frozenset(grammar.rules)
        try:
            kept = kept_places(rule_signatures(grammar), rule_signatures(read_grammar(other)))
        except GrammarError:
            return frozenset()  # its own run says why
        return frozenset(rule for rule in grammar.rules if rule.number not in kept)

    @cached_property
    def _cache_key(self) -> str:
        request, grammar = self._request, self._verdicts.grammar
        facts = request.settings.budgets, request.settings.extra_tags, request.other_version, self._engine
        lexicon = file_digest(request.lexicon or request.settings.lexicon)
        ids = (rule.id for rule in grammar.rules)
        return digest_of([repr(facts), lexicon, frame_digest(grammar), *rule_signatures(grammar), *ids])
