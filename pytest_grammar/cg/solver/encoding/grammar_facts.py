"""What the solver knows about a grammar as a whole: which rules it can follow, and which it can rely on."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator

from pytest_grammar.cg.engine.contexts import spoils_its_set
from pytest_grammar.cg.engine.dependencies import DEPENDENCY_AXES
from pytest_grammar.cg.engine.matching import is_static
from pytest_grammar.cg.grammar.declarations import declarations_digest
from pytest_grammar.cg.grammar.flags import LOOKING, SPANNING, Axis, PositionFlag, RuleFlag
from pytest_grammar.cg.grammar.kinds import (
    FORGETFUL,
    JUMPING,
    MAPPING,
    RELATING,
    REMOVING,
    RESHAPING,
    SKIPPING,
    VARIABLE_SETTING,
    RuleKind,
)
from pytest_grammar.cg.grammar.model import (
    ANY_SUB,
    NULL_SECTION,
    Grammar,
    Rule,
)
from pytest_grammar.cg.grammar.schedule import in_sections, running_order, sections_of
from pytest_grammar.cg.grammar.sets import Combination, ReadingSet, TagList
from pytest_grammar.cg.grammar.tags import TagKind
from pytest_grammar.cg.solver.encoding.effects import (
    Effects,
    combined,
    effects_of,
    may_change_line,
    may_give,
    may_take,
    splits_sub_readings,
)
from pytest_grammar.cg.solver.encoding.matchers import Carrier, Matcher, Matchers
from pytest_grammar.cg.solver.encoding.tagging import Rewrite
from pytest_grammar.cg.solver.encoding.tokeniser_grammars import expects_forms_in_readings

_PLAIN_FLAGS = frozenset(
    {
        RuleFlag.SAFE,
        RuleFlag.KEEPORDER,
        RuleFlag.VARYORDER,
        RuleFlag.ITERATE,
        RuleFlag.NOITERATE,
        RuleFlag.IMMEDIATE,
        RuleFlag.DELAYED,
        RuleFlag.IGNORED,
        RuleFlag.BEFORE,
        RuleFlag.AFTER,
        RuleFlag.NOMAPPED,
        RuleFlag.RESETX,
        RuleFlag.REMEMBERX,
        RuleFlag.ENCL_ANY,
    }
)


class GrammarFacts:
    """Facts about one grammar, each worked out on first need."""

    def __init__(self, grammar: Grammar) -> None:
        self.grammar = grammar
        self.matchers = Matchers(grammar.mapping_prefix)
        self.effects = functools.cache(functools.partial(effects_of, mapping_prefix=grammar.mapping_prefix))
        self.rewrite = functools.cache(functools.partial(Rewrite.of, mapping_prefix=grammar.mapping_prefix))
        self.is_exact = functools.cache(self._is_exact)
        self.is_reliable = functools.cache(self._is_reliable)

    @functools.cached_property
    def running(self) -> list[Rule]:
        """The rules that can run, in the order of their first turns."""
        jumps = bool(self.grammar.kinds & JUMPING)
        return sorted(
            (rule for rule in self.grammar.rules if jumps or rule.section != NULL_SECTION), key=running_order
        )

    @functools.cached_property
    def overall(self) -> Effects:
        """All that the grammar's rules can do to a sentence."""
        return self.effects_of_all(self.running)

    @functools.cached_property
    def of_sections(self) -> Effects:
        """All that the rules in SECTIONs can do to a sentence."""
        return self.effects_of_all(rule for rule in self.running if in_sections(rule))

    @functools.cached_property
    def restarts(self) -> bool:
        """Whether the whole grammar can run again on a sentence that it has already changed."""
        if self.grammar.parentheses or self.grammar.kinds & {RuleKind.DELIMIT, *JUMPING}:
            return True
        # Such a rule can change the next window before its turn.
        return any(
            rule.position_flags & SPANNING and (acts_elsewhere(rule) or rule.kind in RELATING)
            for rule in self.running
        )

    @functools.cached_property
    def repeats_last_section(self) -> bool:
        """Whether `--sections` lists sections after the last rule, each of which runs the others again."""
        return len(self.grammar.run_options.sections) > max(sections_of(self.running), default=-1) + 1

    @functools.cached_property
    def sets_variables(self) -> bool:
        return bool(self.grammar.kinds & VARIABLE_SETTING)

    @functools.cached_property
    def forms_in_readings(self) -> bool:
        """Whether main readings may carry wordforms of their own. To a proof, sub-readings always may."""
        return expects_forms_in_readings(self.grammar)

    @functools.cached_property
    def confuses_jumps(self) -> bool:
        """Whether CG-3 1.4, which took two tests that differ only in where they jump for one, may do so."""
        return any(flag.startswith("j") for rule in self.running for flag in rule.position_flags)

    @functools.cached_property
    def changes_forms(self) -> bool:
        """Whether a rule may write a wordform."""
        return any(
            tag.text.startswith(('"<', "$", "%U", "%u", "%L", "%l", "{")) for tag in self.overall.added
        )

    @functools.cached_property
    def has_plain_delimiters(self) -> bool:
        """Whether the input's own tags decide which cohorts are delimiters.

        CG-3 looks for delimiters before it reads mapping tags.
        """
        delimiters = self.grammar.delimiters
        if delimiters is None or not is_static(delimiters):
            return False
        return all(
            each.carrier in (Carrier.FORM, Carrier.LEMMA, Carrier.TAG)
            for each, _ in self.signed_matchers(delimiters)
        )

    def may_make_delimiter(self, effects: Effects) -> bool:
        """Whether these effects can turn a cohort into a delimiter."""
        signed = self.signed_matchers(self.grammar.delimiters) if self.grammar.delimiters else ()
        return any(
            may_give(effects.added | effects.appended, matcher, self.matchers) if wanted else effects.rewrites
            for matcher, wanted in signed
        )

    def signature(self) -> str:
        """A cache key for all that a decision takes from the grammar without asking its RuleQueries."""
        grammar, overall = self.grammar, self.overall
        return repr((
            declarations_digest(grammar), sorted(grammar.kinds - REMOVING),
            sorted(grammar.axes - {Axis.NONE}),
            self.forms_in_readings, self.changes_forms, overall.reshapes, overall.makes_anything,
            grammar.targets_sub_readings, self.confuses_jumps, self.restarts,
        ))  # fmt: skip

    def effects_of_all(self, rules: Iterable[Rule]) -> Effects:
        """All that these rules together can do to a sentence."""
        return combined(map(self.effects, rules))

    def is_followable(self, rule: Rule) -> bool:
        """Whether the encoder can say what the rule does, not only whether it fires."""
        plain = (
            rule.parent is None
            and rule.flags <= _PLAIN_FLAGS
            and PositionFlag.ATTACH_TO not in rule.position_flags
        )
        return plain and (rule.kind in REMOVING or self.rewrite(rule) is not None)

    def can_act_in_search(self, rule: Rule) -> bool:
        """Whether a search can let the rule act: it is followable, or a plain SETPARENT."""
        attaches = (
            rule.kind is RuleKind.SETPARENT
            and rule.parent is None
            and not rule.flags & {RuleFlag.REVERSE, *LOOKING}
            and PositionFlag.ATTACH_TO not in rule.position_flags
        )
        return attaches or self.is_followable(rule)

    def may_attach_for(self, helper: Rule, rule: Rule) -> bool:
        """Whether a search can let the helper set a dependency that the rule follows."""
        return (
            helper.kind is RuleKind.SETPARENT
            and helper is not rule
            and self.can_act_in_search(helper)
            and any(each.position.axis in DEPENDENCY_AXES for each in rule.all_contexts)
        )

    def _is_exact(self, rule: Rule) -> bool:
        """Whether the rule is followable, and a proof can tell which readings it acts on."""
        unifies = any(each.unified for each in rule.tested_sets)
        misled = rule.sub == ANY_SUB and self.grammar.targets_sub_readings
        return self.is_followable(rule) and not (unifies or misled or varies_by_reading(rule))

    def may_be_stale(self, candidate: ReadingSet) -> bool:
        """Whether CG-3 may take the set to fail on a cohort that it now matches.

        CG-3 caches that a set failed on a cohort, and a few kinds of change do not clear the cache.
        """
        if candidate.is_special:
            return False
        if self._brings_readings_unnoticed or candidate in self._wrongly_cached:
            return True
        overall = self.overall
        unnoticed = set()
        if overall.unmaps or overall.maps_open:
            unnoticed.add(Carrier.MAPPING)
        if self.changes_forms:
            unnoticed.add(Carrier.FORM)
        if not unnoticed:
            return False
        return any(
            matcher.carrier in unnoticed for matcher, wanted in self.signed_matchers(candidate) if not wanted
        )

    def signed_matchers(self, candidate: ReadingSet, wanted: bool = True) -> Iterator[tuple[Matcher, bool]]:
        """Each matcher in the set, and whether having it helps a reading to match."""
        if isinstance(candidate, TagList):
            parts = self.matchers.of_list(candidate)
            in_members = (
                each for member in parts.members for tag in member for each in self.matchers.of_tag(tag)
            )
            yield from ((matcher, wanted) for matcher in (*parts.matchers, *in_members))
        else:
            signs = ("+", *candidate.operators) if isinstance(candidate, Combination) else ("+",)
            for sign, operand in zip(signs, candidate.operands, strict=True):
                yield from self.signed_matchers(operand, wanted != (sign in "-^"))

    @functools.cached_property
    def _brings_readings_unnoticed(self) -> bool:
        prefix = self.grammar.mapping_prefix
        return any(
            rule.kind is RuleKind.RESTORE or splits_sub_readings(rule, prefix) for rule in self.grammar.rules
        )

    @functools.cached_property
    def _wrongly_cached(self) -> set[ReadingSet | None]:
        contexts = (
            c
            for rule in self.running
            if rule.position_flags & {PositionFlag.ACTIVE, PositionFlag.INACTIVE}
            for c in rule.all_contexts
        )
        return {
            each
            for c in contexts
            if c.position.flags & {PositionFlag.ACTIVE, PositionFlag.INACTIVE}
            for each in c.sets
            if each is not c.target or spoils_its_set(c)
        }

    def _is_reliable(self, rule: Rule) -> bool:
        return self.is_exact(rule) and self.is_always_tried(rule)

    def is_always_tried(self, rule: Rule) -> bool:
        """Whether CG-3 is sure to try the rule on every cohort in every pass."""
        kinds = self.grammar.kinds
        # In CG-3 1.6, an IFF that could not remove a cohort's last reading fails on later cohorts too.
        if (
            rule.kind is RuleKind.IFF
            or not is_static(rule.target)
            or self.may_be_stale(rule.target)
            or kinds & SKIPPING
        ):
            return False
        if not in_sections(rule):
            return True
        if kinds & FORGETFUL and not is_local(rule):
            return False
        if self.sets_variables and any(TagKind.VARIABLE in each.kinds for each in rule.tested_sets):
            return False
        return not self._may_not_be_retried(rule)

    @functools.cached_property
    def _appends_in_sections(self) -> bool:
        """Whether a SECTION adds readings. ADDCOHORT does not count: after it CG-3 retries every rule."""
        return any(
            self.effects(each).appends and each.kind is not RuleKind.ADDCOHORT
            for each in self.running
            if in_sections(each)
        )

    def _may_not_be_retried(self, rule: Rule) -> bool:
        """Whether CG-3 may pass over a cohort that has come to match the target.

        Once a target has failed, only a new tag of a plain target makes it try again: see engine/retry.py.
        """
        effects, special = self.of_sections, rule.target.is_special
        if not effects.rewrites:
            return False
        if effects.unmaps and (rule.kind in MAPPING or RuleFlag.NOMAPPED in rule.flags):
            return True
        if effects.makes_anything:
            return True
        if (special and self._appends_in_sections) or self.grammar.kinds & FORGETFUL - RESHAPING:
            return True
        for matcher, wanted in self.signed_matchers(rule.target):
            moved = effects.reshapes and matcher.carrier is Carrier.END
            line_changes = matcher.carrier is Carrier.LINE and may_change_line(effects, matcher)
            if (
                wanted
                and special
                and (moved or may_give(effects.added, matcher, self.matchers) or line_changes)
            ):
                return True
            if not wanted and (moved or may_take(effects, matcher, self.matchers)):
                return True
        return False


def is_local(rule: Rule) -> bool:
    """Whether the rule looks at nothing but its own cohort."""
    places = (context.position for context in rule.all_contexts)
    return not any(at.offset or at.scan or at.axis or at.flags for at in places)


def acts_elsewhere(rule: Rule) -> bool:
    """Whether a test with the position A has the rule act on another cohort than its target."""
    return PositionFlag.ATTACH_TO in rule.position_flags and any(
        PositionFlag.ATTACH_TO in each.position.flags
        for top in rule.contexts
        for each in top.walk(rule.templates)
    )


def varies_by_reading(rule: Rule) -> bool:
    """Whether a reading can be in the rule's target and yet be spared, while another is not."""
    tags = [tag for each in rule.tested_sets for tag in each.special_tags]
    looks_back = any(tag.kind is TagKind.VARSTRING or tag.text == "_SAME_BASIC_" for tag in tags)
    return bool(
        looks_back
        or rule.target.unified
        or rule.position_flags & {PositionFlag.ACTIVE, PositionFlag.INACTIVE, PositionFlag.ATTACH_TO}
    )
