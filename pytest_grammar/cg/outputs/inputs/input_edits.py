"""Small edits to an input, likeliest first, that may make one context hold or fail."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from pytest_grammar.cg.grammar.model import ANY_SUB, Context
from pytest_grammar.cg.grammar.sets import Combination, ReadingSet, TagList
from pytest_grammar.cg.grammar.tags import BEGIN, END, Tag, TagKind, is_lemma, is_wordform
from pytest_grammar.cg.streams.cg_format import Cohort, Passage, Reading

# Ways to match one set that are tried: the first may trouble another context of the rule.
SAMPLES = 3
# Real positions stay within a dozen words; `(500 X)` must not make an input of 500.
MAX_PADDING = 12

OTHER = Reading(('"other"',))
FILLER = Cohort('"<other>"', (OTHER,))

_SPELT_OUT = (TagKind.PLAIN, TagKind.ICASE, TagKind.NUMERIC)


class TargetedInput(NamedTuple):
    """An input, and the index of the cohort that a rule is tried on."""

    cohorts: tuple[Cohort, ...]
    target: int
    text: str = ""

    @property
    def passage(self) -> Passage:
        return Passage(self.cohorts, self.text)

    def put(self, offset: int, cohort: Cohort) -> TargetedInput:
        """In place of the cohort that far from the target, with fillers up to it."""
        index = self.target + offset
        left, right = max(0, -index), max(0, index + 1 - len(self.cohorts))
        if left + right > MAX_PADDING:
            return self
        cohorts = [*[FILLER] * left, *self.cohorts, *[FILLER] * right]
        cohorts[index + left] = cohort
        return TargetedInput(tuple(cohorts), self.target + left, self.text)

    def get(self, offset: int) -> Cohort:
        index = self.target + offset
        return self.cohorts[index] if 0 <= index < len(self.cohorts) else FILLER

    def splice(self, start: int, end: int, *new: Cohort) -> TargetedInput:
        """The stretch must not hold the target."""
        shift = len(new) - (end - start) if end <= self.target else 0
        return TargetedInput(
            (*self.cohorts[:start], *new, *self.cohorts[end:]), self.target + shift, self.text
        )


class InputEditor:
    def __init__(self) -> None:
        self._samples: dict[ReadingSet, list[tuple[str, ...]]] = {}

    def edits(self, scene: TargetedInput, context: Context | None) -> Iterator[TargetedInput]:
        chain = list(_chain(context))
        if context and any(link.is_not or link.is_negate for link, _ in chain):
            yield from self._meeting(scene, chain)
        present = range(-scene.target, len(scene.cohorts) - scene.target)
        looked_at = [offset for _, offset in reversed(chain)] or [0]
        offsets = [*(each for each in looked_at if each in present), *sorted(present, key=abs)]
        for offset in dict.fromkeys(offsets):
            yield from (scene.put(offset, cohort) for cohort in _blurred(scene.get(offset), offset == 0))
        barriers = [each for link, _ in chain for each in link.sets[1:]]
        samples = (tags for each in barriers for tags in self.samples(each))
        inserted = [FILLER, *(_giving(FILLER, tags, 0)[-1] for tags in samples)]
        for cohort, index in itertools.product(inserted, range(len(scene.cohorts) + 1)):
            yield scene.splice(index, index, cohort)
        for index in range(len(scene.cohorts)):
            if index != scene.target:
                yield scene.splice(index, index + 1)
                yield scene.splice(*((0, index + 1) if index < scene.target else (index, len(scene.cohorts))))

    def samples(self, wanted: ReadingSet) -> list[tuple[str, ...]]:
        """Tags that are likely to put a reading in the set. Names and the order of lists play no part."""
        if wanted not in self._samples:
            self._samples[wanted] = list(itertools.islice(self._sample(wanted), SAMPLES))
        return self._samples[wanted]

    def _sample(self, wanted: ReadingSet) -> Iterator[tuple[str, ...]]:
        if isinstance(wanted, TagList):
            spelt = (
                tuple(tag.text for tag in member if tag.kind is not TagKind.ANY)
                for member in wanted.members
                if all(tag.kind in _SPELT_OUT or _is_literal(tag) for tag in member)
            )
            yield from sorted(spelt, key=lambda tags: (BEGIN in tags or END in tags, len(tags), tags))
        elif isinstance(wanted, Combination):
            products = [
                itertools.product(*(self.samples(operand) for sign, operand in terms if sign == "+"))
                for terms in wanted.alternatives
            ]
            for parts in itertools.chain.from_iterable(itertools.zip_longest(*products)):
                if parts is not None:
                    yield tuple(dict.fromkeys(tag for part in parts for tag in part))
        else:
            yield from self.samples(wanted.operands[0])

    def _meeting(self, scene: TargetedInput, chain: list[tuple[Context, int]]) -> Iterator[TargetedInput]:
        """With the sets of the first links, or of all, in place: what a negative context forbids."""
        for length, choice, manner in itertools.product(range(len(chain), 0, -1), range(SAMPLES), range(3)):
            edited = scene
            for at, (link, offset) in enumerate(chain[:length]):
                samples = self.samples(link.target) if link.target else []
                if samples and (not link.is_not or at == length - 1):
                    tags = samples[choice % len(samples)]
                    edited = edited.put(offset, _giving(edited.get(offset), tags, link.position.sub)[manner])
            yield edited


def _is_literal(tag: Tag) -> bool:
    return tag.kind is TagKind.ANY or (tag.pattern is not None and tag.pattern.matches(tag.text))


def _chain(context: Context | None, offset: int = 0) -> Iterator[tuple[Context, int]]:
    """Each link, with the nearest offset from the target at which it looks."""
    while context:
        at = context.position
        offset += at.offset or bool(at.scan)
        if context.alternatives:
            inner = context.alternatives[0]
            yield from _chain(replace(inner, is_negate=context.is_negate or context.is_not), offset)
        else:
            yield context, offset
        context = context.link


def _blurred(cohort: Cohort, is_target: bool) -> Iterator[Cohort]:
    """With less in it, or with a reading that means nothing."""
    readings = cohort.readings
    yield replace(cohort, readings=_distinct([*readings, OTHER]))
    if any(reading.sub for reading in readings):
        yield replace(cohort, readings=_distinct([*readings, Reading(OTHER.tags, OTHER)]))
    if not is_target:
        yield FILLER
    for at in range(len(readings)) if len(readings) > 1 else ():
        yield replace(cohort, readings=readings[:at] + readings[at + 1 :])
    yield replace(cohort, form=FILLER.form)
    for tag in dict.fromkeys(tag for reading in readings for tag in reading.tags):
        yield replace(cohort, readings=_distinct([_without(reading, tag) for reading in readings]))
    yield replace(cohort, readings=_distinct([OTHER, *readings]))


def _without(reading: Reading, unwanted: str) -> Reading:
    lemma, *tags = reading.tags
    kept = (OTHER.tags[0] if lemma == unwanted else lemma, *(tag for tag in tags if tag != unwanted))
    return Reading(kept, reading.sub)


def _giving(cohort: Cohort, tags: tuple[str, ...], sub: int) -> list[Cohort]:
    """The cohort with the tags in a further reading, in all its readings, and in its only reading."""
    form = next(filter(is_wordform, tags), cohort.form)
    lemmas = [tag for tag in tags if is_lemma(tag)][:1]
    plain = [tag for tag in tags if tag[0] != '"' and tag not in (BEGIN, END) and " " not in tag]

    def given(reading: Reading) -> Reading:
        level = reading if sub in (0, ANY_SUB) else reading.sub or OTHER
        new = Reading(tuple(dict.fromkeys([*(lemmas or level.tags[:1]), *level.tags[1:], *plain])), level.sub)
        return new if level is reading else Reading(reading.tags, new)

    own = () if cohort is FILLER else cohort.readings
    choices = ([*own, given(OTHER)], [*map(given, cohort.readings)], [given(OTHER)])
    return [replace(cohort, form=form, readings=_distinct(readings)) for readings in choices]


def _distinct(readings: list[Reading]) -> tuple[Reading, ...]:
    return tuple(dict.fromkeys(readings))
