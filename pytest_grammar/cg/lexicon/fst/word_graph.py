"""An analyser's graph for walks that follow what it writes: a lemma, or tags.

A dictionary reads a whole stem before it writes any of it. Here such a stretch is one arc, and each state's
arcs are filed under the letters that they write, so that a lemma is found without trying every stem.
"""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple, Protocol, TypeAlias

from pytest_grammar.cg.lexicon.fst.shapes import after_joins, split_output
from pytest_grammar.cg.lexicon.fst.transducer import Transducer

# What it reads, what it writes, its target, and whether it is open (see `Expansion`).
LongArc: TypeAlias = tuple[str, str, int, bool]

START = 0
# Its arcs lead into each later part of a word, and read what may come before that.
JOINS = 1
# Equivalent characters multiply a stem's spellings; past so many, the stretch ends.
_MAX_SPELLINGS = 16
# The way to a later part only makes an example.
_MAX_WAY_CHARACTERS = 100


class WordState(NamedTuple):
    """A state of a `WordGraph`."""

    is_final: bool
    ending: str  # the input on a short way to the end of a word
    is_before_open: bool
    arcs: dict[str, list[LongArc]]  # by the folded letters that they write before any # or +


class _States(Protocol):
    def __getitem__(self, index: int, /) -> Any: ...


class WordGraph:
    """The states that `word_states` made, or their JSON."""

    def __init__(self, states: _States) -> None:
        self._states = states

    def state(self, number: int) -> WordState:
        return WordState(*self._states[number])

    def arcs(self, number: int) -> Iterator[LongArc]:
        return itertools.chain.from_iterable(self._states[number][3].values())

    def writing(self, number: int, text: str) -> list[LongArc]:
        """The state's arcs whose letters open the folded text, or that write none."""
        filed = self._states[number][3]
        return [arc for length in range(len(text) + 1) for arc in filed.get(text[:length], ())]


def word_states(
    transducer: Transducer, open_arcs: Collection[tuple[int, int]], before_open: Collection[int]
) -> list[WordState]:
    """The states of the transducer's `WordGraph`. Those that lead to no word are left out."""
    arcs, endings = transducer.arcs, transducer.endings
    junctions = _junctions(transducer, open_arcs)
    states = [WordState(0 in transducer.finals, "", 0 in before_open, {}), WordState(False, "", False, {})]
    numbers, joins = {0: START}, set()
    queue = [(0, "")]
    for origin, way in queue:
        filed = states[numbers[origin]].arcs
        stack: list[tuple[int, Sequence[str]]] = [(origin, ("",))]
        while stack:
            state, spellings = stack.pop()
            passed: dict[int, list[str]] = {}
            for character, output, target in arcs[state]:
                if target not in junctions and len(spellings) < _MAX_SPELLINGS:
                    passed.setdefault(target, []).extend([each + character for each in spellings])
                    continue
                if target not in endings:
                    continue
                if target not in numbers:
                    numbers[target] = len(states)
                    is_final = target in transducer.finals
                    states.append(WordState(is_final, endings[target], target in before_open, {}))
                    queue.append((target, (way + spellings[0] + character)[:_MAX_WAY_CHARACTERS]))
                number, is_open = numbers[target], (state, target) in open_arcs
                alike = filed.setdefault(_letters(output), [])
                for each in spellings:
                    alike.append((each + character, output, number, is_open))
                for rest in after_joins(output) if "+" in output else ():
                    if (rest, number) not in joins:
                        joins.add((rest, number))
                        arc = way + spellings[0] + character, rest, number, False
                        states[JOINS].arcs.setdefault(_letters(rest), []).append(arc)
            stack += passed.items()
    return states


def _junctions(transducer: Transducer, open_arcs: Collection[tuple[int, int]]) -> set[int]:
    """The states that no stretch may pass: all but those that one state leads to, writing nothing."""
    found = {0, *transducer.finals, *(target for _, target in open_arcs)}
    sources = [-1] * len(transducer.arcs)
    for source, arcs in enumerate(transducer.arcs):
        for _, output, target in arcs:
            if output or -1 != sources[target] != source:
                found.add(target)
            sources[target] = source
    return found


def _letters(output: str) -> str:
    parts = split_output(output)
    return parts[0][0].partition("#")[0] if parts else ""
