"""What the rules that change tags do to a reading."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from pytest_grammar.cg.engine.matching import CACHED_TEXTS, SetMatcher
from pytest_grammar.cg.engine.state import Attempt, CohortState, Endless, Profile, ReadingState, Unsupported
from pytest_grammar.cg.grammar.flags import RuleFlag
from pytest_grammar.cg.grammar.model import Grammar, Rule
from pytest_grammar.cg.grammar.sets import ReadingSet
from pytest_grammar.cg.grammar.tags import TagKind, is_lemma, is_wordform

# COPY in a section can double a cohort on every pass.
MAX_READINGS = 2000


class ReadingEditor:
    def __init__(self, grammar: Grammar, sets: SetMatcher) -> None:
        self.prefix = grammar.mapping_prefix
        self.sets = sets
        self._profiles: dict[tuple[str, ...], Profile] = {}

    def profile(self, tags: Iterable[str]) -> Profile:
        key = tuple(tags)
        found = self._profiles.get(key)
        if found is None:
            if len(self._profiles) > CACHED_TEXTS // 2:
                self._profiles.clear()
            found = self._profiles[key] = Profile(key)
        return found

    def stand_in(self, form: str) -> ReadingState:
        return ReadingState(self.profile([form]), number=1000, hidden=True)

    def append_line(self, word: CohortState, line: ReadingState) -> None:
        if len(word.lines) >= MAX_READINGS:
            raise Endless(f"a cohort of more than {MAX_READINGS} readings")
        word.lines.append(line)

    def add_to_all(self, word: CohortState, tag: str) -> None:
        for line in word.lines:
            line.profile = self.profile((*line.profile.tags, tag))

    def drop(self, line: ReadingState, tag: str | None) -> None:
        line.profile = self.profile(each for each in line.profile.tags if each != tag)
        line.mapping = None if line.mapping == tag else line.mapping

    def map(self, word: CohortState, line: ReadingState, mappings: Sequence[str], closed: bool) -> None:
        """A reading holds one mapping tag: it keeps the last, and each other one gets a copy of it."""
        if not mappings:
            return
        self._check_order_is_kept(line)
        *others, own = [*mappings, *filter(None, [line.mapping])]
        self.drop(line, line.mapping)
        left = len(others)
        for tag in others:
            twin = line.profile.tagset | {tag}
            if not any(each.mapping == tag and each.profile.tagset == twin for each in word.lines):
                copy = line.copy()
                copy.number, left = line.number - left, left - 1
                self._set_mapping(copy, tag, closed)
                self.append_line(word, copy)
        self._set_mapping(line, own, closed)

    def texts(self, source: ReadingSet | None, attempt: Attempt) -> list[str]:
        tags = (
            [self.sets.expand(tag, attempt) for tag in self.sets.listed_tags(source, attempt)]
            if source
            else []
        )
        for tag in tags:
            if tag.kind not in (TagKind.PLAIN, TagKind.NUMERIC, TagKind.ANY):
                raise Unsupported(f"adding the special tag {tag.source}")
        return [tag.text for tag in tags]

    def add(self, rule: Rule, word: CohortState, line: ReadingState, attempt: Attempt, closed: bool) -> None:
        plain, mappings = self.split(self.texts(rule.new_tags, attempt))
        tags = line.profile.tags
        spot = len(tags)
        if rule.anchor_tags and rule.flags & {RuleFlag.BEFORE, RuleFlag.AFTER}:
            anchor = tuple(self._present(rule.anchor_tags, word, line, attempt))
            found = next((at for at in range(len(tags)) if tags[at : at + len(anchor)] == anchor), None)
            spot = spot if found is None else found + len(anchor) * (RuleFlag.AFTER in rule.flags)
        line.earlier_lemma = line.lemma
        line.profile = self.profile((*tags[:spot], *plain, *tags[spot:]))
        line.hidden = False
        self.map(word, line, mappings, closed)

    def replace(self, rule: Rule, word: CohortState, line: ReadingState, attempt: Attempt) -> None:
        if rule.old_tags or line.lemma is None or any(map(is_lemma, self.texts(rule.new_tags, attempt))):
            raise Unsupported("REPLACE with EXCEPT or a lemma")
        line.profile, line.mapping = self.profile((word.form, line.lemma)), None
        self.add(rule, word, line, attempt, closed=True)

    def substitute(self, rule: Rule, word: CohortState, line: ReadingState, attempt: Attempt) -> bool:
        """False when the reading has none of the tags to take out."""
        assert rule.old_tags is not None
        old = self._present(rule.old_tags, word, line, attempt)
        if not old:
            return False
        new = self.texts(rule.new_tags, attempt)
        plain, mappings = self.split(new[: new.index("*")] if "*" in new else new)
        line.earlier_lemma = None if line.lemma in old else line.lemma
        marked = _mark_places(line.profile.tags, old)
        line.profile = self.profile(tag for each in marked for tag in (plain if each is None else [each]))
        line.mapping = line.mapping if line.mapping in line.profile.tagset else None
        line.hidden = False
        self.map(word, line, mappings * marked.count(None), closed=True)
        form = next(filter(is_wordform, reversed(plain)), word.form)
        if form != word.form:
            for each in (*word.lines, *word.removed, *word.delayed):
                each.profile = self.profile((*(tag for tag in each.profile.tags if tag != word.form), form))
            word.form = form
        return True

    def copy(self, rule: Rule, word: CohortState, line: ReadingState, attempt: Attempt) -> ReadingState:
        if sum(map(is_lemma, line.profile.tags)) > 1:
            raise Unsupported("COPY of a reading with two lemmas")
        copy = line.copy()
        self.append_line(word, copy)
        for tag in self.sets.listed_tags(rule.old_tags, attempt) if rule.old_tags else ():
            text = self.sets.tag_matches(tag, attempt.line, word, attempt) or tag.text
            for level in copy.levels():
                # CG-3 renews the text that whole-line patterns see for the main reading only.
                if level is not copy and text in level.profile.tagset and self.sets.grammar.is_ordered:
                    raise Unsupported("COPY EXCEPT on a sub-reading in a grammar with whole-line patterns")
                self.drop(level, text)
        copy.trace += (rule,)
        self.add(rule, word, copy, attempt, closed=True)
        return copy

    def add_readings(self, rule: Rule, word: CohortState, tags: list[str]) -> None:
        """Each lemma among the tags opens a new reading."""
        starts = [at for at, tag in enumerate(tags) if is_lemma(tag)]
        if tags and starts[:1] != [0]:
            raise Unsupported(f"{rule.kind} without a lemma, which also stops vislcg3")
        for start, end in zip(starts, [*starts[1:], len(tags)], strict=False):
            plain, mappings = self.split(tags[start:end])
            line = ReadingState(
                self.profile((word.form, *plain)), number=len(word.lines) * 1000 + 1000, trace=(rule,)
            )
            self.map(word, line, mappings, closed=False)
            self.append_line(word, line)
        word.lines = [line for line in word.lines if not line.hidden] or [self.stand_in(word.form)]

    def unmap(self, line: ReadingState) -> bool:
        self._check_order_is_kept(line)
        changed = line.mapped or line.mapping is not None
        self.drop(line, line.mapping)
        line.mapped = False
        return changed

    def split(self, tags: Sequence[str]) -> tuple[list[str], list[str]]:
        """Ordinary tags, and mapping tags."""
        return [tag for tag in tags if tag[0] != self.prefix], [tag for tag in tags if tag[0] == self.prefix]

    def _check_order_is_kept(self, line: ReadingState) -> None:
        """CG-3 leaves a mapping tag that it takes off in the text that whole-line patterns see."""
        if line.mapping and self.sets.grammar.is_ordered:
            raise Unsupported("a change of mapping tag in a grammar with whole-line patterns")

    def _set_mapping(self, line: ReadingState, tag: str, closed: bool) -> None:
        line.profile, line.mapping, line.mapped = self.profile((*line.profile.tags, tag)), tag, closed

    def _present(
        self, source: ReadingSet, word: CohortState, line: ReadingState, attempt: Attempt
    ) -> list[str]:
        found = (
            self.sets.tag_matches(tag, line, word, attempt) for tag in self.sets.listed_tags(source, attempt)
        )
        return [text for text in found if text in line.profile.tagset and text is not None]


def _mark_places(tags: Sequence[str], old: Sequence[str]) -> list[str | None]:
    """The tags without the old ones, and None where the new ones go.

    One tag is replaced wherever it stands. Several are replaced once, where the last of them stood.
    """
    if len(old) == 1 or old[0] not in tags:
        return [None if tag in old else tag for tag in tags]
    last = max(at for at, tag in enumerate(tags) if tag in old)
    return [None if at == last else tag for at, tag in enumerate(tags) if at == last or tag not in old]
