"""Narrows down and explains a rule that is dead with no other rule to blame."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

from pytest_grammar.cg.grammar.flags import Scan
from pytest_grammar.cg.grammar.kinds import REMOVING, RuleKind
from pytest_grammar.cg.grammar.model import Context, Rule
from pytest_grammar.cg.grammar.sets import Combination, ReadingSet, TagList, Unified
from pytest_grammar.cg.grammar.tags import BEGIN, END, is_wordform, plain_tag
from pytest_grammar.cg.grammar.under_options import stopping_at_target
from pytest_grammar.cg.solver.encoding.circuit import Circuit
from pytest_grammar.cg.solver.encoding.grammar_facts import GrammarFacts
from pytest_grammar.cg.solver.encoding.rule_encoder import RuleEncoder
from pytest_grammar.cg.solver.encoding.sentence import Shape, SymbolicSentence
from pytest_grammar.cg.solver.proof import Assumption
from pytest_grammar.cg.solver.words.minimise import smallest

ORIGIN_ADVICE = (
    "if the grammar is run with --no-pass-origin, put `options: [--no-pass-origin]` in grammar.yaml"
)

_ORDINARY = {BEGIN: plain_tag("not-begin"), END: plain_tag("not-end")}
_BY_ASSUMPTION: dict[Assumption, str] = {
    "delimiters": "it looks past a delimiter, where the window ends",
    "one of each": "a word has only one wordform, and a reading only one lemma and one mapping tag",
}


class Contradiction(NamedTuple):
    """The contexts of a rule that clash, and why they do."""

    contexts: list[Context]
    reason: str
    passes_origin: bool  # they would not clash under `--no-pass-origin`


def _negated(context: Context) -> Context:
    link = context.link and _negated(context.link)
    if context.is_not and not context.is_negate:
        return dataclasses.replace(context, is_not=False, is_negate=True, link=link)
    return context if link is context.link else dataclasses.replace(context, link=link)


def _scanning_on(context: Context) -> Context:
    link = context.link and _scanning_on(context.link)
    if context.position.scan is Scan.FIRST and not context.is_not:
        position = dataclasses.replace(context.position, scan=Scan.ALL)
        return dataclasses.replace(context, position=position, link=link)
    return context if link is context.link else dataclasses.replace(context, link=link)


# What a context may have been meant as, and how CG-3 reads it instead.
_MISREADINGS: dict[Callable[[Context], Context], str] = {
    stopping_at_target: "a linked scan runs on across the target word, unless the first position has an O, "
    f"as in *-1O\n{ORIGIN_ADVICE}",
    _negated: "NOT is not NEGATE: after NOT a LINK must still hold, from the word where the test ended; "
    "a BARRIER is turned round, and C sees one reading",
    _scanning_on: "* stops at the first word that has the set, even if the rest fails there; ** goes on",
}


def likely_clash(
    grammar_facts: GrammarFacts, rule: Rule, shape: Shape, circuit: Circuit
) -> list[Context] | None:
    """A few contexts that no sentence of this shape meets. Only a proof can say that no other does."""
    sentence = SymbolicSentence.for_search(
        circuit, grammar_facts.matchers, shape, forms_in_readings=grammar_facts.forms_in_readings
    )
    encoder = RuleEncoder(grammar_facts, sentence)
    state = encoder.input_state()
    circuit.require(encoder.fires(dataclasses.replace(rule, contexts=()), sentence.centre, state))
    tests = encoder.contexts(rule, sentence.centre, state)
    holds = {each: tests.holds(each, sentence.centre) for each in rule.contexts}

    def clash(contexts: Sequence[Context]) -> bool:
        return not circuit.solve([holds[each] for each in contexts])

    return smallest(rule.contexts, clash) if clash(rule.contexts) else None


def explain(rule: Rule, is_dead: Callable[[Rule, Assumption | None], bool | None]) -> Contradiction:
    """The contexts that clash, and why they do. `is_dead` is told what not to assume."""

    def reduced(contexts: list[Context]) -> Rule:
        return dataclasses.replace(rule, contexts=tuple(contexts))

    def revives(changed: Rule, without: Assumption | None) -> bool:
        return is_dead(changed, without) is False

    clashing = smallest(rule.contexts, lambda kept: bool(is_dead(reduced(kept), None)))
    core = reduced(clashing)
    reasons = [reason for assumption, reason in _BY_ASSUMPTION.items() if revives(core, assumption)]
    # Unlike SELECT and REMOVE, this kind of rule is content with any reading in its target.
    if rule.kind in REMOVING and revives(dataclasses.replace(core, kind=RuleKind.PROTECT), None):
        outcome = (
            "there is nothing else to remove"
            if rule.kind is RuleKind.SELECT
            else "a word's last reading is never removed"
        )
        reasons.insert(0, f"every reading of the word is then in its target, and {outcome}")
    if (
        rule.wordform
        and not is_wordform(rule.wordform.text)
        and revives(dataclasses.replace(core, wordform=None), None)
    ):
        reasons.append(
            f'{rule.wordform.source} stands where the wordform goes, but a wordform is written "<...>"'
        )
    passes_origin = False
    for reread, reason in _MISREADINGS.items():
        if (meant := [*map(reread, clashing)]) != clashing and revives(reduced(meant), None):
            reasons.append(reason)
            passes_origin = reread is stopping_at_target
            break
    if not reasons and (ordinary := _with_sets(core, _without_edges)) and revives(ordinary, None):
        reasons.append("no word follows the one with <<<, and none comes before >>>")
    if (plain := _with_sets(core, _without_vain_unification)) and revives(plain, None):
        reasons.append(
            "&& needs a SET of larger sets; on a LIST, or on single tags joined by OR, it never matches"
        )
    return Contradiction(clashing, "\n".join(reasons), passes_origin)


def _with_sets(rule: Rule, rewrite: Callable[[ReadingSet], ReadingSet]) -> Rule | None:
    """The rule with every part of every set rewritten; None when that changes nothing."""

    @functools.cache
    def of_set(old: ReadingSet) -> ReadingSet:
        if isinstance(old, Combination) and (operands := tuple(map(of_set, old.operands))) != old.operands:
            return Combination(operands, old.operators)
        return rewrite(old)

    def of_context(old: Context) -> Context:
        return dataclasses.replace(
            old,
            target=old.target and of_set(old.target),
            barrier=old.barrier and of_set(old.barrier),
            careful_barrier=old.careful_barrier and of_set(old.careful_barrier),
            alternatives=tuple(map(of_context, old.alternatives)),
            link=old.link and of_context(old.link),
        )

    if all(of_set(each) is each for each in rule.tested_sets):
        return None
    templates = {name: of_context(each) for name, each in rule.templates.items()}
    contexts = tuple(map(of_context, rule.contexts))
    return dataclasses.replace(rule, target=of_set(rule.target), contexts=contexts, templates=templates)


def _without_edges(old: ReadingSet) -> ReadingSet:
    """The list with ordinary tags, which any word may have, in place of >>> and <<<."""
    if not isinstance(old, TagList) or all(tag.text not in _ORDINARY for tag in old.tags()):
        return old
    return TagList(tuple(_ORDINARY.get(tag.text, tag) for tag in member) for member in old.members)


def _without_vain_unification(old: ReadingSet) -> ReadingSet:
    return old.inner if isinstance(old, Unified) and old.sign == "&&" and not old.inner.operands else old
