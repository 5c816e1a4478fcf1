"""Tells whether a grammar runs without end on an input, and which rules keep it going."""

from __future__ import annotations

from typing import NamedTuple

from pytest_grammar.cg.engine.runner import Engine
from pytest_grammar.cg.engine.state import Endless
from pytest_grammar.cg.grammar.flags import RuleFlag
from pytest_grammar.cg.grammar.kinds import GROWING, JUMPING, MAKING, RuleKind
from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.streams.cg_format import Passage

# The engine gives up after hundreds of firings, so a rule among the last few is part of the loop.
LAST_FIRINGS = 50

_MAY_LOOP = (GROWING | JUMPING | MAKING | {RuleKind.MOVE, RuleKind.SWITCH}) - {RuleKind.EXTERNAL}


def may_loop(rule: Rule) -> bool:
    """Whether the rule is of a sort that can keep a grammar going. The others run out of work."""
    return rule.kind in _MAY_LOOP or not rule.flags.isdisjoint({RuleFlag.ITERATE, RuleFlag.REPEAT})


class EndlessRun(NamedTuple):
    """The rules that keep firing on an input, and the engine's words for it."""

    rules: list[Rule]
    why: str


def endless_run(engine: Engine, passage: Passage) -> EndlessRun | None:
    """How the built-in engine loops on the input; None if it finishes or declines."""
    replay = engine.replay(passage)
    if not isinstance(replay.declined, Endless):
        return None
    last = {firing.rule for firing in replay.firings[-LAST_FIRINGS:]} | {replay.declined.rule}
    return EndlessRun([rule for rule in engine.grammar.rules if rule in last], str(replay.declined))
