"""Contexts that add nothing to their rule."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator
from functools import cached_property

from pytest_grammar.cg.findings.contexts import quoted
from pytest_grammar.cg.findings.proofs import Proofs
from pytest_grammar.cg.grammar.kinds import RuleKind
from pytest_grammar.cg.grammar.model import Context, Grammar, Position, Rule
from pytest_grammar.cg.grammar.sets import Combination, ReadingSet, TagList
from pytest_grammar.cg.grammar.tags import TagKind
from pytest_grammar.core.results import Finding

# Many writers spell out at position 0 the ambiguity that a rule is about, target and all. With this many
# rules that repeat their target, it is the grammar's style and no oversight.
MIN_RULES_FOR_STYLE = 3

# A rule gathers its exceptions one by one, each for its own sentence. Among so many, overlap is harmless.
MANY_EXCEPTIONS = 3

_BY_TARGET = -1


class Redundancy:
    """The check behind the finding `redundant-context`."""

    def __init__(self, grammar: Grammar, proofs: Proofs) -> None:
        self._grammar = grammar
        self._proofs = proofs
        self._keys = functools.cache(_tag_keys)

    def findings(self, rule: Rule) -> Iterator[Finding]:
        """A finding for each context that the rule's target or another of its contexts implies."""
        if not rule.contexts:
            return
        key = f"contexts {rule.digest} {self._repeats_targets}"
        for at, by in self._proofs.remembered(key, lambda: list(self._implied(rule))):
            context = rule.contexts[at]
            if by != _BY_TARGET:
                other = quoted(rule.contexts[by])
                why = "it is written twice" if other == quoted(context) else f"it holds wherever {other} does"
            elif self._looks_for_delimiter(context):
                why = "it always holds, since a window ends at its delimiter and the next cannot see it"
            else:
                why = "it holds wherever the rule has a target"
            message = f"{quoted(context)} adds nothing: {why}"
            yield Finding("redundant-context", self._grammar.place_of(context, rule), message)

    def _implied(self, rule: Rule) -> Iterator[list[int]]:
        """The index of each redundant context, with that of one that implies it, or `_BY_TARGET`.

        Only contexts that share tags are tried.
        """
        if not _only_tests(rule):
            return
        kept = dict(enumerate(rule.contexts))
        exceptions = sum(map(_is_negative, rule.contexts))
        for at, context in reversed(list(kept.items())):
            others = [by for by in kept if by != at and self._overlap(context, kept[by])]
            if self._repeats_targets and context.position == Position():
                others = [by for by in others if kept[by].target is context.target]
            if exceptions >= MANY_EXCEPTIONS and _is_negative(context):
                others = [
                    by
                    for by in others
                    if self._positions_and_sets(kept[by]) == self._positions_and_sets(context)
                ]
            is_about_target = not self._repeats_targets and self._overlap(
                context, Context(target=rule.target)
            )
            if (is_about_target or self._looks_for_delimiter(context)) and self._proofs.implies(
                rule, (), context
            ):
                yield [at, _BY_TARGET]
                del kept[at]
                continue
            for by in others:
                if self._proofs.implies(rule, (kept[by],), context):
                    yield [at, _BY_TARGET if self._proofs.implies(rule, (), context) else by]
                    del kept[at]
                    break

    def _overlap(self, one: Context, other: Context) -> bool:
        ours, theirs = one.position, other.position
        same_side = (ours.scan or theirs.scan) and ours.offset * theirs.offset > 0
        if not (one.target and other.target and (ours.offset == theirs.offset or same_side)):
            return False
        if one.link or other.link:
            # Chains are slow to compare, and seldom imply each other.
            return self._positions_and_sets(one) == self._positions_and_sets(other)
        keys = self._keys(one.target)
        return _ANY in keys or not keys.isdisjoint(self._keys(other.target))

    def _positions_and_sets(self, context: Context) -> list[tuple[Position, tuple[ReadingSet, ...]]]:
        return [(each.position, each.sets) for each in context.walk(self._grammar.templates)]

    def _looks_for_delimiter(self, context: Context) -> bool:
        delimiters = self._grammar.delimiters
        if not (delimiters and context.target and context.position.offset < 0):
            return False
        return _is_negative(context) and self._keys(context.target) <= self._keys(delimiters)

    @cached_property
    def _repeats_targets(self) -> bool:
        repeating = (rule for rule in self._grammar.rules if _repeats_target(rule))
        return len(list(itertools.islice(repeating, MIN_RULES_FOR_STYLE))) == MIN_RULES_FOR_STYLE


_ANY = f"{TagKind.ANY.name}\t*\t"


def _repeats_target(rule: Rule) -> bool:
    here = (each for each in rule.contexts if each.position == Position() and not each.link)
    return any(_is_alternative(rule.target, each.target) for each in here if not _is_negative(each))


def _is_alternative(part: ReadingSet, whole: ReadingSet | None) -> bool:
    if isinstance(part, TagList) and isinstance(whole, TagList):
        return part.texts <= whole.texts and set(part.other_members) <= set(whole.other_members)
    return part is whole or (isinstance(whole, Combination) and (("+", part),) in whole.alternatives)


def _is_negative(context: Context) -> bool:
    return context.is_not or context.is_negate


def _tag_keys(candidate: ReadingSet) -> frozenset[str]:
    return frozenset(tag.key for tag in candidate.tags())


def _only_tests(rule: Rule) -> bool:
    """Whether its contexts only test, and neither bind nor mark anything."""
    sets = (*rule.tested_sets, *filter(None, (rule.new_tags, rule.old_tags)))
    binds = any(each.unified or each.kinds & {TagKind.VARSTRING, TagKind.MAGIC} for each in sets)
    return not (
        binds
        or rule.position_flags
        or rule.parent
        or rule.attachment
        or rule.kind in (RuleKind.WITH, RuleKind.IFF)
    )
