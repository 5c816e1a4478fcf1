"""Finds the one slip behind several dead productions, by mending a copy and seeing which come alive."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.phrases import did_you_mean
from pytest_grammar.core.results import RootCause
from pytest_grammar.fcfg.findings.typos import undefined_categories
from pytest_grammar.fcfg.grammar.model import SLASH, TYPE, Grammar, Production, comparable, is_nameless
from pytest_grammar.fcfg.grammar.near_names import NearNames, normalisation_note
from pytest_grammar.fcfg.grammar.notation import show_category
from pytest_grammar.fcfg.grammar.reader import parse_fcfg
from pytest_grammar.fcfg.settings import Settings
from pytest_grammar.fcfg.solver.decide import ProductionDecider

# Each slip costs up to two more readings and searches of the whole grammar.
MAX_SLIPS = 6
MAX_PRODUCTIONS = 1_000


@dataclass(frozen=True)
class _Slip:
    """A suspected mistake, and the substitution in the grammar's text that would mend it."""

    cause: RootCause
    pattern: str
    replacement: str


class RootCauses:
    """Tells the root cause of a dead production, where it shares one with others."""

    def __init__(self, grammar: Grammar, settings: Settings, is_dead: Callable[[Production], bool]) -> None:
        self._grammar = grammar
        self._settings = settings
        self._is_dead = is_dead
        self._mended: dict[tuple[_Slip, ...], tuple[Grammar, ProductionDecider] | None] = {}

    def of(self, production: Production) -> RootCause | None:
        """The slip that kills this production and at least one other."""
        return self._causes.get(production)

    @cached_property
    def _causes(self) -> dict[Production, RootCause]:
        killed: dict[RootCause, list[Production]] = {}
        if len(self._grammar.productions) > MAX_PRODUCTIONS:
            for name, line in undefined_categories(self._grammar).items():
                killed[self._undefined(name, line, None)] = self._grammar.by_daughter.get(name, [])
        else:
            for production in self._dead:
                if slip := self._slip_behind(production):
                    killed.setdefault(slip.cause, []).append(production)
        return {each: cause for cause, group in killed.items() if len(group) > 1 for each in group}

    @cached_property
    def _dead(self) -> list[Production]:
        return list(filter(self._is_dead, self._grammar.productions))

    def _slip_behind(self, production: Production) -> _Slip | None:
        """A slip whose mending is enough; or else the narrowest of those that must all be mended."""
        slips = self._slips
        alone = next((slip for slip in slips if self._lives(production, (slip,))), None)
        if alone or len(slips) < 2 or not self._lives(production, slips):
            return alone
        needed = [slip for slip in slips if production in self._needing[slip]]
        return min(needed, key=lambda slip: len(self._needing[slip]), default=None)

    @cached_property
    def _needing(self) -> dict[_Slip, set[Production]]:
        """For each slip, the productions that stay dead when all the others are mended."""
        others = {slip: tuple(each for each in self._slips if each is not slip) for slip in self._slips}
        return {slip: {p for p in self._dead if not self._lives(p, rest)} for slip, rest in others.items()}

    def _lives(self, production: Production, slips: tuple[_Slip, ...]) -> bool:
        if slips not in self._mended:
            text = "\n".join(self._grammar.lines)
            for slip in slips:
                text = re.sub(slip.pattern, slip.replacement.replace("\\", r"\\"), text)
            try:
                grammar = parse_fcfg(self._grammar.path, tuple(text.split("\n")), self._settings.start)
                self._mended[slips] = grammar, ProductionDecider(grammar, self._settings.budgets)
            except InputError:
                self._mended[slips] = None
        mended = self._mended[slips]
        return mended is not None and mended[1].finds_sentence(mended[0].productions[production.index])

    @cached_property
    def _slips(self) -> tuple[_Slip, ...]:
        return (*self._category_slips(), *self._start_slips(), *self._value_slips())[:MAX_SLIPS]

    def _category_slips(self) -> Iterator[_Slip]:
        grammar = self._grammar
        undefined, given = undefined_categories(grammar), NearNames(grammar.by_mother)
        taken = {*grammar.by_daughter, grammar.start.name}
        unused = [name for name in grammar.by_mother if name not in taken and not is_nameless(name)]
        for name, line in undefined.items():
            meant = next(iter(given.near(name)), None)
            if meant:
                yield _Slip(self._undefined(name, line, meant), _category_pattern(name), meant)
            elif name == grammar.start.name and unused:
                yield _Slip(self._undefined(name, line, unused[0]), _category_pattern(name), unused[0])
            else:
                yield _Slip(self._undefined(name, line, None), r"\Z", f"\n{name} -> 'word'")
        near_taken = NearNames(taken - set(undefined))
        for name in unused:
            for meant in near_taken.near(name)[:1]:
                message = f"no rule takes the category {name}{_hint(name, meant)}"
                place = grammar.place(grammar.by_mother[name][0].line)
                yield _Slip(RootCause(message, place), _category_pattern(name), meant)

    def _undefined(self, name: str, line: int | None, meant: str | None) -> RootCause:
        message = f"no rule gives the category {name}"
        if meant:
            message += f"{_hint(name, meant)} It is on line {self._grammar.by_mother[meant][0].line}."
        return RootCause(message, self._grammar.place(line))

    def _start_slips(self) -> Iterator[_Slip]:
        grammar, start = self._grammar, self._grammar.start
        if not grammar.declares_start and start.features and start.name:
            message = (
                f"with no `% start` line, NLTK starts from {show_category(start)}, features and all; "
                f"add `% start {start.name}`"
            )
            yield _Slip(
                RootCause(message, grammar.place(grammar.start_line)), r"\Z", f"\n% start {start.name}"
            )

    def _value_slips(self) -> Iterator[_Slip]:
        """Values that stand on one side of the arrow only, and that a dead production has."""
        sides: dict[str, tuple[set[str], set[str]]] = {}
        for production in self._grammar.productions:
            for feature, value, is_left in _atoms(production):
                sides.setdefault(feature, (set(), set()))[is_left].add(comparable(value))
        seen: set[tuple[str, str]] = set()
        uses = Counter(atom[:2] for production in self._grammar.productions for atom in _atoms(production))
        for production in self._dead:
            for feature, value, is_left in _atoms(production):
                opposite = sides[feature][not is_left]
                if comparable(value) in opposite or (feature, value) in seen or value in ("+", "-"):
                    continue
                seen.add((feature, value))
                others = opposite | sides[feature][is_left]
                meant = next(iter(NearNames(others).near(value)), None)
                # Of two values that only miss each other, the rarer is the slip; on a tie, the first.
                if meant and comparable(meant) not in sides[feature][is_left]:
                    if uses[feature, meant] < uses[feature, value]:
                        continue
                    seen.add((feature, meant))
                # A value that no rule asks for is common, and only suspect when it is nearly another.
                if meant or not is_left:
                    bare = re.escape(value.strip("'"))
                    pattern = rf"""(?<![\w-]){re.escape(feature)}\s*=\s*(['"]?){bare}\1(?=\s*[,\]])"""
                    message = f"no rule {'takes' if is_left else 'gives'} {feature}={value}"
                    message += _hint(value, meant) if meant else ""
                    cause = RootCause(message, self._grammar.place(production.line))
                    yield _Slip(cause, pattern, f"{feature}={meant or f'?mended{len(seen)}'}")


def _atoms(production: Production) -> Iterator[tuple[str, str, bool]]:
    """Each feature with a constant value, that value, and whether it is on the left side."""
    for position, category in enumerate(production.categories):
        for slot in category.features:
            if slot.kind == "atom" and slot.path[-1] not in (TYPE, SLASH):
                yield slot.path[-1], slot.text, position == 0


def _category_pattern(name: str) -> str:
    return rf"""(?<![\w'"=?+-]){re.escape(name)}(?![\w'"=]|-(?!>))"""


def _hint(name: str, meant: str) -> str:
    return f"; {did_you_mean(meant)}{normalisation_note(name, meant)}"
