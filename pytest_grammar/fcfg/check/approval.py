"""The golden updates that store a grammar: today's, or the approved one with some of the edits."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

from pytest_grammar.core.results import GoldenUpdate
from pytest_grammar.core.suite import Request
from pytest_grammar.fcfg.check.goldens import (
    WITNESSES,
    Approved,
    Entry,
    GoldenFiles,
    dead_removal,
    grammar_updates,
    parses_update,
)
from pytest_grammar.fcfg.check.matching import START, Matching
from pytest_grammar.fcfg.check.production_cases import ProductionTests
from pytest_grammar.fcfg.check.version import Version
from pytest_grammar.fcfg.grammar.model import Production
from pytest_grammar.fcfg.grammar.notation import split_words
from pytest_grammar.fcfg.nltk_bridge.parsing import Parsed
from pytest_grammar.fcfg.settings import Settings


class Approval:
    """Works out what to store. `old` is the approved version, if stored, and its matching with `today`."""

    def __init__(
        self,
        request: Request[Settings],
        files: GoldenFiles,
        today: Version,
        old: tuple[Version, Matching] | None,
    ) -> None:
        self._request = request
        self._files = files
        self._today = today
        self._old = old

    def of_everything(self, tests: ProductionTests, may_die: Callable[[str], bool]) -> list[GoldenUpdate]:
        """The updates that store today's grammar, with the known deaths and those of the ids in `may_die`."""
        grammar, matching = self._today.grammar, self._old[1] if self._old else None
        # Where nothing but the layout changed, the approved order stays.
        productions = matching.with_only(()) if matching and not matching.differences else grammar.productions
        entries = self._entries(tests, matching, productions, may_die, {})
        start = matching.old.start_text if matching and matching.has_same_start else grammar.start_text
        dead = (p.name for p, entry in zip(productions, entries, strict=True) if entry.core is not None)
        return [
            *grammar_updates(start, grammar.declares_start, entries),
            *map(dead_removal, dict.fromkeys(dead)),
        ]

    def of_edits(self, keys: Collection[str], sources: Iterable[str]) -> list[GoldenUpdate]:
        """The updates that store the approved grammar with just these edits, and what that grammar parses."""
        if self._old is None:
            return []
        old, matching = self._old
        today = self._today.grammar
        declares = today.declares_start if START in keys else matching.old_declares
        start = (today if START in keys else old.grammar).start_text
        between = self._today.other(start, (each.text for each in matching.with_only(keys)))
        partial = Matching(old.grammar, between.grammar, matching.old_declares)
        tests = ProductionTests(between, Approved(self._files, partial), True, self._request.settings)
        # A difference that the approved grammar shows too is no edit's doing, and stays to be approved.
        stale = {
            text: lines
            for text, lines in self._files.parses(WITNESSES).items()
            if not _gives(old, text, lines)
        }
        entries = self._entries(tests, partial, between.grammar.productions, lambda name: False, stale)
        updates = grammar_updates(start, declares, entries)
        for source in sources:
            for text, lines in self._files.parses(source).items():
                new = between.parse(text)
                if isinstance(new, Parsed) and new.lines != lines and _gives(old, text, lines):
                    updates.append(parses_update(source, text, new.lines))
        return updates

    def _entries(
        self,
        tests: ProductionTests,
        matching: Matching | None,
        productions: Sequence[Production],
        may_die: Callable[[str], bool],
        fixed: dict[str, tuple[str, ...]],
    ) -> list[Entry]:
        texts = (
            {new: old.text for old, new in matching.kept.items() if old.name == new.name} if matching else {}
        )
        witnesses = {}
        ranks: dict[str, tuple[bool, int]] = {}
        for done, production in enumerate(productions):
            self._request.progress("finding witnesses", done, len(productions))
            if witness := tests.witness(production.name):
                witnesses[production] = witness
                rank = not production.daughters, len(split_words(witness.sentence))
                ranks[witness.sentence] = min(rank, ranks.get(witness.sentence, rank))
        parses = (
            dict(self._parses(tests.version, sorted(ranks, key=lambda text: (ranks[text], text)))) | fixed
        )
        # A sentence's parses stay under the production that has them, or else go under its first.
        owners = {entry.text for entry in self._files.entries if entry.parses}
        first = sorted(witnesses, key=lambda each: texts.get(each, each.text) not in owners)
        own = {each: parses.pop(witnesses[each].sentence, None) for each in first}
        entries = []
        for production in productions:
            text, witness = texts.get(production, production.text), witnesses.get(production)
            if witness:
                entries.append(Entry(text, witness, own[production]))
            elif production.name in tests.approved.dead or may_die(production.name):
                core = tests.core(production)
                entries.append(
                    Entry(text, core=tests.approved.dead.get(production.name) if core is None else core)
                )
            else:
                entries.append(Entry(text))
        return entries

    def _parses(self, version: Version, sentences: list[str]) -> Iterator[tuple[str, tuple[str, ...]]]:
        """The parses of the witnesses that had some stored, then of as many more as the budget allows."""
        stored, budget = self._files.parses(WITNESSES), version.budgets.witness_parsing
        for done, text in enumerate(sorted(sentences, key=lambda text: text not in stored)):
            if text not in stored and budget <= 0:
                break
            self._request.progress("parsing", done, len(sentences))
            parsed = version.parse(text)
            budget -= parsed.work
            if isinstance(parsed, Parsed) and parsed.count:
                yield text, parsed.lines


def _gives(version: Version, sentence: str, lines: tuple[str, ...]) -> bool:
    parsed = version.parse(sentence)
    return isinstance(parsed, Parsed) and parsed.lines == lines
