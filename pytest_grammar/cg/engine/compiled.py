"""What the engine works out once for a grammar, whatever the input."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterable

from pytest_grammar.cg.engine.editing import ReadingEditor
from pytest_grammar.cg.engine.matching import SetMatcher
from pytest_grammar.cg.grammar.flags import PositionFlag, RuleFlag
from pytest_grammar.cg.grammar.kinds import MAPPING, REWRITING
from pytest_grammar.cg.grammar.model import Grammar, Rule
from pytest_grammar.cg.grammar.schedule import in_sections
from pytest_grammar.cg.grammar.sets import ReadingSet
from pytest_grammar.cg.grammar.tags import TagKind


@dataclasses.dataclass(frozen=True)
class _Traits:
    """What the engine needs to know of a rule before it tries it."""

    capturing: bool  # whether it has a variable string, and so needs captures
    per_reading: bool  # whether the contexts can come out differently for two readings of the target
    reorders: bool  # CG-3 tries first the context that last failed, which shows only on contested sets
    skips_mapped: bool
    disputed: str  # a feature of the rule that versions of CG-3 read differently, if it has one


class CompiledGrammar:
    """A grammar with its set matcher, its reading editor and each rule's traits."""

    def __init__(self, grammar: Grammar) -> None:
        self.grammar = grammar
        self.sets = SetMatcher(grammar)
        self.editor = ReadingEditor(grammar, self.sets)
        self.rewrites_in_sections = any(
            rule.kind in REWRITING and in_sections(rule) for rule in grammar.rules
        )
        self._traits: dict[Rule, _Traits] = {}

    def traits_of(self, rule: Rule) -> _Traits:
        """The rule's traits, worked out on first use."""
        if rule not in self._traits:
            sets = [*rule.tested_sets, *filter(None, (rule.new_tags, rule.old_tags))]
            capturing = any(TagKind.VARSTRING in each.kinds for each in sets)
            compares = any(tag.text == "_SAME_BASIC_" for each in sets for tag in each.special_tags)
            varies = compares or bool(rule.position_flags & {PositionFlag.ACTIVE, PositionFlag.INACTIVE})
            in_order = (
                capturing
                or rule.keeps_mark
                or rule.children
                or RuleFlag.KEEPORDER in rule.flags
                or any(each.unified for each in sets)
            )
            reorders = bool(self.grammar.contested_sets) and not in_order
            skips_mapped = rule.kind in MAPPING or RuleFlag.NOMAPPED in rule.flags
            self._traits[rule] = _Traits(
                capturing, varies or rule.target.is_special, reorders, skips_mapped, _disputed(rule)
            )
        return self._traits[rule]


def _disputed(rule: Rule) -> str:
    def names(name: str, sets: Iterable[ReadingSet]) -> bool:
        return any(tag.text == name for each in sets for tag in each.special_tags)

    searched = (each for top in rule.attachment for test in top.walk(rule.templates) for each in test.sets)
    # Only the later versions have WITH.
    if not rule.parent and not rule.children and names("_TARGET_", (rule.target, *searched)):
        return "_TARGET_ outside a rule's IF"
    early = itertools.takewhile(
        lambda each: PositionFlag.ATTACH_TO not in each.position.flags, rule.all_contexts
    )
    if names("_ATTACHTO_", (rule.target, *(found for each in early for found in each.sets))):
        return "_ATTACHTO_ without the position A"
    return ""
