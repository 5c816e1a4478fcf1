"""Searches an analyser's graph for a word with given readings, where there are too many words to list.

Each reading is a walk over the graph, and the walks keep in step on the letters that they read. A pass
backwards first finds where each can still get its tags, so only those states are entered.
"""

from __future__ import annotations

import functools
import heapq
import itertools
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from pytest_grammar.cg.lexicon.fst.shapes import shape_of, split_output, tags_of
from pytest_grammar.cg.lexicon.fst.transducer import FLAG, Flags, apply_flag, fold, upper
from pytest_grammar.cg.lexicon.fst.word_graph import START, WordGraph

# About two seconds, and enough for 40,000 stems. A search for one reading takes a hundredth of a second.
MAX_STEPS = 400_000
# For further words, once one is found.
MORE_STEPS = 5000
MAX_WORDS = 45
# Words with one stem tend to have the same other readings.
WORDS_OF_A_STEM = 3
# Each further group of tags doubles the work, so those past this many are not asked for.
MAX_GROUPS = 6

_fold = functools.cache(fold)


class WantedReading(NamedTuple):
    """What one part of an analysis, between + signs, is to have."""

    tags: tuple[tuple[str, ...], ...]  # one of each group
    refused: tuple[str, ...]
    lemmas: tuple[str, ...] = ()  # folded; one of them, if there are any. Only the first part is tried.
    is_first: bool = False
    is_last: bool = False


class _Place(NamedTuple):
    """How far one walk has come."""

    unread: str  # what is left of the last arc's input
    state: int
    progress: int  # see `_Walk`
    lemma: str | None  # the letters that are still due; None for any
    flags: Flags


_Places: TypeAlias = frozenset[_Place]  # all that one walk may be at after some letters
_Step: TypeAlias = tuple[_Places, ...]  # of each walk
_Exit: TypeAlias = tuple[str, int]  # the shape and the target of an arc that leaves the stems


class WordSearch:
    """Finds words in one graph. The *endings* are its states after a tag, a join or a whole word."""

    def __init__(self, graph: WordGraph) -> None:
        self.graph = graph
        moves: dict[int, dict[_Exit, None]] = {START: {}}
        for state in (queue := [START]):
            moves[state] = dict.fromkeys([(_tags_in(arc[1]), arc[2]) for arc in graph.arcs(state)])
            for _, target in moves[state]:
                if target not in moves:
                    moves[target] = {}
                    queue.append(target)
        self.finals = {state for state in moves if graph.state(state).is_final}
        self.endings = self.finals | {target for own in moves.values() for shape, target in own if shape}
        self.incoming: dict[int, list[tuple[str, int]]] = defaultdict(list)  # within the endings
        for state in (queue := list(self.endings)):
            for shape, target in moves[state]:
                self.incoming[target].append((shape, state))
                if target not in self.endings:
                    self.endings.add(target)
                    queue.append(target)
        self.exits: dict[_Exit, int] = {}  # each with a bit of its own
        self.exits_from = self._exits_from([each for each in moves.items() if each[0] not in self.endings])

    def forms_with(self, readings: Sequence[WantedReading]) -> list[str] | None:
        """Forms that likely have all these readings.

        Empty only if it is certain that no form has them, in any letter case. None if it is not known.
        """
        product = _Product(self, [_Walk(self, each) for each in readings])
        found = product.forms()
        if first := next(found, None):
            product.last_step = product.steps + MORE_STEPS
            return [product.spelling(each) for each in (first, *itertools.islice(found, MAX_WORDS - 1))]
        return [] if product.steps <= MAX_STEPS and all(walk.is_whole for walk in product.walks) else None

    def _exits_from(self, stems: list[tuple[int, dict[_Exit, None]]]) -> dict[int, int]:
        """For each state of a stem, the bits of the exits that it leads to."""
        found = {state: 0 for state, _ in stems}
        sources: dict[int, list[int]] = defaultdict(list)
        for at, (state, moves) in enumerate(stems):
            for move in moves:
                if move[1] in self.endings:
                    found[state] |= self.exits.setdefault(move, 1 << len(self.exits))
                else:
                    sources[move[1]].append(at)
        # The farthest from the start go first, so that few states are met twice.
        waiting = list(range(1 - len(stems), 1))
        is_waiting = [True] * len(stems)
        while waiting:
            at = -heapq.heappop(waiting)
            is_waiting[at], bits = False, found[stems[at][0]]
            for source in sources[stems[at][0]]:
                if bits & ~found[stems[source][0]]:
                    found[stems[source][0]] |= bits
                    if not is_waiting[source]:
                        is_waiting[source] = True
                        heapq.heappush(waiting, -source)
        return found


class _Walk:
    """The ways through the graph that write one wanted reading.

    Its progress is a bit for each group of tags that the current part has; or `_spoilt`, after a refused tag;
    or `_done`, after the part that was wanted; or `_lost`.
    """

    def __init__(self, search: WordSearch, wanted: WantedReading) -> None:
        self._search = search
        self._wanted = wanted
        self._groups = wanted.tags[:MAX_GROUPS]
        self._goal = (1 << len(self._groups)) - 1
        self._spoilt, self._done, self._lost = range(self._goal + 1, self._goal + 4)
        self.is_whole = wanted.is_first or not wanted.lemmas  # no way was passed over
        self.steps = 0
        self._after = functools.cache(self._progress_after)
        self._moves: dict[_Place, tuple[bool, dict[str, list[tuple[str, _Place]]]]] = {}
        self._following: dict[_Places, tuple[bool, dict[str, _Places]]] = {}
        self._hopeful = self._hopeful_endings()
        self._exits = sum(
            bit
            for (shape, target), bit in search.exits.items()
            if target in self._hopeful and self._hopeful[target] >> self._after(shape)[0] & 1
        )

    def start(self) -> _Places:
        lemmas = (self._wanted.lemmas or (None,)) if self._is_hopeful(START, 0) else ()
        return frozenset(_Place("", START, 0, each, frozenset()) for each in lemmas)

    def following(self, places: _Places) -> tuple[bool, dict[str, _Places]]:
        """Whether the word may end at one of the places, and where each folded letter leads from them."""
        if places not in self._following:
            may_end = False
            found: dict[str, list[_Place]] = defaultdict(list)
            for ends, moves in map(self._moves_from, places):
                may_end |= ends
                for key, own in moves.items():
                    found[key] += [place for _, place in own]
            self.steps += len(places)
            self._following[places] = may_end, {key: frozenset(own) for key, own in found.items()}
        return self._following[places]

    def spelling(self, folded: str) -> str:
        """How the graph spells a form that the walk ends on; in small letters, if it can."""
        forms = dict.fromkeys(self.start(), "")
        for key in folded:
            before, forms = forms, {}
            for place, form in before.items():
                for letter, reached in self._moves_from(place)[1].get(key, ()):
                    forms[reached] = max(forms.get(reached, ""), form + letter)
        return max(form for place, form in forms.items() if self._moves_from(place)[0])

    def _moves_from(self, place: _Place) -> tuple[bool, dict[str, list[tuple[str, _Place]]]]:
        """Whether the word may end here; and by each folded letter, its spelling and where it leads."""
        if unread := place.unread:
            return False, {_fold(unread[0]): [(unread[0], _Place(unread[1:], *place[1:]))]}
        if place not in self._moves:
            may_end, found = False, defaultdict(list)
            queue, seen = [place], {place}
            for here in queue:
                if here.state in self._search.finals and not here.lemma:
                    may_end |= here.progress in (self._goal, self._done)
                for read, reached in self._arcs(here):
                    if read:
                        found[_fold(read[0])].append((read[0], reached))
                    elif reached not in seen and self.steps <= MAX_STEPS:
                        seen.add(reached)
                        queue.append(reached)
            self._moves[place] = may_end, found
        return self._moves[place]

    def _arcs(self, place: _Place) -> Iterator[tuple[str, _Place]]:
        _, state, before, due, held = place
        graph = self._search.graph
        for read, output, target, _ in graph.arcs(state) if due is None else graph.writing(state, due):
            shape = _tags_in(output)
            progress, lemma, flags = self._after(shape)[before] if shape else before, due, held
            if not self._is_hopeful(target, progress):
                continue
            self.steps += 1
            if output.startswith(FLAG):
                if (changed := apply_flag(output, held)) is None:
                    self.is_whole = False  # not every driver obeys flags
                    continue
                flags = changed
            elif due is not None and output:
                (letters, _), *later = split_output(output)
                if not (due == letters if later else due.startswith(letters)):
                    continue
                lemma = None if later else due[len(letters) :]
            spelling = read if read.isascii() else _letter_by_letter(read)
            yield spelling, _Place(spelling[1:], target, progress, lemma, flags)

    def _is_hopeful(self, state: int, progress: int) -> bool:
        if state in self._search.endings:
            return bool(self._hopeful.get(state, 0) >> progress & 1)
        return bool(self._search.exits_from[state] & self._exits)

    def _hopeful_endings(self) -> dict[int, int]:
        """For each ending, a bit for each progress with which the reading can still be completed."""

        @functools.cache
        def before(after: tuple[int, ...], bits: int) -> int:
            return sum(1 << progress for progress, then in enumerate(after) if bits >> then & 1)

        found = dict.fromkeys(self._search.finals, 1 << self._goal | 1 << self._done)
        waiting, incoming = dict(found), self._search.incoming
        while waiting:
            changed, waiting = waiting, {}
            for state in changed:
                for shape, source in incoming[state]:
                    bits = before(self._after(shape), found[state]) if shape else found[state]
                    if bits & ~found.get(source, 0):
                        waiting[source] = found[source] = found.get(source, 0) | bits
        return found

    def _progress_after(self, shape: str) -> tuple[int, ...]:
        """What an arc that writes this shape makes of each progress."""
        after: Iterable[int] = range(self._lost)
        for at, tags in enumerate(_parts_of(shape)):
            if at:
                after = map(self._after_join, after)
            met = sum(1 << bit for bit, group in enumerate(self._groups) if not tags.isdisjoint(group))
            is_refused = not tags.isdisjoint(self._wanted.refused)
            after = [n if n > self._goal else self._spoilt if is_refused else n | met for n in after]
        return tuple(after)

    def _after_join(self, progress: int) -> int:
        wanted = self._wanted
        if progress in (self._done, self._lost):
            return progress
        if progress == self._goal and not wanted.is_last:
            return self._done
        return self._lost if wanted.is_first or wanted.lemmas else 0


class _Product:
    """Several walks over one wordform."""

    def __init__(self, search: WordSearch, walks: list[_Walk]) -> None:
        self.walks = walks
        self._endings = search.endings
        self._steps = 0
        self.last_step = MAX_STEPS
        self._barren: set[_Step] = set()  # no word was found from these

    @property
    def steps(self) -> int:
        return self._steps + sum([walk.steps for walk in self.walks])

    def forms(self) -> Iterator[str]:
        """The folded forms on which all the walks end together, a few for each stem."""
        start = tuple(walk.start() for walk in self.walks)
        seen, waiting = {start}, deque([(start, "")] if all(start) else [])
        while waiting and self.steps <= self.last_step:
            step, form = waiting.popleft()
            if all(place.state in self._endings and not place.lemma for each in step for place in each):
                yield from self._completions(step, form)
                continue
            may_end, following = self._next(step)
            if may_end and form:
                yield form
            if new := [(each, form + letter) for letter, each in following if each not in seen]:
                seen.update([each for each, _ in new])
                # One stem is followed to its end; those that branch off it wait for their turn.
                waiting.appendleft(new[0])
                waiting += new[1:]

    def spelling(self, folded: str) -> str:
        """A spelling that every walk reads. A capital reads as both cases."""
        letters = zip(*(walk.spelling(folded) for walk in self.walks), strict=True)
        return "".join(each[0] if len(set(each)) == 1 else upper(each[0]) for each in letters)

    def _completions(self, start: _Step, stem: str) -> list[str]:
        """The shortest few words that go on from here."""
        found, queue, seen = [], [(start, stem)], {start}
        for step, form in queue if start not in self._barren else ():
            may_end, following = self._next(step)
            if may_end and form:
                found.append(form)
            if len(found) == WORDS_OF_A_STEM or self.steps > self.last_step:
                break
            for letter, reached in following:
                if reached not in seen and reached not in self._barren:
                    seen.add(reached)
                    queue.append((reached, form + letter))
        if not found:
            self._barren |= seen
        return found

    def _next(self, step: _Step) -> tuple[bool, list[tuple[str, _Step]]]:
        """Whether all the walks may end here, and each letter that all can read, with where it leads."""
        ends, moves = zip(*map(_Walk.following, self.walks, step), strict=True)
        shared = sorted(set(moves[0]).intersection(*moves[1:]), key=lambda key: (not key.isalpha(), key))
        self._steps += 2
        return all(ends), [(key, tuple([each[key] for each in moves])) for key in shared]


@functools.lru_cache(maxsize=1 << 16)
def _tags_in(output: str) -> str:
    """The shape of an output that has a tag or a join; empty for any other."""
    return shape_of(output) if "<" in output or "+" in output else ""


@functools.lru_cache(maxsize=1 << 16)
def _parts_of(shape: str) -> list[frozenset[str]]:
    return [frozenset(tags_of(part)) for part in shape.split("+")]


def _letter_by_letter(text: str) -> str:
    """The text with ss for ß and the like, so that each letter folds to one."""
    return "".join([each if len(_fold(each)) == 1 else _fold(each) for each in text])
