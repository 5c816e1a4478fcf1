"""Which production of an old version became which of a new one, and so what was edited."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cached_property

from pytest_grammar.core.results import EditChange
from pytest_grammar.fcfg.grammar.memo import digest
from pytest_grammar.fcfg.grammar.model import Grammar, Production
from pytest_grammar.fcfg.grammar.notation import shape_of

START = "start"
# Past this many pairs of old and new productions in one place, they are paired in order.
MAX_COMPARED = 10_000


@dataclass(frozen=True, eq=False)
class Difference:
    """An edit whose effect is not known yet. That of the start category has neither production."""

    key: str
    change: EditChange
    old: Production | None = None
    new: Production | None = None


class Matching:
    """The differences between two versions. `old_declares` says whether the old one had a `% start`."""

    def __init__(self, old: Grammar, new: Grammar, old_declares: bool) -> None:
        self.old, self.new, self.old_declares = old, new, old_declares
        self.kept: dict[Production, Production] = {}
        self._pair_equal(lambda production: production.digest)
        self._pair_equal(lambda production: production.shape)
        self.became = dict(self.kept)  # with the edited productions too
        self._pair_alike(lambda production: production.outline)
        gaps = _gaps(old.productions, self.kept) | _gaps(new.productions, {p: p for p in self.kept.values()})
        self._pair_alike(lambda production: (gaps[production], production.outline[0]))
        self._pair_alike(lambda production: (gaps[production], production.outline[1:]))
        self.was = {after: before for before, after in self.became.items()}

    @cached_property
    def has_same_start(self) -> bool:
        return shape_of([self.old.start]) == shape_of([self.new.start])

    @cached_property
    def differences(self) -> list[Difference]:
        """The start category's, then today's productions' in their order, then the removals."""
        found: list[tuple[EditChange, Production | None, Production | None]] = []
        for production in self.new.productions:
            before = self.was.get(production)
            if before not in self.kept:
                found.append(("edited" if before else "added", before, production))
            elif production in self._moved:
                found.append(("moved", before, production))
        found += [("removed", each, None) for each in self.old.productions if each not in self.became]
        repeats: Counter[str] = Counter()
        differences = list(self._start_difference())
        for change, old, new in found:
            key = digest(change, old and old.shape, new and new.shape)
            repeats[key] += 1
            differences.append(Difference(f"{key}-{repeats[key]}", change, old, new))
        return differences

    def with_only(self, keys: Collection[str]) -> list[Production]:
        """The old productions, in their order, with just these edits made."""
        chosen = [each for each in self.differences if each.key in keys]
        if chosen and len(chosen) == len(self.differences):
            return list(self.new.productions)
        placed = {each.new for each in chosen if each.change == "added"}
        placed.update(
            p for each in chosen if each.new and each.change == "moved" for p in self._moved[each.new]
        )
        today = self.kept | {each.old: each.new for each in chosen if each.old}
        staying = {before: today.get(before, before) for before in self.old.productions}
        following: dict[Production | None, list[Production]] = {}
        anchor = None
        for production in self.new.productions:
            if production in placed:
                following.setdefault(anchor, []).append(production)
            else:
                anchor = self.was.get(production, anchor)
        ordered = following.get(None, [])
        for before, after in staying.items():
            if after and after not in placed:
                ordered.append(after)
            ordered += following.get(before, ())
        return ordered

    def _start_difference(self) -> Iterator[Difference]:
        if self.old_declares != self.new.declares_start:
            yield Difference(START, "removed" if self.old_declares else "added")
        elif not self.has_same_start:
            yield Difference(START, "edited")

    @cached_property
    def _moved(self) -> dict[Production, list[Production]]:
        """The productions of each left side that moved, under the first. Alternatives have no order."""
        order = [self.kept[each].index for each in self.old.productions if each in self.kept]
        if order == sorted(order):
            return {}
        groups: dict[str, list[Production]] = {}
        for production in sorted(self.kept.values(), key=lambda p: p.index):
            groups.setdefault(digest(shape_of([production.lhs])), []).append(production)
        now = list(groups)
        then = sorted(now, key=lambda left: min(self.was[each].index for each in groups[left]))
        blocks = SequenceMatcher(None, then, now, autojunk=False).get_matching_blocks()
        stayed = {left for _, at, size in blocks for left in now[at : at + size]}
        return {group[0]: group for left, group in groups.items() if left not in stayed}

    def _pair_equal(self, key: Callable[[Production], str]) -> None:
        taken = set(self.kept.values())
        free: dict[str, deque[Production]] = {}
        for production in self.new.productions:
            if production not in taken:
                free.setdefault(key(production), deque()).append(production)
        for production in self.old.productions:
            if production not in self.kept and free.get(key(production)):
                self.kept[production] = free[key(production)].popleft()

    def _pair_alike(self, key: Callable[[Production], Hashable]) -> None:
        """Pairs the productions left over that have the same key, the most alike first."""
        paired = {*self.became, *self.became.values()}
        groups: dict[Hashable, tuple[list[Production], list[Production]]] = {}
        for side, grammar in enumerate((self.old, self.new)):
            for production in grammar.productions:
                if production not in paired:
                    groups.setdefault(key(production), ([], []))[side].append(production)
        for olds, news in groups.values():
            if len(olds) * len(news) > MAX_COMPARED:
                self.became.update(zip(olds, news, strict=False))
                continue
            parts = {production: _parts(production) for production in (*olds, *news)}
            pairs = [(before, after) for before in olds for after in news]
            for before, after in sorted(pairs, key=lambda pair: len(parts[pair[0]] ^ parts[pair[1]])):
                if before not in paired and after not in paired:
                    paired |= {before, after}
                    self.became[before] = after


def _gaps(
    productions: Sequence[Production], kept: dict[Production, Production]
) -> dict[Production, Production | None]:
    """For each production, today's version of the nearest unedited one above it."""
    gaps, anchor = {}, None
    for production in productions:
        anchor = gaps[production] = kept.get(production, anchor)
    return gaps


def _parts(production: Production) -> set[object]:
    slots = {(category.name, slot) for category in production.categories for slot in category.features}
    return {*production.outline, *enumerate(production.outline), *slots}
