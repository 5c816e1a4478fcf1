"""Why an edit changes nothing, or why no input was found that shows it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from pytest_grammar.cg.edits.matching import SourceEdit
from pytest_grammar.cg.edits.search import Side
from pytest_grammar.cg.edits.variants import with_only
from pytest_grammar.cg.edits.wording import Wording
from pytest_grammar.cg.grammar.keys import rule_key
from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.solver.decision import Decision
from pytest_grammar.cg.streams.cg_format import Passage
from pytest_grammar.cg.verdicts.decider import RuleDecider
from pytest_grammar.cg.workbench.compare.command import Comparison

BLAMED_SHOWN = 3


def scope(proof: Comparison, by_lexicon: bool) -> str:
    """How far a proof goes."""
    length = f"of up to {proof.bound} words" if proof.bound else "of any length"
    return f"proved for sentences {length}" + (", on the lexicon's words" if by_lexicon else "")


def why_harmless(edit: SourceEdit, without: Side, within: Side, wording: Wording) -> list[str]:
    """The lines that say why the variants with and without the edit were proved the same."""
    was, now = ([rule_key(rule) for rule in side.session.grammar.rules] for side in (without, within))
    if edit.is_definition and not edit.new_rules:
        return ["no rule uses it"]
    if not edit.is_rule:
        return ["every rule means what it did"] if was == now and edit.is_definition else []
    if edit.change == "moved":
        return ["it does not interact with the rules that it passed"]
    if edit.change == "edited" and was == now:
        return ["it is the same rule, written in another way"]
    side = within if edit.new else without
    rule = _own_rule(edit, side)
    decision = side.session.verdicts.decide(rule) if rule else None
    if decision is None or decision.verdict != "dead":
        return ["it does just what it did" if edit.change == "edited" else "other rules do the same work"]
    return list(_why_dead(decision, _never_fires(edit), side, wording))


def why_unseen(
    edit: SourceEdit, without: Side, within: Side, examples: Sequence[Passage], wording: Wording
) -> tuple[bool, list[str]]:
    """Whether the edit's rule was seen to fire, and the lines that name the rule in its way.

    `examples` are the rule's own.
    """
    side, other = (within, without) if edit.new else (without, within)
    rule = _own_rule(edit, side)
    if rule is None:
        return True, []
    decision = side.session.verdicts.decide(rule)
    if decision.verdict == "dead":
        return True, list(_why_dead(decision, _never_fires(edit), side, wording))
    if decision.witness:
        rival = _first_on_the_word(rule, decision.witness, side, other)
        if rival is None or other.origins[rival] is edit.old:
            return True, []
        verb = "does the same work without it" if edit.new else "does its work"
        return True, [f"on {wording.words(decision.witness)}, {wording.rule(other.origins[rival], verb)}"]
    session = side.session
    alone = with_only(session.grammar, [each for each in session.grammar.rules if each.outermost is rule])
    lexicon = session.verdicts.vocabulary.lexicon
    own = RuleDecider(alone, session.verdicts.settings, lambda: lexicon, "builtin").decide(alone.rules[0])
    for passage in filter(None, (*examples, own.witness)):
        if rival := _first_on_the_word(rule, passage, side, side):
            taken = wording.rule(side.origins[rival], "takes the reading first")
            return False, [f"on {wording.words(passage)}, {taken}"]
    return False, [decision.reason] if decision.reason else []


def _never_fires(edit: SourceEdit) -> str:
    return "it can never fire" if edit.new else "it could never fire"


def _own_rule(edit: SourceEdit, side: Side) -> Rule | None:
    return next((rule for rule, origin in side.origins.items() if origin is edit.statement), None)


def _first_on_the_word(rule: Rule, passage: Passage, side: Side, other: Side) -> Rule | None:
    """The first rule of `other` to act on a word that `rule` acts on, or would if it were alone."""
    engine = side.session.grammar_index.engine
    firings = (*engine.replay(passage).firings, *engine.replay(passage, only=[rule]).firings)
    words = {each.cohort for each in firings if each.rule is rule}
    rivals = [
        each for each in other.session.grammar_index.engine.replay(passage).firings if each.rule is not rule
    ]
    return next((each.rule for each in rivals if each.cohort in words), None)


def _why_dead(decision: Decision, lead: str, side: Side, wording: Wording) -> Iterator[str]:
    reason = decision.reason.partition("\n")[0] or ("it contradicts itself" if decision.clashing else "")
    yield f"{lead}: {reason}" if reason and not decision.blame else lead
    for rule in decision.blame[:BLAMED_SHOWN]:
        yield wording.rule(side.origins[rule], "gets there first")
