"""What the rules that change tags do to a reading."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from pytest_grammar.cg.engine.matching import CACHED_TEXTS, SetMatcher, text_matches
from pytest_grammar.cg.engine.state import (
    NUMBER_STEP,
    Attempt,
    CohortState,
    Endless,
    Profile,
    ReadingState,
    Unsupported,
    VersionsDisagree,
)
from pytest_grammar.cg.grammar.flags import RuleFlag
from pytest_grammar.cg.grammar.model import Grammar, Rule
from pytest_grammar.cg.grammar.sets import ReadingSet
from pytest_grammar.cg.grammar.tags import TagKind, is_lemma, is_wordform

# COPY in a section can double a cohort on every pass.
MAX_READINGS = 2000


class ReadingEditor:
    """Changes the tags of readings, and shares the profiles that result."""

    def __init__(self, grammar: Grammar, sets: SetMatcher) -> None:
        self.prefix = grammar.mapping_prefix
        self.sets = sets
        self._profiles: dict[tuple[str, ...], Profile] = {}

    def profile(self, tags: Iterable[str]) -> Profile:
        """The shared profile of these tags."""
        key = tuple(tags)
        found = self._profiles.get(key)
        if found is None:
            if len(self._profiles) > CACHED_TEXTS // 2:
                self._profiles.clear()
            found = self._profiles[key] = Profile(key)
        return found

    def stand_in(self, form: str) -> ReadingState:
        """The hidden reading of a cohort that has no other."""
        return ReadingState(self.profile([form]), number=NUMBER_STEP, hidden=True)

    def append_reading(self, word: CohortState, reading: ReadingState) -> None:
        if len(word.readings) >= MAX_READINGS:
            raise Endless(f"a cohort of more than {MAX_READINGS} readings")
        word.readings.append(reading)

    def add_to_all(self, word: CohortState, tag: str) -> None:
        for reading in word.readings:
            reading.profile = self.profile((*reading.profile.tags, tag))

    def drop(self, reading: ReadingState, tag: str | None) -> None:
        reading.profile = self.profile(each for each in reading.profile.tags if each != tag)
        reading.mapping = None if reading.mapping == tag else reading.mapping

    def map(self, word: CohortState, reading: ReadingState, mappings: Sequence[str], closed: bool) -> None:
        """Gives the reading these mapping tags; with `closed`, it also counts as mapped.

        A reading holds one mapping tag: it keeps the last, and each other one gets a copy of it.
        """
        if not mappings:
            return
        self._check_order_is_kept(reading)
        *others, own = [*mappings, *filter(None, [reading.mapping])]
        self.drop(reading, reading.mapping)
        left = len(others)
        for tag in others:
            twin = reading.profile.tagset | {tag}
            if not any(each.mapping == tag and each.profile.tagset == twin for each in word.readings):
                copy = reading.copy()
                copy.number, left = _number_of(reading, word) - left, left - 1
                self._set_mapping(copy, tag, closed)
                self.append_reading(word, copy)
        self._set_mapping(reading, own, closed)

    def texts(self, source: ReadingSet | None, attempt: Attempt) -> list[str]:
        """The tags that a rule's list stands for in this attempt."""
        tags = (
            [self.sets.expand(tag, attempt) for tag in self.sets.listed_tags(source, attempt)]
            if source
            else []
        )
        for tag in tags:
            if tag.kind not in (TagKind.PLAIN, TagKind.NUMERIC, TagKind.ANY):
                raise Unsupported(f"adding the special tag {tag.source}")
        return [tag.text for tag in tags]

    def add(
        self, rule: Rule, word: CohortState, reading: ReadingState, attempt: Attempt, closed: bool
    ) -> None:
        """Runs ADD or MAP on a reading."""
        plain, mappings = self.split(self.texts(rule.new_tags, attempt))
        tags = reading.profile.tags
        spot = len(tags)
        if rule.anchor_tags and rule.flags & {RuleFlag.BEFORE, RuleFlag.AFTER}:
            anchor = tuple(self._present(rule.anchor_tags, word, reading, attempt))
            found = next((at for at in range(len(tags)) if tags[at : at + len(anchor)] == anchor), None)
            if found is not None:
                spot = found + len(anchor) if RuleFlag.AFTER in rule.flags else found
        reading.earlier_lemma = reading.lemma
        reading.profile = self.profile((*tags[:spot], *plain, *tags[spot:]))
        reading.hidden = False
        self.map(word, reading, mappings, closed)

    def replace(self, rule: Rule, word: CohortState, reading: ReadingState, attempt: Attempt) -> None:
        """Runs REPLACE on a reading."""
        if rule.old_tags or reading.lemma is None or any(map(is_lemma, self.texts(rule.new_tags, attempt))):
            raise Unsupported("REPLACE with EXCEPT or a lemma")
        if self.sets.grammar.is_ordered:  # from 1.6, the lemma comes after the new tags
            raise VersionsDisagree("REPLACE in a grammar with whole-line patterns")
        reading.profile, reading.mapping = self.profile((word.form, reading.lemma)), None
        self.add(rule, word, reading, attempt, closed=True)

    def substitute(self, rule: Rule, word: CohortState, reading: ReadingState, attempt: Attempt) -> bool:
        """Runs SUBSTITUTE on a reading. False when it has none of the tags to take out."""
        assert rule.old_tags is not None
        if [tag.kind for tag in self.sets.listed_tags(rule.old_tags, attempt)] == [TagKind.ANY]:
            raise VersionsDisagree("SUBSTITUTE (*)", how="1.6 fires it, and 1.3 does not")
        old = self._present(rule.old_tags, word, reading, attempt)
        if not old:
            return False
        new = self.texts(rule.new_tags, attempt)
        plain, mappings = self.split(new[: new.index("*")] if "*" in new else new)
        reading.earlier_lemma = None if reading.lemma in old else reading.lemma
        marked = _mark_places(reading.profile.tags, old)
        reading.profile = self.profile(tag for each in marked for tag in (plain if each is None else [each]))
        reading.mapping = reading.mapping if reading.mapping in reading.profile.tagset else None
        reading.hidden = False
        self.map(word, reading, mappings * marked.count(None), closed=True)
        form = next(filter(is_wordform, reversed(plain)), word.form)
        if form != word.form:
            for each in (*word.readings, *word.removed, *word.delayed):
                each.profile = self.profile((*(tag for tag in each.profile.tags if tag != word.form), form))
            word.form = form
        return True

    def copy(self, rule: Rule, word: CohortState, reading: ReadingState, attempt: Attempt) -> ReadingState:
        """Runs COPY on a reading, and returns the copy."""
        if sum(map(is_lemma, reading.profile.tags)) > 1:
            raise Unsupported("COPY of a reading with two lemmas")
        copy = reading.copy()
        self.append_reading(word, copy)
        for tag in self.sets.listed_tags(rule.old_tags, attempt) if rule.old_tags else ():
            if len({each for each in reading.profile.tags if text_matches(tag, each)}) > 1:
                raise VersionsDisagree("COPY EXCEPT with a pattern that matches several tags")
            text = self.sets.tag_matches(tag, reading.level(rule.sub) or reading, word, attempt) or tag.text
            for level in copy.levels():
                # CG-3 renews the text that whole-line patterns see for the main reading only.
                if level is not copy and text in level.profile.tagset and self.sets.grammar.is_ordered:
                    raise Unsupported("COPY EXCEPT on a sub-reading in a grammar with whole-line patterns")
                self.drop(level, text)
        copy.trace += (rule,)
        self.add(rule, word, copy, attempt, closed=True)
        return copy

    def add_readings(self, rule: Rule, word: CohortState, tags: list[str]) -> None:
        """Adds readings to the cohort: each lemma among the tags opens one."""
        starts = [at for at, tag in enumerate(tags) if is_lemma(tag)]
        if tags and starts[:1] != [0]:
            raise Unsupported(f"{rule.kind} without a lemma, which also stops vislcg3")
        for start, end in zip(starts, [*starts[1:], len(tags)], strict=False):
            plain, mappings = self.split(tags[start:end])
            reading = ReadingState(
                self.profile((word.form, *plain)),
                number=(len(word.readings) + 1) * NUMBER_STEP,
                trace=(rule,),
            )
            self.map(word, reading, mappings, closed=False)
            self.append_reading(word, reading)
        word.readings = [reading for reading in word.readings if not reading.hidden] or [
            self.stand_in(word.form)
        ]

    def unmap(self, reading: ReadingState) -> bool:
        """Runs UNMAP on a reading, and returns whether it changed."""
        self._check_order_is_kept(reading)
        changed = reading.mapped or reading.mapping is not None
        self.drop(reading, reading.mapping)
        reading.mapped = False
        return changed

    def split(self, tags: Sequence[str]) -> tuple[list[str], list[str]]:
        """Ordinary tags, and mapping tags."""
        return [tag for tag in tags if tag[0] != self.prefix], [tag for tag in tags if tag[0] == self.prefix]

    def _check_order_is_kept(self, reading: ReadingState) -> None:
        """Declines a change of mapping tag: CG-3 leaves the old one where whole-line patterns see it."""
        if reading.mapping and self.sets.grammar.is_ordered:
            raise Unsupported("a change of mapping tag in a grammar with whole-line patterns")

    def _set_mapping(self, reading: ReadingState, tag: str, closed: bool) -> None:
        reading.profile, reading.mapping, reading.mapped = (
            self.profile((*reading.profile.tags, tag)),
            tag,
            closed,
        )

    def _present(
        self, source: ReadingSet, word: CohortState, reading: ReadingState, attempt: Attempt
    ) -> list[str]:
        found = (
            self.sets.tag_matches(tag, reading, word, attempt)
            for tag in self.sets.listed_tags(source, attempt)
        )
        return [text for text in found if text in reading.profile.tagset and text is not None]


def _number_of(reading: ReadingState, word: CohortState) -> int:
    """Its place in the printed order. A sub-reading's copy becomes a main reading, just after its own."""
    for each in word.readings:
        if each.sub and reading in (levels := each.levels()):
            return each.number + levels.index(reading) * NUMBER_STEP // 10
    return reading.number


def _mark_places(tags: Sequence[str], old: Sequence[str]) -> list[str | None]:
    """The tags without the old ones, and None where the new ones go.

    One tag is replaced wherever it stands. Several are replaced once, where the last of them stood.
    """
    if len(old) == 1 or old[0] not in tags:
        return [None if tag in old else tag for tag in tags]
    last = max(at for at, tag in enumerate(tags) if tag in old)
    return [None if at == last else tag for at, tag in enumerate(tags) if at == last or tag not in old]
