"""Which rules have a meaning as implications, and the plain rules that one with unification stands for."""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from pytest_grammar.cg.engine.matching import is_static
from pytest_grammar.cg.grammar.flags import PositionFlag, RuleFlag
from pytest_grammar.cg.grammar.kinds import RuleKind
from pytest_grammar.cg.grammar.model import Context, Rule
from pytest_grammar.cg.grammar.sets import Combination, ReadingSet, TagList, Unified
from pytest_grammar.cg.grammar.tags import TagKind

# Agreement in gender, number, person and case has a few hundred combinations.
MAX_VARIANTS = 500
# Each test in a chain of links and templates is a level of recursion.
MAX_TESTS = 100

_HARMLESS_FLAGS = frozenset({RuleFlag.SAFE, RuleFlag.ITERATE, RuleFlag.NOITERATE, RuleFlag.REPEAT})


class LeftOut(Exception):
    """Raised for a rule that the parallel schemes do not run. Its text names the sort of rule."""


class Variant(NamedTuple):
    """A rule's target and tests with every unified set bound."""

    target: ReadingSet
    contexts: tuple[Context, ...]


def variants_of(rule: Rule, shared: dict[str, ReadingSet]) -> list[Variant]:
    """The rule's variants: one for each way to bind its `$$` and `&&` sets.

    Raises LeftOut. `shared` holds new sets by digest.
    """
    _check(rule)
    uses = Counter(unified for found in rule.tested_sets for unified in found.unified)
    positive = {unified for found in _positive_sets(rule) for unified in found.unified}
    bound = [unified for unified, count in uses.items() if count > 1]
    in_templates = any(
        found.unified
        for context in rule.all_contexts
        if context.template
        for inner in rule.templates[context.template].walk(rule.templates)
        for found in inner.sets
    )
    if in_templates or any(each not in positive or TagKind.WILDCARD in each.kinds for each in bound):
        raise LeftOut("unifying lemmas, in a template or only under NOT")
    options = [_values(unified) for unified in bound]
    if math.prod(map(len, options)) > MAX_VARIANTS:
        raise LeftOut("unifying very large sets")
    variants = []
    for values in itertools.product(*options):
        binder = _Binder(dict(zip(bound, values, strict=True)), shared)
        variants.append(Variant(binder.set(rule.target), tuple(map(binder.context, rule.contexts))))
    if not all(is_static(_Binder({}, shared).set(found)) for found in rule.tested_sets):
        raise LeftOut("with a special tag")
    return variants


def _check(rule: Rule) -> None:
    if rule.kind not in (RuleKind.SELECT, RuleKind.REMOVE):
        raise LeftOut(rule.kind)
    if rule.parent:
        raise LeftOut("inside WITH")
    if flags := rule.flags - _HARMLESS_FLAGS:
        raise LeftOut(f"with {min(flags)}")
    if len(rule.all_contexts) > MAX_TESTS:
        raise LeftOut(f"with over {MAX_TESTS} tests")
    for context in rule.all_contexts:
        at, name = context.position, context.template
        if at.axis or at.flags - {PositionFlag.ABSOLUTE}:
            raise LeftOut(f"with the position {at.axis or min(at.flags - {PositionFlag.ABSOLUTE})}")
        if context.is_not and context.link and (at.scan or context.target is None):
            raise LeftOut("with a LINK from a NOT scan or template")
        inside = rule.templates[name].walk(rule.templates) if name else ()
        if context.overrides or any(inner.template == name for inner in inside):
            raise LeftOut("with a moved or recursive template")


def _positive_sets(rule: Rule) -> Iterator[ReadingSet]:
    yield rule.target
    pending = list(rule.contexts)
    while pending:
        context = pending.pop()
        if not context.is_negate:
            pending += filter(None, [context.link])
            if not context.is_not:
                pending += context.alternatives
                yield from filter(None, [context.target])


def _values(unified: Unified) -> list[ReadingSet]:
    inner = unified.inner
    if unified.sign == "&&":
        return list(inner.operands)
    members = [TagList([member]) for found in inner.lists for member in found.members]
    if len(members) > MAX_VARIANTS or isinstance(inner, TagList):
        return list(members)
    return [Combination([member, inner], ["+"]) for member in members]


class _Binder:
    """Replaces each unified set by its value, or by the plain set where it has none."""

    def __init__(self, values: Mapping[Unified, ReadingSet], shared: dict[str, ReadingSet]) -> None:
        self.values = values
        self.shared = shared

    def set(self, found: ReadingSet) -> ReadingSet:
        if isinstance(found, Unified):
            return self.set(self.values.get(found, found.inner))
        if isinstance(found, Combination) and found.unified:
            found = Combination(map(self.set, found.operands), found.operators)
        return self.shared.setdefault(found.digest, found)

    def context(self, context: Context) -> Context:
        return dataclasses.replace(
            context,
            target=context.target and self.set(context.target),
            barrier=context.barrier and self.set(context.barrier),
            careful_barrier=context.careful_barrier and self.set(context.careful_barrier),
            alternatives=tuple(map(self.context, context.alternatives)),
            link=context.link and self.context(context.link),
        )
