"""Takes a symbolic sentence through some of a grammar's rules: sections, passes and all."""

from __future__ import annotations

import dataclasses
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple, TypeAlias

from pytest_grammar.cg.grammar.flags import RuleFlag
from pytest_grammar.cg.grammar.keys import action_key, rule_key
from pytest_grammar.cg.grammar.kinds import REMOVING, RuleKind
from pytest_grammar.cg.grammar.model import AFTER_SECTIONS, BEFORE_SECTIONS, Rule
from pytest_grammar.cg.grammar.schedule import in_sections, running_order, runs_in, schedule_of
from pytest_grammar.cg.grammar.tags import TagKind
from pytest_grammar.cg.solver.encoding.circuit import FALSE, TRUE
from pytest_grammar.cg.solver.encoding.cohort_state import State, SymbolicCohortState
from pytest_grammar.cg.solver.encoding.grammar_facts import GrammarFacts
from pytest_grammar.cg.solver.encoding.rule_encoder import RuleEncoder
from pytest_grammar.cg.solver.encoding.sentence import Predicate, SymbolicCohort
from pytest_grammar.cg.solver.encoding.set_encoder import UNBOUND, Bindings, SetEncoder
from pytest_grammar.cg.solver.encoding.tagging import Rewritten


class Sweep(NamedTuple):
    """One rule's turn over all the cohorts of the window."""

    rule: Rule
    before: State
    after: State
    fired: Mapping[SymbolicCohort, int]


class _Pass(NamedTuple):
    last_section: int
    start: State
    sweeps: list[Sweep]


# Shared by the runs of one sentence: until they diverge, they have the same gates.
SweepMemo: TypeAlias = dict[Hashable, Sweep]


class SymbolicRun:
    """One symbolic sentence on its way through some rules.

    A rule that is not followable changes nothing here, though it is still seen to fire.
    """

    def __init__(
        self,
        encoder: RuleEncoder,
        start: State,
        memo: SweepMemo,
        bindings: Mapping[Rule, Bindings] | None = None,
    ) -> None:
        self.encoder = encoder
        self.circuit = encoder.circuit
        self.words = encoder.sentence.window.words[1:]
        self.start = self.state = start
        self.sweeps: list[Sweep] = []
        self.unsettled = FALSE  # a section needs more passes than it was given
        self._memo = memo
        self._bindings = bindings or {}
        self._passes: list[_Pass] = []

    def run_grammar(self, rules: Sequence[Rule], passes: int) -> SymbolicRun:
        """Runs the rules, given in running order, with so many passes for each section."""
        schedule = schedule_of(rules, skip_empty=True)
        self._run_pass(BEFORE_SECTIONS, schedule.before)
        for section, members in schedule.sections.items():
            only_removal = all(rule.kind in REMOVING and rule.iterates for rule in members)
            again = TRUE
            for _ in range(passes if only_removal else passes + 1):
                # After a pass that removed nothing, another removes nothing either.
                again = self._run_pass(section, members, TRUE if only_removal else again)
            if only_removal:
                again = self.circuit.any(
                    self.encoder.fires(rule, word, self.state, self._bindings.get(rule, UNBOUND))
                    if rule.kind is not RuleKind.IFF
                    else self._apply(rule, word, self.state, TRUE)[1]
                    for rule in members
                    if self.encoder.grammar_facts.is_followable(rule)
                    for word in self.words
                )
            self.unsettled = self.circuit.either(self.unsettled, again)
        self._run_pass(AFTER_SECTIONS, schedule.after)
        return self

    def run_once(self, rules: Sequence[Rule]) -> SymbolicRun:
        """Gives each rule one turn, whatever its section."""
        self._run_pass(BEFORE_SECTIONS, rules)
        return self

    def fired(self, rule: Rule) -> int:
        """A literal for whether the rule fired on any cohort, in any pass."""
        return self.circuit.any(
            literal for sweep in self.sweeps if sweep.rule is rule for literal in sweep.fired.values()
        )

    def states_before(self, rule: Rule) -> list[State]:
        """What a rule would find at each of its turns."""
        rule = rule.outermost
        place = running_order(rule)
        states = []
        entry = self.start
        for last_section, start, sweeps in self._passes:
            if runs_in(rule, last_section):
                earlier = [sweep.after for sweep in sweeps if running_order(sweep.rule) < place]
                states.append(earlier[-1] if earlier else start)
            elif last_section != AFTER_SECTIONS and sweeps:
                entry = sweeps[-1].after
        if in_sections(rule) and all(each.last_section != rule.section for each in self._passes):
            states.insert(0, entry)
        return list({id(state): state for state in states}.values())

    def _run_pass(self, last_section: int, rules: Iterable[Rule], enabled: int = TRUE) -> int:
        """Runs one pass, and returns a literal for whether the section must run again."""
        current = _Pass(last_section, self.state, [])
        for rule in rules:
            key = (rule_key(rule), id(self.state), enabled)
            if key not in self._memo:
                self._memo[key] = self._sweep(rule, enabled)
            current.sweeps.append(self._memo[key]._replace(rule=rule))
            self.state = self._memo[key].after
        self._passes.append(current)
        self.sweeps += current.sweeps
        changing = (sweep for sweep in current.sweeps if sweep.after is not sweep.before)
        return self.circuit.any(
            literal for sweep in changing if sweep.rule.iterates for literal in sweep.fired.values()
        )

    def _sweep(self, rule: Rule, enabled: int) -> Sweep:
        state, fired = self.state, {}
        for word in self.words:
            cohort, fired[word] = self._apply(rule, word, state, enabled)
            if cohort is not state[word]:
                state = {**state, word: cohort}
        return Sweep(rule, self.state, state, fired)

    def _apply(
        self, rule: Rule, word: SymbolicCohort, state: State, enabled: int
    ) -> tuple[SymbolicCohortState, int]:
        encoder, both = self.encoder, self.circuit.both
        bindings = self._bindings.get(rule, UNBOUND)
        if not encoder.grammar_facts.is_followable(rule):
            return state[word], both(enabled, encoder.fires(rule, word, state, bindings))
        ready = both(enabled, encoder.fires(dataclasses.replace(rule, contexts=()), word, state, bindings))
        if ready == FALSE:
            return state[word], FALSE
        holds = encoder.contexts_hold(rule, word, state, bindings)
        fired = ready if rule.kind is RuleKind.IFF else both(ready, holds)
        return encoder.apply(rule, word, state, ready, holds), fired


def outputs_differ(one: SymbolicRun, other: SymbolicRun) -> int:
    """A literal for whether two runs end differently.

    It is exact for rules that are `is_plain`, and a guess for the rest.
    """
    circuit, grammar_facts = one.circuit, one.encoder.grammar_facts
    rules = dict.fromkeys(sweep.rule for run in (one, other) for sweep in run.sweeps)
    rewrites = [found for rule in rules if (found := grammar_facts.rewrite(rule))]
    texts = sorted({text for each in rewrites for text in (*each.added, *each.mappings, *each.dropped)})
    matchers = [grammar_facts.matchers.of_text(text) for text in texts]

    def unequal(first: int, second: int) -> int:
        return circuit.choose(first, -second, second)

    def cohorts_differ(old: SymbolicCohortState, new: SymbolicCohortState) -> int:
        def slot_differs(slot: int) -> int:
            tags = [unequal(old.tagging.has(slot, 0, m), new.tagging.has(slot, 0, m)) for m in matchers]
            if rewrites and one.encoder.sentence.proving:
                tags.append(unequal(old.tagging.is_mapped(slot, 0), new.tagging.is_mapped(slot, 0)))
            retagged = circuit.both(old.alive(slot), circuit.any(tags))
            return circuit.either(unequal(old.alive(slot), new.alive(slot)), retagged)

        return FALSE if old is new else circuit.both(old.word.is_real, old.word.some(slot_differs))

    # What a rule does that cannot be followed is taken to show, unless the other run does the same there.
    unfollowed: dict[Hashable, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for side, run in enumerate((one, other)):
        for sweep in run.sweeps:
            if not grammar_facts.is_followable(sweep.rule):
                for word, literal in sweep.fired.items():
                    unfollowed[action_key(sweep.rule), word][side].append(literal)
    return circuit.any(
        [
            *(cohorts_differ(one.state[word], other.state[word]) for word in one.words),
            *(unequal(circuit.any(old), circuit.any(new)) for old, new in unfollowed.values()),
        ]
    )


def rewritten_differently(one: SymbolicRun, other: SymbolicRun) -> int:
    """Whether a reading may have gone through other rules that change its tags, or through several.

    The encoding knows which tags a reading has, but not their order, nor how many times each.
    """
    circuit = one.circuit

    def word_differs(word: SymbolicCohort) -> int:
        was, now = (_rewritings(run, word) for run in (one, other))

        def slot_differs(slot: int) -> int:
            reasons = []
            for key in dict.fromkeys(key for key, _ in was + now):
                old, new = (circuit.any(hit(slot) for k, hit in each if k == key) for each in (was, now))
                reasons.append(circuit.choose(old, -new, new))
            for each in (was, now):
                reasons += (circuit.both(a(slot), b(slot)) for (_, a), (_, b) in combinations(each, 2))
            return circuit.both(one.start[word].alive(slot), circuit.any(reasons))

        return circuit.both(word.is_real, word.some(slot_differs)) if was or now else FALSE

    return circuit.any(map(word_differs, one.words))


def _rewritings(run: SymbolicRun, word: SymbolicCohort) -> list[tuple[Hashable, Predicate]]:
    return [
        (action_key(sweep.rule), layer.hit)
        for sweep in run.sweeps
        if isinstance(layer := sweep.after[word].tagging, Rewritten)
        and layer is not sweep.before[word].tagging
    ]


def is_traceable(rule: Rule, grammar_facts: GrammarFacts) -> bool:
    """Whether a proof can tell which readings the rule acts on, and how often its section runs."""
    return (
        grammar_facts.is_reliable(rule)
        and rule.flags <= {RuleFlag.SAFE, RuleFlag.KEEPORDER, RuleFlag.VARYORDER}
        and TagKind.MAGIC not in rule.target.kinds
        and (rule.iterates or not in_sections(rule) or not grammar_facts.repeats_last_section)
    )


def is_plain(rule: Rule, grammar_facts: GrammarFacts) -> bool:
    """Whether the rule is traceable, and a proof can tell all that it leaves in the output."""
    rewrite = grammar_facts.rewrite(rule)
    is_one_mapping = rewrite is not None and len(rewrite.mappings) == 1 and not rewrite.added
    shows = rule.kind in REMOVING or (
        rule.kind is RuleKind.MAP and is_one_mapping and rule.anchor_tags is None
    )
    return shows and is_traceable(rule, grammar_facts)


def delimits(run: SymbolicRun) -> int:
    """Whether the run's grammar takes the first word for a delimiter."""
    word, delimiters = run.words[0], run.encoder.grammar_facts.grammar.delimiters
    if delimiters is None:
        return FALSE
    cohort, sets = run.start[word], SetEncoder(word.sentence, word)
    return cohort.some(object(), lambda slot: sets.at_sub(delimiters, cohort, slot, 0))
