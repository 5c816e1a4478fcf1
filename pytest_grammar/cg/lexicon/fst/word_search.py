"""Searches an analyser's graph for words with given tags, where there are too many words to list."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from pytest_grammar.cg.lexicon.fst.shapes import split_output
from pytest_grammar.cg.lexicon.fst.transducer import FLAG, Flags, apply_flag
from pytest_grammar.cg.lexicon.fst.word_graph import START, WordGraph

# A search takes a twentieth of a second at most.
MAX_VISITS = 20_000
MAX_STEM_VISITS = 300_000
MAX_WORDS = 60
# So many ways to one place are followed, since words that end alike differ in their other readings.
WAYS = 3

# A state, the flags set on the way to it, and what was read.
Stem: TypeAlias = tuple[int, Flags, str]


def stems(graph: WordGraph, lemma: str | None = None) -> list[Stem]:
    """The places at which a word's first tag is written, short words first; for one folded lemma, or any."""
    found: list[Stem] = []
    queue: list[tuple[int, Flags, str, str]] = [(START, frozenset(), "", "")]
    visits: Counter[tuple[int, Flags, str]] = Counter()
    for state, flags, text, form in queue:
        if len(queue) > MAX_STEM_VISITS:
            break
        has_tag = False
        arcs = graph.arcs(state) if lemma is None else graph.writing(state, lemma[len(text) :])
        for read, output, target, _ in arcs:
            after = apply_flag(output, flags) if output.startswith(FLAG) else flags
            if "<" in output:
                has_tag = True
            elif after is not None:
                more = text + split_output(output)[0][0] if lemma and output[:1] != FLAG else text
                visits[target, after, more] += 1
                if visits[target, after, more] <= WAYS:
                    queue.append((target, after, more, form + read))
        if has_tag:
            found.append((state, flags, form))
    return sorted(found, key=lambda stem: (not stem[2].isalpha(), len(stem[2])))


def forms_with(
    graph: WordGraph, starts: Iterable[Stem], wanted: Sequence[Sequence[str]], refused: Sequence[str]
) -> list[str]:
    """Forms that likely have a part with one tag of each `wanted` group, and none of the `refused`."""
    goal = (1 << len(wanted)) - 1
    bits: dict[str, int] = {}

    def bits_of(shape: str) -> int:
        """A bit for each group that it has a tag of, or -1 for a refused tag."""
        if shape not in bits:
            tags = set(shape.replace(">", "<").split("<")[1::2])
            met = sum(1 << at for at, group in enumerate(wanted) if not tags.isdisjoint(group))
            bits[shape] = met if tags.isdisjoint(refused) else -1
        return bits[shape]

    forms: dict[str, None] = {}
    queue = [(state, flags, 0, form) for state, flags, form in starts]
    visits: Counter[tuple[int, Flags, int]] = Counter()
    for state, flags, met, form in itertools.islice(queue, MAX_VISITS):
        if met == goal and graph.state(state).is_final:
            forms[form] = None
        if len(forms) >= MAX_WORDS:
            break
        for read, output, target, _ in graph.arcs(state):
            after, now = flags, met
            if output.startswith(FLAG):
                if (changed := apply_flag(output, flags)) is None:
                    continue
                after = changed
            elif "<" in output or "+" in output:
                for at, (_, shape) in enumerate(split_output(output)):
                    if at and now == goal:
                        forms[form + read + graph.state(target).ending] = None
                    now = (0 if at else now) | bits_of(shape)
            visits[target, after, now] += 1
            if visits[target, after, now] <= (WAYS if now >= 0 else 1):
                queue.append((target, after, now, form + read))
    return list(forms)[:MAX_WORDS]
