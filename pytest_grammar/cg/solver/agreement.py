"""What a proof can say of a rule whose contexts agree by `$$List`, as in `(-1 Det + $$G) (0 N + $$G)`.

If it fires, its contexts hold for some one member of the list. And it does fire if they hold for a member
that is the only one which the first of them can bind, whatever the order of the readings there.
"""

from __future__ import annotations

from pytest_grammar.cg.grammar.flags import RuleFlag
from pytest_grammar.cg.grammar.kinds import RuleKind
from pytest_grammar.cg.grammar.model import Context, Position, Rule
from pytest_grammar.cg.grammar.sets import Combination, ReadingSet, TagList, Unified
from pytest_grammar.cg.solver.encoding.bindings import MAX_OPTIONS
from pytest_grammar.cg.solver.encoding.circuit import FALSE, TRUE, Circuit
from pytest_grammar.cg.solver.encoding.cohort_state import State
from pytest_grammar.cg.solver.encoding.grammar_facts import GrammarFacts, varies_by_reading
from pytest_grammar.cg.solver.encoding.rule_encoder import RuleEncoder
from pytest_grammar.cg.solver.encoding.sentence import SymbolicCohort
from pytest_grammar.cg.solver.encoding.set_encoder import UNBOUND, Bindings, SetEncoder


def some_binding(rule: Rule, circuit: Circuit) -> Bindings:
    """Bindings that the solver picks, under which the rule fires if it does at all."""
    options = {
        each: list(zip(circuit.one_of(len(members := _members(each))), members, strict=True))
        for each in _agreeing_sets(rule)
    }
    return Bindings(options) if options else UNBOUND


def can_be_blamed(rule: Rule, facts: GrammarFacts) -> bool:
    """Whether the rule is reliable, or would be but for one list that `surely_holds` follows."""
    if facts.is_reliable(rule):
        return True
    removes = rule.kind in (RuleKind.SELECT, RuleKind.REMOVE) and not rule.sub and facts.is_followable(rule)
    if not removes or RuleKind.PROTECT in facts.grammar.kinds or RuleFlag.VARYORDER in rule.flags:
        return False
    return len(_agreeing_sets(rule)) == 1 and _binder(rule) in rule.contexts and facts.is_always_tried(rule)


def surely_holds(encoder: RuleEncoder, rule: Rule, word: SymbolicCohort, state: State) -> int:
    """A literal that implies that the contexts hold, for a rule with `$$` that can be blamed."""
    circuit, (unified,), binder = encoder.circuit, _agreeing_sets(rule), _binder(rule)
    if (first := word.window.at(word.index + binder.position.offset)) is None:
        return FALSE
    cohort, sets = state[first], SetEncoder(encoder.sentence, word)
    terms = _terms(binder.target)
    # A reading that fails before the list is tried binds nothing.
    guards = terms[: terms.index(("+", unified))]

    def may_bind(member: TagList) -> int:
        def binds(slot: int) -> int:
            tests = (
                sets.at_sub(each, cohort, slot, 0, sign == "+") for sign, each in [*guards, ("+", member)]
            )
            return circuit.all(tests)

        return cohort.some((binder.target, member, "binds"), binds)

    members = _members(unified)
    return circuit.any(
        circuit.both(
            encoder.contexts_hold(rule, word, state, Bindings({unified: [(TRUE, member)]})),
            -circuit.any(may_bind(other) for other in members if other is not member),
        )
        for member in members
    )


def _agreeing_sets(rule: Rule) -> list[Unified]:
    """The rule's unified sets, if all are short plain lists that stand only where they must match."""
    found = list(dict.fromkeys(unified for each in rule.tested_sets for unified in each.unified))
    if not found or rule.parent or rule.attachment or rule.kind is RuleKind.IFF or varies_by_reading(rule):
        return []
    lists = [each.inner for each in found if each.sign == "$$" and isinstance(each.inner, TagList)]
    if len(set(lists)) < len(found) or any(
        each.is_special or len(each.members) > MAX_OPTIONS for each in lists
    ):
        return []
    for top in rule.contexts:
        chain = list(top.walk(rule.templates))
        if any(each.unified for context in chain for each in context.sets) and not all(map(_is_plain, chain)):
            return []
    return found


def _is_plain(context: Context) -> bool:
    """Whether the test is of one word, and its unified sets are among the terms that must all match."""
    at, target = context.position, context.target
    if target is None or context.is_negate or at != Position(at.offset, careful=at.careful):
        return False
    if not target.unified:
        return not any(each.unified for each in context.sets)
    terms = _terms(target)
    is_positive = all(sign == "+" and isinstance(each, Unified) for sign, each in terms if each.unified)
    return is_positive and not context.is_not and context.sets == (target,) and not target.kinds


def _terms(target: ReadingSet | None) -> list[tuple[str, ReadingSet]]:
    assert target is not None
    if isinstance(target, Combination) and len(target.alternatives) == 1 and "^" not in target.operators:
        return list(target.alternatives[0])
    return [("+", target)]


def _binder(rule: Rule) -> Context:
    """The test that is first to use a unified set."""
    chains = (top.walk(rule.templates) for top in rule.contexts)
    return next(each for chain in chains for each in chain if each.target and each.target.unified)


def _members(unified: Unified) -> list[TagList]:
    return [TagList([member]) for each in unified.lists for member in each.members]
