"""The order in which searches and proofs are tried for one rule: cheap and likely first."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from pytest_grammar.cg.engine.matching import UnsureMatch
from pytest_grammar.cg.grammar.flags import SPANNING
from pytest_grammar.cg.grammar.kinds import REMOVING, RuleKind
from pytest_grammar.cg.grammar.model import BEFORE_SECTIONS, Context, Rule
from pytest_grammar.cg.grammar.patterns import PatternError
from pytest_grammar.cg.grammar.schedule import in_sections, settles_before
from pytest_grammar.cg.settings import Budgets
from pytest_grammar.cg.solver.contradiction import Contradiction, explain, likely_clash
from pytest_grammar.cg.solver.decision import Decision
from pytest_grammar.cg.solver.disambiguation import DisambiguationSearch
from pytest_grammar.cg.solver.encoding.budget import MeteredCircuit, StepBudget
from pytest_grammar.cg.solver.encoding.circuit import OutOfBudget
from pytest_grammar.cg.solver.encoding.grammar_facts import varies_by_reading
from pytest_grammar.cg.solver.encoding.reach import Reach, context_reach, reach_of, sub_depth
from pytest_grammar.cg.solver.encoding.sentence import Shape
from pytest_grammar.cg.solver.proof import Assumption, Proof, Prover
from pytest_grammar.cg.solver.queries import RuleQueries, Step
from pytest_grammar.cg.solver.refinement import Blocked, EncodingMismatch
from pytest_grammar.cg.solver.search import Found, Search
from pytest_grammar.cg.solver.words.vocabulary import Choice, ChosenWords, Vocabulary

# Helpers are tried a few at a time, since each brings the rules that are in its own way.
HELPERS_AT_ONCE = 3
# Rules encoded in full; past this many, a search takes seconds and seldom ends well.
MAX_ACTING = 30
# A rule that looks further than this is left undecided.
MAX_REACH = 40
# In millions of steps, each about a second. Most rules take a thousandth of the first.
SEARCH_EFFORT = 5
HELPERS_EFFORT = 2
PROOF_EFFORT = 1
# A bounded proof goes this far past what the rule needs, so that no rule is called dead for lack of room.
BOUND_MARGIN = 4
# A bound over this many times the setting `words` is not tried.
MAX_BOUND_FACTOR = 2
# Readings of the target, and of each other word, when helpers act too: they need something to remove.
HELPER_SLOTS = 4
HELPER_OTHER_SLOTS = 3
# Real words come with sub-readings, which any rule that is to keep silent may test.
REAL_DEPTH = 2


class _Size(NamedTuple):
    """The room that a search gives its sentence."""

    slots: int  # readings of the target
    other_slots: int  # readings of each other word
    margin: int  # words on each side, beyond those that the rule looks at
    scanned: int  # the most words on each side for scans
    neighbours: int  # words in the next and previous windows, for a rule that looks there


# The smallest has just the room that the rule itself needs, and most rules need no other.
_SMALL = _Size(slots=2, other_slots=1, margin=0, scanned=6, neighbours=0)
_MEDIUM = _Size(slots=3, other_slots=2, margin=1, scanned=9, neighbours=3)
_LARGE = _Size(slots=5, other_slots=3, margin=2, scanned=12, neighbours=4)
# For the contexts of the rules that take readings from real words.
_WIDE = _Size(slots=3, other_slots=2, margin=2, scanned=3, neighbours=3)


def decide(queries: RuleQueries, vocabulary: Vocabulary, budgets: Budgets) -> Decision:
    """The verdict on the rule of `queries`: live with a witness, dead with a proof, or unknown."""
    rule, grammar = queries.rule, queries.grammar_index.grammar
    if reason := grammar.run_options.obstacle:
        return Decision("unknown", reason=reason)
    if rule.is_left_out and rule not in queries.grammar_index.positions:
        return Decision("dead", reason="it stands in a section that the option --sections leaves out")
    if rule not in queries.grammar_index.positions:
        return Decision("dead", reason="it stands in the NULL-SECTION, which never runs")
    decision = _or_unknown(lambda: _Decider(queries, vocabulary, budgets).decide())
    if vocabulary.lexicon and (decision.verdict == "unknown" or (decision.by_lexicon and decision.blame)):
        plain = _or_unknown(lambda: _Decider(queries, vocabulary, budgets).or_dead_on_any_words(decision))
        return plain if plain.verdict == "dead" else decision
    return decision


def _or_unknown(work_out: Callable[[], Decision]) -> Decision:
    try:
        return work_out()
    except RecursionError:
        return Decision("unknown", reason="the rule, with those in its way, is too deeply nested")
    except UnsureMatch as error:
        return Decision("unknown", reason=f"it depends on {error.feature}")
    except PatternError as error:
        return Decision("unknown", reason=str(error))


class _Decider:
    def __init__(self, queries: RuleQueries, vocabulary: Vocabulary, budgets: Budgets) -> None:
        self.queries = queries
        self.rule = queries.rule
        self.vocabulary = vocabulary
        self.budgets = budgets
        self.search = self._new_search("cheap")
        self.blockers: list[Rule] = []
        self.obstacle = ""  # the best explanation so far of why there is no verdict
        self._failed_proofs: set[tuple[object, ...]] = set()
        nesting = [self.rule]
        while nesting[-1].parent:
            nesting.append(nesting[-1].parent)
        self.nesting = nesting
        own = [reach_of(each) for each in nesting]
        self.reach = Reach(*map(sum, zip(*own, strict=True)))

    def decide(self) -> Decision:
        if max(self.reach.near_left, self.reach.near_right) > MAX_REACH:
            return Decision("unknown", reason=f"it looks more than {MAX_REACH} words away")
        with contextlib.suppress(OutOfBudget):
            if isinstance(first := self.search.run(self._shape(_SMALL)), Found):
                return self._live(first)
        self.search.realiser = self.vocabulary
        if decision := (
            self._search_in(self._shape(_MEDIUM))
            or self._prove_any_length()
            or self._by_trimming()
            or self._search_in(self._shape(_LARGE))
            or self._prove_any_length()
        ):
            return decision
        covering = self._covering_rules()
        if (
            decision := self._with_helpers()
            or self._prove_any_length(follow_gaps=True)
            or self._prove_bounded()
            or self._prove_with_helpers(covering)
        ):
            return (
                dataclasses.replace(decision, shadowed_by=covering)
                if decision.verdict == "live"
                else decision
            )
        return Decision(
            "unknown", reason=self.obstacle or self._default_obstacle(covering), shadowed_by=covering
        )

    def or_dead_on_any_words(self, decision: Decision) -> Decision:
        """The verdict without the lexicon if that is dead, and proves no less; else the decision.

        Made-up words meet other rules in the way, and facts that a proof can spare only mislead.
        """
        queries, loop = self.queries, self.queries.loop
        plain = _Decider(queries, Vocabulary(queries.grammar_facts.matchers), self.budgets).decide()
        queries.loop = loop  # one on made-up words is not the lexicon's
        if plain.verdict != "dead" or (decision.verdict == "dead" and plain.bound and not decision.bound):
            return decision
        self.blockers = list(plain.blame)
        return dataclasses.replace(plain, movable=plain.movable and self._fires_above(plain.blame[0]))

    def _new_search(self, choice: Choice, above: Rule | None = None) -> Search:
        vocabulary, budgets = self.vocabulary, self.budgets
        step_budget = StepBudget.of(SEARCH_EFFORT, budgets)
        return Search(
            self.queries,
            ChosenWords(vocabulary, choice),
            vocabulary.rules_out,
            budgets.conflicts,
            budgets.rounds,
            step_budget,
            above,
        )

    def _shape(self, size: _Size) -> Shape:
        reach = self.reach
        slots, other_slots = size.slots, size.other_slots
        if size is _SMALL and self.vocabulary.has_entries:
            # Real words are seldom as unambiguous as made-up ones.
            slots, other_slots = _MEDIUM.slots, _MEDIUM.other_slots
        elif size is _SMALL and self.rule.kind not in REMOVING:
            slots = 1
        spans = any(each.position_flags & SPANNING for each in self.nesting)
        rules = self.nesting if size is _SMALL else [*self.nesting, *self.blockers]
        return Shape(
            left=reach.near_left + min(reach.far_left, size.scanned) + size.margin,
            right=reach.near_right + min(reach.far_right, size.scanned) + max(size.margin, 1),
            slots=slots,
            other_slots=other_slots,
            depth=max(*map(sub_depth, rules), REAL_DEPTH if self.vocabulary.has_entries else 0),
            neighbours=size.neighbours if spans else 0,
        )

    def _search_in(self, shape: Shape) -> Decision | None:
        """Searches in this shape, letting the rules in the way act, while a verdict may come of it."""
        search = self.search
        search.refinement.limits.rounds = self.budgets.rounds
        try:
            while len(search.acting) <= MAX_ACTING:
                outcome = search.run(shape)
                if isinstance(outcome, Found):
                    return self._live(outcome)
                if isinstance(outcome, EncodingMismatch):
                    self.obstacle = _mismatch_reason(outcome) or self.obstacle
                    return None
                if not outcome.by:
                    return None
                is_first = not self.blockers
                self.blockers += [each for each in outcome.by if each not in self.blockers]
                if is_first and (decision := self._dead(self._prove((0,)))):
                    return decision
                search.let_act(outcome.by)
            self.obstacle = self.obstacle or f"more than {MAX_ACTING} rules stand in its way"
        except OutOfBudget:
            self.obstacle = self.obstacle or "the search used up its budget"
        return None

    def _by_trimming(self) -> Decision | None:
        """Searches among real words that other rules must first take readings from."""
        if not self.vocabulary.has_entries:
            return None
        search = self._new_search("trimmed")
        search.step_budget = StepBudget.of(HELPERS_EFFORT, self.budgets)
        disambiguation = DisambiguationSearch(search)
        with contextlib.suppress(OutOfBudget):
            if found := disambiguation.run(self._shape(_WIDE)):
                return self._live(found)
        self.obstacle = disambiguation.obstacle or self.obstacle
        return None

    def _with_helpers(self) -> Decision | None:
        """Searches with other rules acting, which may change the sentence after those in the way have run."""
        search = self.search
        if search.step_budget.left <= 0:
            return None
        blockers, acting = list(self.blockers), list(search.acting)
        helpers = self.queries.helpers(blockers)
        shape = self._shape(_MEDIUM)
        search.step_budget = StepBudget.of(HELPERS_EFFORT, self.budgets)
        batches = [helpers[at : at + HELPERS_AT_ONCE] for at in range(0, len(helpers), HELPERS_AT_ONCE)]
        for batch in batches or [[]]:
            if search.step_budget.left <= 0:
                break
            # A rule with unification is followed only roughly, and is better kept silent.
            search.acting = [each for each in acting if self.queries.grammar_facts.is_exact(each)]
            search.let_act(batch)
            later = any(not self.queries.precedes(each) or settles_before(each, self.rule) for each in batch)
            search.later_pass = (later or not batch) and in_sections(self.rule)
            wide = sum(map(reach_of, batch), Reach())
            room = dataclasses.replace(
                shape,
                left=shape.left + min(wide.near_left, 1),
                right=shape.right + min(wide.near_right, 1),
                other_slots=HELPER_SLOTS if any(map(_unifies, blockers)) else HELPER_OTHER_SLOTS,
                slots=HELPER_SLOTS,
            )
            if decision := self._search_in(room):
                return decision
        return None

    def _live(self, found: Found) -> Decision:
        return Decision("live", found.passage, found.engine)

    def _prove(
        self, distances: Sequence[int], follow_gaps: bool = False, bound: int | None = None
    ) -> Proof | None:
        steps = self.queries.timeline(self.blockers, follow_gaps)
        return self._run_prover(steps, distances, bound)

    def _run_prover(self, steps: list[Step], distances: Sequence[int], bound: int | None) -> Proof | None:
        key = (tuple(steps), tuple(distances), bound)
        if key not in self._failed_proofs:
            with contextlib.suppress(OutOfBudget):
                facts = self.vocabulary.facts
                prover = Prover(
                    self.queries.grammar_facts,
                    self.rule,
                    steps,
                    self.budgets.conflicts,
                    facts,
                    distances,
                    bound,
                    step_budget=StepBudget.of(PROOF_EFFORT, self.budgets),
                )
                if proof := prover.prove():
                    return proof
        self._failed_proofs.add(key)
        return None

    def _prove_any_length(self, follow_gaps: bool = False) -> Decision | None:
        if not self.blockers and self._proved_by_parts:
            return self._proved_by_parts
        near = range(-self.reach.near_left, self.reach.near_right + 1)
        return self._dead(
            self._prove((0,), follow_gaps) or (self._prove(near, follow_gaps) if self.blockers else None)
        )

    @functools.cached_property
    def _proved_by_parts(self) -> Decision | None:
        """A proof from only some of the contexts: scans make an excerpt wide, and few are at fault."""
        rule = self.rule
        scans = [each for each in rule.contexts if any(context_reach(each, rule, 0)[2:])]
        if len(scans) < 2 or rule.kind is RuleKind.IFF or rule.keeps_mark or varies_by_reading(rule):
            return None
        for contexts in self._suspect_parts(scans):
            part = dataclasses.replace(rule, contexts=tuple(contexts))
            if self._contradicts_itself(part):
                return self._of_contradiction(explain(part, self._contradicts_itself))
        return None

    def _suspect_parts(self, scans: list[Context]) -> Iterator[list[Context]]:
        contexts = self.rule.contexts
        yield from ([each for each in contexts if each is scan or each not in scans] for scan in scans)
        circuit = MeteredCircuit(self.budgets.conflicts, StepBudget.of(SEARCH_EFFORT, self.budgets))
        with contextlib.suppress(OutOfBudget):
            clash = likely_clash(self.queries.grammar_facts, self.rule, self._shape(_MEDIUM), circuit)
            if clash and len(clash) < len(contexts):
                yield clash

    def _contradicts_itself(
        self, rule: Rule, without: Assumption | None = None, bound: int | None = None
    ) -> bool | None:
        """Whether the rule is proved dead with no other rule to blame; None when the budget ran out."""
        with contextlib.suppress(OutOfBudget):
            prover = Prover(
                self.queries.grammar_facts,
                rule,
                self._steps_without_blockers,
                self.budgets.conflicts,
                bound=bound,
                without=without,
                step_budget=StepBudget.of(PROOF_EFFORT, self.budgets),
            )
            return prover.prove() is not None
        return None

    @functools.cached_property
    def _steps_without_blockers(self) -> list[Step]:
        return self.queries.timeline([], False)

    def _prove_bounded(self) -> Decision | None:
        bound = max(self.budgets.words, sum(self.reach) + BOUND_MARGIN)
        if bound > MAX_BOUND_FACTOR * self.budgets.words or any(
            each.position_flags & SPANNING for each in self.nesting
        ):
            return None
        return self._dead(self._prove((0,), True, bound), bound)

    def _prove_with_helpers(self, covering: tuple[Rule, ...]) -> Decision | None:
        """A proof that counts on the rules in between: one that clears the way may leave nothing to do."""
        earlier = [*filter(self.queries.precedes, self.queries.helpers(covering))] if covering else []
        if not earlier:
            return None
        steps = self.queries.timeline([*covering, *earlier[:HELPERS_AT_ONCE]], follow_gaps=True)
        return self._dead(self._run_prover(steps, (0,), None))

    def _covering_rules(self) -> tuple[Rule, ...]:
        """The earlier rules that would kill the rule if nothing happened between them and it."""
        grammar_facts = self.queries.grammar_facts
        earlier = [
            each for each in self.blockers if self.queries.precedes(each) and grammar_facts.is_exact(each)
        ]
        steps = [Step("must", each) for each in self.queries.in_order(earlier)]
        proof = self._run_prover(steps, (0,), None) if steps else None
        return proof.blame if proof else ()

    def _dead(self, proof: Proof | None, bound: int | None = None) -> Decision | None:
        if proof is None:
            return None
        facts = proof.lexical_facts
        if not (proof.blame or facts):
            return dataclasses.replace(self._explain(bound), bound=bound)
        return Decision(
            "dead",
            blame=proof.blame,
            bound=bound,
            reason="\n".join(sorted(facts, key=len)),
            lexical_facts=len(facts),
            missing_tag=proof.missing_tag,
            movable=bool(proof.blame) and self._fires_above(proof.blame[0]),
        )

    def _explain(self, bound: int | None) -> Decision:
        is_dead = functools.partial(self._contradicts_itself, bound=bound)
        if not is_dead(self.rule):
            return Decision("dead", reason="no earlier rule can give what it needs")
        return self._of_contradiction(explain(self.rule, is_dead))

    def _of_contradiction(self, found: Contradiction) -> Decision:
        clashing = tuple(map(self.rule.contexts.index, found.contexts))
        return Decision("dead", reason=found.reason, clashing=clashing, passes_origin=found.passes_origin)

    def _fires_above(self, other: Rule) -> bool:
        if self.rule.parent or (other.section == BEFORE_SECTIONS) != (self.rule.section == BEFORE_SECTIONS):
            return False
        search = self._new_search("any", above=other)
        with contextlib.suppress(OutOfBudget, PatternError):
            for size in (_SMALL, _MEDIUM):
                if not isinstance(outcome := search.run(self._shape(size)), Blocked):
                    return isinstance(outcome, Found)
        return False

    def _default_obstacle(self, covering: tuple[Rule, ...]) -> str:
        if covering:
            return "earlier rules cover it, but a rule in between might still clear its way"
        if any(map(_unifies, self.blockers)):
            return "a rule with $$ or && was in the way on every input tried, and a proof cannot follow those"
        if not all(map(self.queries.grammar_facts.is_reliable, self.blockers)):
            return (
                "an earlier rule was in the way on every input tried, but a proof cannot count on that rule"
            )
        if self.vocabulary.lexicon:
            return "no sentence of the lexicon's words was found that fires it, and none was ruled out"
        return "no input was found that fires it, and none was ruled out"


def _unifies(rule: Rule) -> bool:
    return any(each.unified for each in rule.tested_sets)


def _mismatch_reason(mismatch: EncodingMismatch) -> str:
    if mismatch.is_endless:
        return "the grammar runs without end on the inputs tried"
    if mismatch.is_external:
        return "it depends on an EXTERNAL rule, which is never run"
    if mismatch.is_disputed:
        return f"it depends on {mismatch.feature}; a vislcg3 that fires it would decide"
    if feature := mismatch.feature:
        return f"the built-in engine does not run {feature}; that takes a vislcg3 that loads this grammar"
    return ""
