"""Everything that deciding a rule asks about the rest of the grammar.

The queries and their answers are logged. While a changed grammar gives the same answers, deciding the rule
again would take the same steps to the same end, so the cache can return that end.
"""

from __future__ import annotations

import bisect
import functools
import itertools
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

from pytest_grammar.cg.engine.requirements import may_act, written_by
from pytest_grammar.cg.engine.runner import Engine, Replay
from pytest_grammar.cg.grammar.flags import RuleFlag
from pytest_grammar.cg.grammar.kinds import JUMPING, REMOVING, RuleKind
from pytest_grammar.cg.grammar.model import AFTER_SECTIONS, BEFORE_SECTIONS, Grammar, Rule
from pytest_grammar.cg.grammar.schedule import Phase, in_sections, phase_of, running_order
from pytest_grammar.cg.grammar.sets import digest_of
from pytest_grammar.cg.replay.vislcg3 import Looped
from pytest_grammar.cg.solver.agreement import can_be_blamed
from pytest_grammar.cg.solver.encoding.effects import (
    END_TAG,
    NOTHING,
    REMOVAL,
    Effects,
    combined,
    may_give,
    may_take,
)
from pytest_grammar.cg.solver.encoding.grammar_facts import GrammarFacts, is_local
from pytest_grammar.cg.solver.encoding.matchers import Carrier
from pytest_grammar.cg.solver.removers import removers_of
from pytest_grammar.cg.streams.cg_format import Passage, format_passage, parse_passage
from pytest_grammar.core.errors import ProgramError

Vislcg3Fired: TypeAlias = Callable[[Passage], list[Rule]]  # the rules that vislcg3 fires
LoggedQuery: TypeAlias = list[Any]  # its name, its arguments and its answer, as JSON

# Rules that a search tries as helpers, and rules in a gap that a proof follows one by one.
MAX_HELPERS = 24
MAX_FOLLOWED = 60
# Rules that a search lets take readings from one real word.
MAX_REMOVERS = 10
# Of the helpers, those that give or take a tag that the rule tests; the rest remove readings.
MAX_FEEDERS = MAX_HELPERS // 3
# How many rules before the first blocker, and after the rule itself, helpers are looked for.
HELPER_DISTANCE = 200


class Step(NamedTuple):
    """A rule that surely runs, or may run, or has nothing left to do; or a gap known only by its effects."""

    role: Literal["must", "may", "settled", "gap"]
    rule: Rule | None = None
    effects: Effects = NOTHING


class GrammarIndex:
    """What the queries of all a grammar's rules share: its facts, its engine and its running order."""

    def __init__(self, grammar: Grammar) -> None:
        self.grammar = grammar
        self.grammar_facts = GrammarFacts(grammar)
        self.signature_of = functools.cache(Effects.signature)
        self._union = functools.cache(Effects.__or__)
        self.effort = functools.cache(self._effort)
        self._of_non_removers = functools.cache(self._combine_non_removers)

    @functools.cached_property
    def engine(self) -> Engine:
        return Engine(self.grammar)

    @functools.cached_property
    def positions(self) -> dict[Rule, int]:
        """Each running rule's place in the running order."""
        return {rule: at for at, rule in enumerate(self.grammar_facts.running)}

    @functools.cached_property
    def section_span(self) -> tuple[int, int]:
        """Where the rules of the sections start and end in the running order."""
        phases = [phase_of(rule) for rule in self.grammar_facts.running]
        return bisect.bisect_left(phases, Phase.SECTIONS), bisect.bisect_left(phases, Phase.AFTER)

    @functools.cached_property
    def non_removers(self) -> list[Rule]:
        """The rules that do something else than remove readings."""
        return [
            rule for rule in self.grammar_facts.running if self.grammar_facts.effects(rule) is not REMOVAL
        ]

    def effects_between(self, start: int, end: int, without: Rule) -> Effects:
        """All that the rules at these places in the running order can do, but for one rule."""
        at = self.positions[without]
        if start <= at < end:
            return self._union(
                self.effects_between(start, at, without), self.effects_between(at + 1, end, without)
            )
        first, last = (bisect.bisect_left(self._non_remover_places, each) for each in (start, end))
        return self._of_non_removers(first, last, end - start > last - first)

    @functools.cached_property
    def _non_remover_places(self) -> list[int]:
        return [self.positions[rule] for rule in self.non_removers]

    def _combine_non_removers(self, first: int, last: int, removes: bool) -> Effects:
        effects = map(self.grammar_facts.effects, self.non_removers[first:last])
        return combined([*effects, REMOVAL if removes else NOTHING])

    def _effort(self, rule: Rule) -> tuple[int, int]:
        """A key that sorts first the rules that are easiest to fire."""
        lexical = rule.wordform is not None or any(
            tag.text[0] == '"' for found in rule.tested_sets for tag in itertools.islice(found.tags(), 1)
        )
        return lexical + (not self.grammar_facts.is_exact(rule)), len(rule.all_contexts) + (
            not is_local(rule)
        )


class RuleQueries:
    """Answers and logs what the deciding of one rule asks about the other rules."""

    def __init__(
        self, grammar_index: GrammarIndex, rule: Rule, vislcg3_fired: Vislcg3Fired | None = None
    ) -> None:
        self.grammar_index = grammar_index
        self.vislcg3_fired = vislcg3_fired  # None when only the built-in engine replays
        self.grammar_facts = grammar_index.grammar_facts
        self.rule = rule
        self.log: list[LoggedQuery] = []
        self.mentioned: set[Rule] = {rule}
        self.loop: tuple[Passage, Looped] | None = None  # the last input on which vislcg3 ran without end

    def replay(self, text: str, above: Rule | None = None, only: Collection[Rule] | None = None) -> Replay:
        """Runs the input until the rule fires; with `above`, as if it had been moved above that one."""
        if above is not None:
            earlier = self.grammar_facts.running[: self.grammar_index.positions[above]]
            only = [*(each for each in earlier if only is None or each in only), self.rule]
        replay = self.grammar_index.engine.replay(parse_passage(text), self.rule, only)
        answer = [
            [self._name(firing.rule), firing.cohort, self._place(firing.rule)] for firing in replay.firings
        ]
        if declined := replay.declined:
            answer.append([self._name(declined.rule or self.rule), declined.feature, ""])
        self.log.append(["replay", [text, above and self._name(above)], answer])
        return replay

    def rely_on_vislcg3(self, passage: Passage, fired: Sequence[Rule] | None) -> None:
        """Logs an answer of vislcg3 that the built-in engine did not give. None is for a loop."""
        answer = None if fired is None else [[self._name(each), self._place(each)] for each in fired]
        self.log.append(["vislcg3", [format_passage(passage)], answer])

    def timeline(self, blockers: Sequence[Rule], follow_gaps: bool) -> list[Step]:
        """All that can happen, in order, before the rule first fires."""
        steps = self._timeline(sorted(blockers, key=running_order), follow_gaps)
        signature_of = self.grammar_index.signature_of
        summary = (
            f"{step.role} {step.rule and self._name(step.rule)} {signature_of(step.effects)}"
            for step in steps
        )
        followed = (self.rule, *(step.rule for step in steps if step.rule))
        grammar_facts = self.grammar_facts
        stale = (
            f"{grammar_facts.may_be_stale(s)}{s in grammar_facts.grammar.contested_sets}"
            for each in followed
            for s in each.tested_sets
        )
        self.log.append(
            ["timeline", [[*map(self._name, blockers)], follow_gaps], digest_of([*summary, *stale])]
        )
        return steps

    def helpers(
        self, blockers: Sequence[Rule], likely: Collection[Rule] | None = None, shift: int = 0
    ) -> list[Rule]:
        """Rules that might clear the way for the rule, likeliest first.

        With `likely`, it tries only those, and any that came within reach as rules moved by `shift` places.
        """
        found = self._helpers(blockers, likely, shift)
        answer = [[self._name(each), self._place(each)] for each in found]
        self.log.append(["helpers", [[*map(self._name, blockers)]], answer])
        return found

    def removers(self, text: str, kept: list[int], likely: Collection[Rule] | None = None) -> list[Rule]:
        """Rules that may leave the one word of the text just the `kept` readings, likeliest first."""
        index, (word,) = self.grammar_index, parse_passage(text).cohorts
        tried = self.grammar_facts.running if likely is None else filter(index.positions.__contains__, likely)
        misfits = {rule: misfit for rule, misfit in removers_of(word, kept, tried) if rule is not self.rule}
        ranked = sorted(misfits, key=lambda each: (misfits[each], *index.effort(each), index.positions[each]))
        found = [*itertools.islice(filter(self.grammar_facts.is_exact, ranked), MAX_REMOVERS)]
        self.log.append(["removers", [text, kept], [[self._name(each), self._place(each)] for each in found]])
        return found

    def in_order(self, rules: Iterable[Rule]) -> list[Rule]:
        """The rules in running order, each once."""
        given = list(dict.fromkeys(rules))
        ordered = sorted(given, key=running_order)
        if len(given) > 1:
            self.log.append(
                ["in_order", [[*map(self._name, given)]], [given.index(each) for each in ordered]]
            )
        return ordered

    def precedes(self, other: Rule) -> bool:
        """Whether the other rule has its turn before this one in a pass."""
        return running_order(other) < running_order(self.rule)

    def _name(self, rule: Rule) -> str:
        self.mentioned.add(rule)
        return rule.id

    def _place(self, other: Rule) -> str:
        return f"{other.section}{'<' if self.precedes(other) else '>'}"

    def _timeline(self, blockers: list[Rule], follow_gaps: bool) -> list[Step]:
        grammar_index, rule, grammar_facts = self.grammar_index, self.rule, self.grammar_facts
        running = grammar_facts.running
        start, end = grammar_index.section_span
        goal = grammar_index.positions[rule.outermost]
        usable = [
            each
            for each in blockers
            if can_be_blamed(each, grammar_facts) and RuleFlag.ENCL_FINAL not in rule.outermost.flags
        ]
        steps: list[Step] = []

        def gap(first: int, last: int, follow: bool = False) -> None:
            effects = grammar_index.effects_between(first, last, rule)
            if effects.reshapes:
                # The words had other neighbours then, so only what a rule did by the word alone still stands.
                steps[:] = [
                    Step("gap", effects=Effects(reshapes=True)),
                    *(
                        Step("gap", effects=grammar_facts.effects(s.rule))
                        if s.rule and not is_local(s.rule)
                        else s
                        for s in steps
                    ),
                    Step("gap", effects=effects),
                ]
            elif follow and last - first <= MAX_FOLLOWED:
                steps.extend(
                    Step("may", each)
                    for each in running[first:last]
                    if grammar_facts.effects(each) != NOTHING
                )
            elif effects != NOTHING:
                steps.append(Step("gap", effects=effects))

        def stretch(first: int, last: int) -> None:
            for each in usable:
                if first <= grammar_index.positions[each] < last:
                    gap(
                        first,
                        grammar_index.positions[each],
                        follow_gaps and any(step.role == "must" for step in steps),
                    )
                    steps.append(Step("must", each))
                    first = grammar_index.positions[each] + 1
            gap(first, last, follow_gaps and any(step.role == "must" for step in steps))

        if grammar_facts.grammar.kinds & JUMPING:
            return [Step("gap", effects=grammar_facts.overall)]
        if grammar_facts.restarts:
            gap(0, len(running))
            steps.append(Step("gap", effects=Effects(dropped=frozenset([END_TAG]))))
        stretch(0, min(goal, start))
        if rule.section != BEFORE_SECTIONS:
            gap(start, end)
            last_pass = running[start:end]
            later = (
                each for each in reversed(last_pass) if each.section >= rule.section and each is not rule
            )
            alone = rule.section == AFTER_SECTIONS or not any(later)
            if alone and all(each.iterates and grammar_facts.effects(each) is REMOVAL for each in last_pass):
                steps.extend(
                    Step("settled", each) for each in usable if in_sections(each) and self.precedes(each)
                )
            else:
                stretch(start, min(goal, end))
            stretch(end, max(goal, end))
        if rule.parent:
            block = itertools.takewhile(lambda each: each.outermost is rule.outermost, running[goal:])
            gap(goal, goal + len(list(block)))
        return steps

    def _feeders(self, end: int, likely: Collection[Rule] | None) -> list[Rule]:
        """The rules before this place that give or take something that the rule tests."""
        grammar_index, rule, grammar_facts = self.grammar_index, self.rule, self.grammar_facts
        signed = [
            found for each in dict.fromkeys(rule.tested_sets) for found in grammar_facts.signed_matchers(each)
        ]
        tested = list(dict.fromkeys(matcher for matcher, _ in signed))
        rewriters = [
            each
            for each in grammar_index.non_removers
            if grammar_index.positions[each] < end and (likely is None or each in likely)
        ]
        feeders = [
            each
            for each in rewriters
            if each is not rule
            and grammar_facts.rewrite(each)
            and any(
                may_give(grammar_facts.effects(each).added, matcher, grammar_facts.matchers)
                or (
                    each.kind is not RuleKind.REPLACE
                    and may_take(grammar_facts.effects(each), matcher, grammar_facts.matchers)
                )
                for matcher in tested
                if matcher.carrier is not Carrier.LINE
            )
        ]  # fmt: skip
        feeders += filter(functools.partial(grammar_facts.may_attach_for, rule=rule), rewriters)
        return feeders

    def _helpers(self, blockers: Sequence[Rule], likely: Collection[Rule] | None, shift: int) -> list[Rule]:
        grammar_index, rule, grammar_facts = self.grammar_index, self.rule, self.grammar_facts
        end = grammar_index.positions[rule]
        if rule.section != BEFORE_SECTIONS:
            end = max(end, grammar_index.section_span[1])
        feeders = self._feeders(end, likely)
        goal = grammar_index.positions[rule]
        after = min((grammar_index.positions[each] for each in blockers), default=-1)
        closest = max(
            (grammar_index.positions[each] for each in blockers if grammar_index.positions[each] < goal),
            default=-1,
        )

        def rank(each: Rule) -> tuple[int, ...]:
            at = grammar_index.positions[each]
            same_pass = each.section == rule.section or rule.section == AFTER_SECTIONS
            tier = 0 if closest < at < goal and same_pass else 1 if after < at < goal else 2
            return tier, *grammar_index.effort(each), at

        near = grammar_facts.running[max(0, after - HELPER_DISTANCE) : min(end, goal + HELPER_DISTANCE)]
        if likely is not None:
            inner = len(near) - shift
            near = [each for at, each in enumerate(near) if each in likely or not shift <= at < inner]
        removers = [
            each
            for each in near
            if each.kind in REMOVING and each is not rule and grammar_facts.is_followable(each)
        ]
        ranked = sorted(feeders, key=rank)[:MAX_FEEDERS] + sorted(removers, key=rank)
        return [each for each in ranked if each not in blockers][:MAX_HELPERS]


def answers_still_hold(
    queries: RuleQueries, log: Sequence[LoggedQuery], changed: Collection[Rule], shift: int
) -> bool:
    """Whether a changed grammar answers every logged query as before.

    `changed` has every new or moved rule. The log must mention none of them, nor one that is gone. No rule
    has come nearer to another by more than `shift` places.
    """
    by_id = queries.grammar_index.grammar.by_id
    for name, arguments, answer in log:
        if name == "replay":
            text, above = arguments
            fired = [by_id[each] for each, _, _ in answer]
            if not _may_differ(queries, text, fired, changed):
                continue
            # The rules that did nothing then can do nothing now, unless a changed one leads the way.
            queries.replay(text, above and by_id[above], {queries.rule, *changed, *fired})
        elif name == "removers":
            queries.removers(arguments[0], arguments[1], {*changed, *(by_id[each] for each, _ in answer)})
        elif name == "vislcg3":
            if answer is None or queries.vislcg3_fired is None:
                return False
            passage = parse_passage(arguments[0])
            try:
                queries.rely_on_vislcg3(passage, queries.vislcg3_fired(passage))
            except ProgramError:
                return False
        else:
            rules = [by_id[each] for each in arguments[0]]
            if name == "helpers":
                # A rule that was passed over then would be passed over now.
                queries.helpers(rules, {*rules, *changed, *(by_id[each] for each, _ in answer)}, shift)
            elif name == "timeline":
                queries.timeline(rules, arguments[1])
            else:
                queries.in_order(rules)
        if queries.log[-1][2] != answer:
            return False
    return True


def _may_differ(queries: RuleQueries, text: str, fired: Sequence[Rule], changed: Collection[Rule]) -> bool:
    """Whether a changed rule may act in a replay that fired these rules."""
    written = written_by([each for each in fired if each is not queries.rule])
    return bool(changed) and may_act(changed, queries.grammar_index.grammar, text, written)
