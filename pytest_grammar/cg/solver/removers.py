"""Which rules may take given readings from a given word."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator

from pytest_grammar.cg.engine.matching import is_static, matched_text, static_match
from pytest_grammar.cg.engine.state import Profile
from pytest_grammar.cg.grammar.kinds import RuleKind
from pytest_grammar.cg.grammar.model import Context, Position, Rule
from pytest_grammar.cg.streams.cg_format import Cohort

_ON_THE_WORD = (Position(), Position(careful=True))


def removers_of(word: Cohort, kept: Collection[int], rules: Iterable[Rule]) -> Iterator[tuple[Rule, int]]:
    """Each rule that may remove readings other than the `kept`, and spare one of these.

    With it comes how badly it fits: the number of other readings that it leaves, and of kept ones it takes.
    """
    profiles = [Profile((word.form, *reading.tags)) for reading in word.readings]
    unwanted = set(range(len(profiles))).difference(kept)
    for rule in rules:
        if rule.kind not in (RuleKind.SELECT, RuleKind.REMOVE) or rule.sub or not is_static(rule.target):
            continue
        if rule.wordform and matched_text(rule.wordform, profiles[0]) is None:
            continue
        selects = rule.kind is RuleKind.SELECT
        gone = {at for at, each in enumerate(profiles) if static_match(rule.target, each) != selects}
        helps = gone & unwanted and not gone.issuperset(kept)
        if helps and all(_may_hold(each, profiles) for each in rule.contexts):
            yield rule, len(gone ^ unwanted)


def _may_hold(context: Context, profiles: list[Profile]) -> bool:
    """False for a test of the word itself that fails on it."""
    target = context.target
    if context.position not in _ON_THE_WORD or context.is_negate or not (target and is_static(target)):
        return True
    matches = [static_match(target, each) for each in profiles]
    if context.position.careful:
        return context.is_not or all(matches)
    return any(matches) != context.is_not
