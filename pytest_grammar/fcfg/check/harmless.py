"""Proofs that an edit changes no parse of any sentence."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence

from pytest_grammar.fcfg.check.matching import Difference, Matching
from pytest_grammar.fcfg.grammar.model import SLASH, TYPE, Category, Production, Slot, comparable
from pytest_grammar.fcfg.grammar.notation import shape_of
from pytest_grammar.fcfg.solver.decide import Dead, Live, Unknown


def why_harmless(
    difference: Difference, matching: Matching, verdict: Callable[[Production], Live | Dead | Unknown]
) -> str | None:
    """The proof, in words; None when there is none. `verdict` judges a production in its own version."""
    old, new = difference.old, difference.new
    either = new or old
    if either is None:
        return "the start category is the same" if matching.has_same_start else None
    if difference.change == "moved":
        return "the order of productions changes no parse"
    if not (old and new):
        for before, after in matching.kept.items():
            if before.digest == after.digest == either.digest:
                return f"line {after.line} has the same production"
    elif _differ_in_idle_tests(old, new, matching):
        return "only tests changed that every phrase of their category passes"
    verdicts = [verdict(each) for each in (old, new) if each]
    if isinstance(last := verdicts[-1], Dead) and isinstance(verdicts[0], Dead):
        when = (
            "is in no sentence, before or after"
            if old and new
            else f"{'is' if new else 'was'} in no sentence"
        )
        return f"it {when}: {last.reason.summary}"
    return None


def _differ_in_idle_tests(old: Production, new: Production, matching: Matching) -> bool:
    """Whether the two are equal but for features of daughters that can never clash and pass nothing on."""
    both = (*matching.old.productions, *matching.new.productions)
    if old.outline != new.outline or matching.old.has_nameless_mothers or matching.new.has_nameless_mothers:
        return False
    # NLTK counts two productions as one where their values come to be equal, daughters' included.
    if sum(each.outline == new.outline for each in both) > 2:
        return False
    return _without_idle_tests(old, both) == _without_idle_tests(new, both)


def _without_idle_tests(production: Production, productions: Sequence[Production]) -> list[object]:
    slots = [slot for category in production.categories for slot in category.slots]
    uses = Counter(name for s in slots for name in ((s.text,) if s.kind == "variable" else s.variables))

    def is_idle(daughter: Category, slot: Slot) -> bool:
        if len(slot.path) != 1 or slot.path[0] in (TYPE, SLASH):
            return False
        if slot.kind == "variable":
            return uses[slot.text] == 1
        return slot.kind == "atom" and all(
            given.kind == "atom" and comparable(given.text) == comparable(slot.text)
            for each in productions
            if comparable(each.lhs.name) == comparable(daughter.name)
            for given in each.lhs.slots
            if given.path == slot.path
        )

    daughters = [Category(tuple(s for s in d.slots if not is_idle(d, s))) for d in production.daughters]
    return shape_of([production.lhs, *daughters])
