"""Looks for a word that shows an edit to a paradigm."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from pytest_grammar.core.errors import GrammarError
from pytest_grammar.core.phrases import count
from pytest_grammar.core.results import Change
from pytest_grammar.gf.paradigms.candidates import Candidates
from pytest_grammar.gf.paradigms.evaluate import Call, Failure, Value, evaluate
from pytest_grammar.gf.paradigms.expressions import names_in
from pytest_grammar.gf.paradigms.opers import Name, Opers
from pytest_grammar.gf.paradigms.tables import WHOLE, Difference, change_of, differences
from pytest_grammar.gf.source.lexer import tokenise
from pytest_grammar.gf.source.search import SearchPath

# For all edits together, and for each of dictionary words and invented ones. A word takes gf about 1 ms.
WORDS_TRIED = 400
MIN_WORDS_FOR_AN_EDIT = 40
WORDS_SHOWN = 5

# Ranks of a `Change`.
_REAL, _INVENTED = 2, 3
# The words that differ are computed again for each edit, to tell which one causes what.
_WORDS_ATTRIBUTED = 60
# What gf leaves in a cell that it has no form for.
_ERROR = "Predef.error"


@dataclass(frozen=True)
class Search:
    """The changes that show each edit, the best first, and for every other edit why there are none."""

    found: Mapping[Name, Sequence[Change]] = field(default_factory=dict)
    reasons: Mapping[Name, str] = field(default_factory=dict)


def find_words(edited: Sequence[Name], old: SearchPath, new: SearchPath, cache: Path | None = None) -> Search:
    """Words whose tables these edited opers change, between two versions of a language. It never raises."""
    try:
        return _Search(Opers(old), Opers(new), cache).run(edited) if edited else Search()
    except GrammarError as error:
        reason = f"untested: no word could be tried ({str(error).splitlines()[0]})"
        return Search(reasons=dict.fromkeys(edited, reason))


class _Search:
    def __init__(self, old: Opers, new: Opers, cache: Path | None) -> None:
        self._old, self._new, self._cache = old, new, cache
        self._before: dict[Call, Value] = {}
        self._after: dict[Call, Value] = {}
        self._all_edits = [
            name for name in {**old.definitions, **new.definitions} if old.text(name) != new.text(name)
        ]

    def run(self, edited: Sequence[Name]) -> Search:
        candidates = Candidates(self._old, self._new)
        most = max(MIN_WORDS_FOR_AN_EDIT, WORDS_TRIED // len(edited))
        ranks = {
            edit: dict.fromkeys(candidates.invented(edit, most), _INVENTED)
            | dict.fromkeys(candidates.real(edit, most), _REAL)
            for edit in edited
        }
        calls = [call for each in ranks.values() for call in each]
        self._before = evaluate(calls, self._old.search, self._cache and self._cache / "old")
        self._after = evaluate(calls, self._new.search, self._cache)
        found, reasons = {}, {}
        for edit, rank in ranks.items():
            differing = [call for call in rank if self._cells(self._before[call], self._after[call])]
            differing.sort(key=lambda call: (self._fails(call), rank[call], candidates.oddness(call)))
            if shown := self._caused(edit, _spread(differing))[:WORDS_SHOWN]:
                found[edit] = [self._change(call, rank[call]) for call in shown]
            else:
                reasons[edit] = self._reason(rank)
        return Search(found, reasons)

    def _fails(self, call: Call) -> bool:
        return any(
            isinstance(value, Failure) or any(_ERROR in cell for cell in value.values())
            for value in (self._before[call], self._after[call])
        )

    def _change(self, call: Call, rank: int) -> Change:
        cells = self._cells(self._before[call], self._after[call])
        return replace(change_of(call.expression, cells), rank=rank)

    def _cells(self, old: Value, new: Value) -> list[Difference]:
        """The differences that a new layout of records, or new names of parameters, would not explain."""
        if isinstance(old, dict) and isinstance(new, dict):
            cells = [cell for cell in differences(old, new) if self._is_change(cell)]
            return sorted(cells, key=lambda cell: self._new.is_parameter(cell.new or ""))
        if isinstance(old, dict) and isinstance(new, Failure) and new.is_well_typed:
            return [Difference(WHOLE, next(iter(old.values())), f"an error ({new.message.splitlines()[0]})")]
        if isinstance(new, dict) and isinstance(old, Failure) and old.is_well_typed:
            return [Difference(WHOLE, f"an error ({old.message.splitlines()[0]})", next(iter(new.values())))]
        return []

    def _is_change(self, cell: Difference) -> bool:
        if cell.old is None or cell.new is None:
            return False
        if self._old.is_parameter(cell.old) or self._new.is_parameter(cell.new):
            used = names_in(tokenise(f"{cell.old} {cell.new}"))
            return all(self._old.constructors.get(name) == self._new.constructors.get(name) for name in used)
        return cell.old.replace(" &+ ", "") != cell.new.replace(" &+ ", "")

    def _caused(self, edit: Name, calls: list[Call]) -> list[Call]:
        """Those of the differing calls that are otherwise without this edit."""
        if not calls or self._all_edits == [edit]:
            return calls
        if edit not in self._old.definitions:
            # Nothing compiles without a new helper, so it shares the words of the edits that call it.
            users = [each for each in self._new.callers.get(edit, ()) if each in self._all_edits]
            shared = {
                call for each in users if each in self._old.definitions for call in self._caused(each, calls)
            }
            return [call for call in calls if call in shared]
        for target, source, values in (
            (self._new, self._old, self._after),
            (self._old, self._new, self._before),
        ):
            mixed = evaluate(calls, target.search, self._cache, _with_definition(edit, target, source))
            if any(isinstance(value, dict) or value.is_well_typed for value in mixed.values()):
                return [call for call in calls if self._cells(mixed[call], values[call])]
        return calls  # it compiles only together with other edits, so it is one with them

    def _reason(self, ranks: Mapping[Call, int]) -> str:
        tried = [rank for call, rank in ranks.items() if not self._fails(call)]
        if not tried:
            return "untested: no word could be put through it in both versions"
        real, invented = count(tried.count(_REAL), "dictionary word"), tried.count(_INVENTED)
        return f"untested: it changes none of {real} and {count(invented, 'invented one')}"


def _with_definition(name: Name, target: Opers, source: Opers) -> dict[str, str]:
    """The target's module, by its name, with one definition as the source has it."""
    module = target.modules.get(name[0])
    if module is None:
        return {}
    header = []
    for token in module.tokens:
        header.append(token.text)
        if token.text == "{":
            break
    kept = [each for each in module.definitions if each not in target.definitions.get(name, ())]
    lines = [
        " ".join([each.keyword, *(token.text for token in each.tokens), ";"])
        for each in (*kept, *source.definitions.get(name, ()))
        if each.keyword != "flags"
    ]
    return {module.name: "\n".join([" ".join(header), *lines, "}\n"])}


def _spread(calls: list[Call]) -> list[Call]:
    """The best calls, and some of the rest, since another edit may be the cause of all the best."""
    half = _WORDS_ATTRIBUTED // 2
    rest = calls[half:]
    return calls[:half] + rest[:: len(rest) // half + 1]
