"""Tries one rule on one cohort, and carries it out."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import TypeAlias

from pytest_grammar.cg.engine import dependencies, relations
from pytest_grammar.cg.engine.compiled import CompiledGrammar
from pytest_grammar.cg.engine.contexts import ContextRunner
from pytest_grammar.cg.engine.matching import is_static, static_match, text_matches
from pytest_grammar.cg.engine.retry import RetryTracker
from pytest_grammar.cg.engine.state import (
    Attempt,
    CohortState,
    Endless,
    ReadingState,
    Unsupported,
    VersionsDisagree,
)
from pytest_grammar.cg.grammar.flags import LOOKING, PositionFlag, RuleFlag
from pytest_grammar.cg.grammar.kinds import (
    ATTACHING,
    PROTECTING,
    RELATING,
    REMOVING,
    REWRITING,
    VARIABLE_SETTING,
    RuleKind,
)
from pytest_grammar.cg.grammar.model import ANY_SUB, Context, Rule
from pytest_grammar.cg.grammar.tags import END, TagKind, is_wordform

# Each reading that the rule applies to, and how it matched.
Hits: TypeAlias = list[tuple[ReadingState, Attempt]]

# Twice the longest window that input can make.
MAX_COHORTS = 1000
# Cohorts added to added ones, each to the last. Telling a loop by MAX_COHORTS alone takes a second.
MAX_GENERATIONS = 100

_POSTPONING = frozenset({RuleFlag.DELAYED, RuleFlag.IGNORED})


class RuleApplier:
    """Applies rules for one input, and holds what lasts that long, such as its variables."""

    def __init__(
        self, compiled: CompiledGrammar, on_firing: Callable[[Rule, CohortState, Attempt], None]
    ) -> None:
        self.grammar = compiled.grammar
        self.sets = compiled.sets
        self.editor = compiled.editor
        self.traits_of = compiled.traits_of
        self.tracks_retries = compiled.rewrites_in_sections
        self.on_firing = on_firing
        self.variables = {"_MPREFIX": self.grammar.mapping_prefix}
        self.has_dependencies = False
        self.follows_relations = False
        self.retries = RetryTracker()
        self.index_is_stale = False
        self.spared_by_iff = False  # in this turn, an IFF would have taken all of a cohort's readings
        self.selected_by_iff = False
        self.delimit_after: CohortState | None = None
        self._reordered: dict[Rule, tuple[Context, ...]] = {}

    def apply(self, rule: Rule, word: CohortState, outer: Attempt | None = None) -> bool:
        """Tries the rule on the cohort, and returns whether the cohort or its window changed."""
        kind = rule.kind
        if kind in REMOVING:
            if len(word.readings) == 1 and (
                kind is RuleKind.SELECT or RuleFlag.UNSAFE not in rule.flags or word.readings[0].hidden
            ):
                return False
        elif self._passes_over(rule, word):
            return False
        if rule.wordform and not text_matches(rule.wordform, word.form):
            return False
        try:
            hits, misses = self._match(rule, word, outer)
            if kind not in REMOVING and not hits:
                return False
            if rule.sub and self.grammar.targets_sub_readings:
                self._check_marks(rule, word, hits, misses)
            if self.tracks_retries and (hits or misses) and self.retries.is_skipped(rule, word, self.sets):
                return False
            acts = hits or (misses and kind is RuleKind.IFF)
            if acts and PositionFlag.ATTACH_TO in rule.position_flags and not rule.attachment:
                raise Unsupported("the position A")
            return (
                self._disambiguate(rule, word, hits, misses)
                if kind in REMOVING
                else self._act(rule, word, hits)
            )
        except Unsupported as declined:
            declined.rule = declined.rule or rule
            raise

    def _check_marks(self, rule: Rule, word: CohortState, hits: Hits, misses: Hits) -> None:
        """Notes the sub-readings that a SUB:n rule matched, and declines a SUB:* rule that they affect."""
        if rule.sub != ANY_SUB:
            for reading, _ in hits:
                (reading.level(rule.sub) or reading).marked = True
            return
        # An IFF that removes goes by the target alone, which is matched in more rules than are tried here.
        removes_misses = rule.kind is RuleKind.IFF and not hits
        acted_on = [reading for reading, _ in (misses if removes_misses else hits)]
        others = (
            level for reading in word.readings if reading not in acted_on for level in reading.levels()[1:]
        )
        if acted_on and any(removes_misses or level.marked for level in others):
            raise Unsupported("SUB:* on a reading that a SUB:n rule has matched")

    def _passes_over(self, rule: Rule, word: CohortState) -> bool:
        if rule.kind is RuleKind.UNMAP:
            return len(word.readings) > 1 and RuleFlag.UNSAFE not in rule.flags
        if rule.kind is RuleKind.DELIMIT:
            return word is word.window.words[-1]
        by_default = "safe-setparent" in self.grammar.options and RuleFlag.UNSAFE not in rule.flags
        safe = rule.kind is RuleKind.SETPARENT and (RuleFlag.SAFE in rule.flags or by_default)
        return word.parent is not None and (safe or RuleFlag.NOPARENT in rule.flags)

    def _match(self, rule: Rule, word: CohortState, outer: Attempt | None) -> tuple[Hits, Hits]:
        """The target readings whose contexts hold, and those whose contexts do not."""
        traits = self.traits_of(rule)
        if traits.disputed:
            raise VersionsDisagree(traits.disputed)
        skips_mapped = traits.skips_mapped
        hits: Hits = []
        misses: Hits = []
        shared: tuple[Attempt, bool] | None = None
        for reading in word.readings:
            level = reading.level(rule.sub) if rule.sub else reading
            if (
                level is None
                or (level.mapped and skips_mapped)
                or (level.protected and rule.kind is not RuleKind.UNPROTECT)
            ):
                continue
            if not traits.per_reading and not static_match(rule.target, level.profile):
                continue
            if shared is None or traits.per_reading:
                attempt = Attempt(
                    self.variables, word, level, traits.capturing, outer, mark=word, attach=word
                )
                if traits.per_reading and not self.sets.matches(rule.target, level, word, attempt):
                    continue
                shared = attempt, self._contexts_hold(rule, attempt)
            (hits if shared[1] else misses).append((reading, shared[0]))
        return hits, misses

    def _contexts_hold(self, rule: Rule, attempt: Attempt) -> bool:
        if rule.flags & LOOKING:
            raise Unsupported("LOOKDELETED and its kin")
        attempt.target = attempt.word
        contexts = self._reordered.get(rule, rule.contexts)
        for context in contexts:
            attempt.mark = attempt.mark if rule.keeps_mark else attempt.word
            if attempt.mark is not attempt.word and self._forgets_mark_in_old_versions(rule, context):
                raise VersionsDisagree("x after the X of another context, without REMEMBERX")
            runner = ContextRunner(self.sets, attempt)
            if not runner.holds(context, attempt.word):
                if self.traits_of(rule).reorders:
                    self._reordered[rule] = (context, *(each for each in contexts if each is not context))
                return False
            attempt.reached.append(runner.deepest)
        return True

    def _forgets_mark_in_old_versions(self, rule: Rule, context: Context) -> bool:
        """Whether the test uses a mark that CG-3 1.3 has reset, while later versions imply REMEMBERX."""
        if RuleFlag.REMEMBERX in rule.flags or self.grammar.recent_kinds:
            return False
        return any(
            PositionFlag.FROM_MARK in each.position.flags
            or any(tag.text == "_MARK_" for found in each.sets for tag in found.special_tags)
            for each in context.walk(rule.templates)
        )

    def _disambiguate(self, rule: Rule, word: CohortState, hits: Hits, misses: Hits) -> bool:
        protected = [reading for reading in word.readings if reading.protected]
        if protected and (rule.kind is RuleKind.IFF or rule.sub):
            raise Unsupported("IFF or SUB on a protected reading")
        if not hits and rule.kind is RuleKind.IFF:
            selecting, hits = False, misses
        else:
            selecting = rule.kind is not RuleKind.REMOVE
            self.selected_by_iff |= rule.kind is RuleKind.IFF
        if not hits and not (selecting and protected and self._is_tried(rule, word)):
            return False
        chosen = [reading for reading, _ in hits]
        if len(chosen) + len(protected) == len(word.readings) and (
            selecting or RuleFlag.UNSAFE not in rule.flags
        ):
            self.spared_by_iff |= rule.kind is RuleKind.IFF and not selecting
            return False
        if rule.kind is RuleKind.IFF and not selecting:
            self._check_iff_removal(word)
        attempt = hits[0][1] if hits else Attempt(self.variables, word, protected[0])
        self._record_firing(rule, word, attempt)
        removed = self._select(rule, word, chosen) if selecting else self._remove(rule, word, chosen)
        if rule.flags & _POSTPONING:
            (word.delayed if RuleFlag.DELAYED in rule.flags else word.ignored).extend(removed)
        else:
            word.removed += removed
        return True

    def _check_iff_removal(self, word: CohortState) -> None:
        """Raises VersionsDisagree if what the IFF did on an earlier cohort may keep it from removing here."""
        if self.spared_by_iff:
            raise VersionsDisagree("an IFF that removes after it had to spare an earlier cohort")
        if self.selected_by_iff and len(word.readings) == 1:
            raise VersionsDisagree("an unsafe IFF on a last reading, after it held on an earlier cohort")

    def _select(self, rule: Rule, word: CohortState, chosen: list[ReadingState]) -> list[ReadingState]:
        """Keeps the chosen and the protected readings, and returns the others."""
        removed = [reading for reading in word.readings if reading not in chosen and not reading.protected]
        _trace(rule, word.readings)
        word.readings = [reading for reading in word.readings if reading not in removed]
        return removed

    def _remove(self, rule: Rule, word: CohortState, chosen: list[ReadingState]) -> list[ReadingState]:
        """Takes the chosen readings out, and returns them."""
        if len(chosen) == len(word.readings) and RuleFlag.UNMAPLAST in rule.flags:
            raise Unsupported("UNMAPLAST on the last reading")
        _trace(rule, chosen)
        for reading in reversed(chosen):
            # The last reading takes the freed place, which a later `NOT 1C` can tell.
            word.readings[word.readings.index(reading)] = word.readings[-1]
            word.readings.pop()
        word.readings = word.readings or [self.editor.stand_in(word.form)]
        return chosen

    def _is_tried(self, rule: Rule, word: CohortState) -> bool:
        """Whether CG-3, which picks cohorts by their tags, tries this SELECT on the cohort.

        Where it does, a protected reading counts as selected.
        """
        readings = (*word.readings, *word.removed)
        tags = {tag for reading in readings for tag in reading.profile.tags}
        if is_static(rule.target):
            if any(static_match(rule.target, reading.profile) for reading in readings):
                return True
            if not rule.target.is_special and tags.isdisjoint(tag.text for tag in rule.target.tags()):
                return False
        raise Unsupported("SELECT on a cohort with a protected reading and none in its target")

    def _act(self, rule: Rule, word: CohortState, hits: Hits) -> bool:
        kind = rule.kind
        first, attempt = hits[0]
        if kind in REWRITING:
            return self._rewrite(rule, word, hits)
        if kind in ATTACHING:
            return self._attach(rule, word, first, attempt)
        if kind in RELATING and self.follows_relations:
            tried = hits if kind in relations.TWO_WAY else hits[:1]
            return True in [self._relate(rule, word, *hit) for hit in tried]
        if kind is RuleKind.WITH:
            return self._run_block(rule, word, first, attempt)
        if kind in (RuleKind.ADDCOHORT, RuleKind.REMCOHORT, RuleKind.DELIMIT):
            self._reshape(rule, word, first, attempt)
            return True
        if kind not in PROTECTING and kind not in VARIABLE_SETTING:
            raise Unsupported(kind)
        self._record_firing(rule, word, attempt)
        names = self.editor.texts(rule.new_tags, attempt)
        if kind is RuleKind.SETVARIABLE:
            self.variables.update(zip(names[:1], self.editor.texts(rule.old_tags, attempt), strict=False))
        for name in names if kind is RuleKind.REMVARIABLE else ():
            self.variables.pop(name, None)
        for reading, _ in hits if kind in PROTECTING else hits[:1]:
            _trace(rule, [reading])
            if kind in PROTECTING:
                (reading.level(rule.sub) or reading).protected = kind is RuleKind.PROTECT
        return False

    def _rewrite(self, rule: Rule, word: CohortState, hits: Hits) -> bool:
        editor, kind = self.editor, rule.kind
        before = [(reading, reading.profile.tagset) for each in word.readings for reading in each.levels()]
        if self.tracks_retries:
            self.retries.before_change(rule, word)
        fired = False
        for head, attempt in hits[:1] if kind is RuleKind.APPEND else hits:
            fired |= self._rewrite_reading(rule, word, head, attempt)
        if not fired:
            return False
        self.index_is_stale = True
        if word.failed:
            tags = {tag for reading in word.readings if rule in reading.trace for tag in reading.profile.tags}
            word.failed = frozenset(
                each for each in word.failed if tags.isdisjoint(t.text for t in each.tags())
            )
        if self.tracks_retries:
            self.retries.after_rewrite(word, frozenset(editor.texts(rule.new_tags, hits[0][1])))
        self.on_firing(rule, word, hits[0][1])
        return kind in (RuleKind.APPEND, RuleKind.COPY, RuleKind.UNMAP) or any(
            reading.profile.tagset != tags for reading, tags in before
        )

    def _rewrite_reading(self, rule: Rule, word: CohortState, head: ReadingState, attempt: Attempt) -> bool:
        """Whether the rule acted on this reading, or on the sub-reading of it that the rule names."""
        editor, kind = self.editor, rule.kind
        reading = head.level(rule.sub) or head
        trace = reading.trace
        if kind not in (RuleKind.COPY, RuleKind.APPEND):
            reading.trace += (rule,)
        if kind is RuleKind.APPEND:
            editor.add_readings(rule, word, editor.texts(rule.new_tags, attempt))
        elif kind is RuleKind.COPY:
            editor.copy(rule, word, head, attempt)
        elif kind is RuleKind.REPLACE:
            editor.replace(rule, word, reading, attempt)
        elif kind in (RuleKind.MAP, RuleKind.ADD):
            editor.add(rule, word, reading, attempt, closed=kind is RuleKind.MAP)
            reading.mapped = reading.mapped or kind is RuleKind.MAP
        elif not (
            editor.unmap(reading)
            if kind is RuleKind.UNMAP
            else editor.substitute(rule, word, reading, attempt)
        ):
            reading.trace = trace
            return False
        return True

    def _attach(self, rule: Rule, word: CohortState, reading: ReadingState, attempt: Attempt) -> bool:
        """Runs SETPARENT or SETCHILD. Where the other end is unfit, the search goes on from it."""
        search, *conditions = rule.attachment
        start: CohortState | None = word
        tried = []
        while start is not None and start not in tried:
            tried.append(start)
            attempt.attach = None
            saved = dict(attempt.members), dict(attempt.subsets)
            runner = ContextRunner(self.sets, attempt)
            other = runner.run(search, start) and (attempt.attach or runner.deepest)
            if other is None:
                return False
            if other.window is not word.window:
                raise Unsupported("dependencies across windows")
            attempt.mark = other if conditions else attempt.mark
            parent, child = (
                (other, word)
                if (rule.kind is RuleKind.SETPARENT) != (RuleFlag.REVERSE in rule.flags)
                else (word, other)
            )
            if all(ContextRunner(self.sets, attempt).run(each, other) for each in conditions) and (
                RuleFlag.ALLOWLOOP in rule.flags or not dependencies.would_loop(parent, child)
            ):
                child.parent = parent
                self.has_dependencies = True
                _trace(rule, [reading])
                self.on_firing(rule, word, attempt)
                return True
            start = None if runner.met_barrier or RuleFlag.NEAREST in rule.flags else other
            attempt.members, attempt.subsets = saved
            search = _going_on(search)
        return False

    def _relate(self, rule: Rule, word: CohortState, reading: ReadingState, attempt: Attempt) -> bool:
        search, *conditions = rule.attachment
        attempt.attach = None
        runner = ContextRunner(self.sets, attempt)
        other = runner.run(search, word) and (attempt.attach or runner.deepest)
        if other is None:
            return False
        attempt.mark = other
        if not all(ContextRunner(self.sets, attempt).run(each, other) for each in conditions):
            # From 1.4, the search goes on from there, as it does for SETPARENT.
            stops = runner.met_barrier or RuleFlag.NEAREST in rule.flags
            if not stops and ContextRunner(self.sets, attempt).run(_going_on(search), other):
                raise VersionsDisagree("a relation whose first candidate fails its tests")
            return False
        source, goal = (other, word) if RuleFlag.REVERSE in rule.flags else (word, other)
        there = relations.relate(rule.kind, source, self.editor.texts(rule.new_tags, attempt), goal)
        back = relations.relate(rule.kind, goal, self.editor.texts(rule.old_tags, attempt), source)
        if there or back:
            _trace(rule, [reading])
            self.on_firing(rule, word, attempt)
        return there or back

    def _run_block(self, rule: Rule, word: CohortState, reading: ReadingState, attempt: Attempt) -> bool:
        _trace(rule, [reading])
        self.on_firing(rule, word, attempt)
        changed = False
        for inner in rule.children:
            if RuleFlag.REPEAT in inner.flags or inner.kind in (
                RuleKind.ADDCOHORT,
                RuleKind.REMCOHORT,
                RuleKind.DELIMIT,
            ):
                raise Unsupported("REPEAT or a change of cohorts inside WITH", inner)
            named = [tag.text for tag in inner.target.special_tags if tag.kind is TagKind.MAGIC]
            places = [each for at, each in enumerate(attempt.reached, 1) if each and f"_C{at}_" in named]
            for place in sorted({word, *places}, key=lambda each: each.index):
                changed |= place.index > 0 and self.apply(inner, place, attempt)
        return changed

    def _reshape(self, rule: Rule, word: CohortState, reading: ReadingState, attempt: Attempt) -> None:
        window = word.window
        words = window.words
        if (
            self.has_dependencies
            or window.has_enclosures
            or rule.anchor_tags
            or RuleFlag.IGNORED in rule.flags
        ):
            raise Unsupported(f"{rule.kind} among dependencies or parentheses, or with WITHCHILD or IGNORED")
        was_last = words[-1]
        if rule.kind is RuleKind.DELIMIT:
            self.delimit_after = word
        elif rule.kind is RuleKind.REMCOHORT:
            _trace(rule, word.readings)
            words[word.index - 1].gone += (word, *word.gone)
            word.gone = []
            del words[word.index]
        else:
            tags = self.editor.texts(rule.new_tags, attempt)
            if not tags or not is_wordform(tags[0]) or "addcohort-attach" in self.grammar.options:
                raise Unsupported("ADDCOHORT without a wordform, or with addcohort-attach")
            if len(words) > MAX_COHORTS or word.generation >= MAX_GENERATIONS:
                raise Endless("a window that grows without end")
            copied = list(word.readings[0].profile.tags[2:])
            new = CohortState(tags[0], [], window, generation=word.generation + 1)
            self.editor.add_readings(
                rule, new, [t for tag in tags[1:] for t in (copied if tag == "*" else [tag])]
            )
            _trace(rule, [reading])
            words.insert(word.index + (RuleFlag.AFTER in rule.flags), new)
            self.retries.reset()
        if words[-1] is not was_last:
            if self.grammar.is_ordered and was_last in words:  # CG-3 leaves <<< where such patterns see it
                raise Unsupported("ADDCOHORT after the last word in a grammar with whole-line patterns")
            for each in was_last.readings if was_last in words else ():
                self.editor.drop(each, END)
            self.editor.add_to_all(words[-1], END)
        window.renumber()
        self.index_is_stale = True
        self.on_firing(rule, word, attempt)

    def _record_firing(self, rule: Rule, word: CohortState, attempt: Attempt) -> None:
        if self.tracks_retries:
            self.retries.before_change(rule, word)
        self.on_firing(rule, word, attempt)


def _going_on(search: Context) -> Context:
    """The test with which a search for the other end goes on from an unfit one."""
    step = max(-1, min(1, search.position.offset))
    return dataclasses.replace(search, position=dataclasses.replace(search.position, offset=step))


def _trace(rule: Rule, readings: list[ReadingState]) -> None:
    for reading in readings:
        level = reading if rule.sub == ANY_SUB else reading.level(rule.sub) or reading
        level.trace += (rule,)
