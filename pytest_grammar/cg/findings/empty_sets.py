"""Sets that no reading can match."""

from __future__ import annotations

import functools
from collections.abc import Collection, Iterator
from functools import cached_property

from pytest_grammar.cg.findings.contexts import quoted
from pytest_grammar.cg.findings.proofs import Proofs
from pytest_grammar.cg.grammar.model import ANY_SUB, Grammar, Rule
from pytest_grammar.cg.grammar.sets import Combination, ReadingSet, TagList
from pytest_grammar.cg.grammar.tags import BEGIN, TagKind
from pytest_grammar.core.results import Finding, Place

# A list of lemmas may have a reason for each.
FACTS_NAMED = 3

_QUESTIONS = {"+": "is a + meant as OR", "-": "is a - too wide"}


class EmptySets:
    """The check behind the finding `empty-set`."""

    def __init__(self, grammar: Grammar, proofs: Proofs) -> None:
        self._grammar = grammar
        self._proofs = proofs
        self._is_suspect = functools.cache(self._is_unnamed_and_empty)

    def definitions(self, explained: Collection[Place], has_lexicon: bool) -> Iterator[Finding]:
        """A finding for each named set that is empty, unless a set that it is made from is too.

        `explained` has the lines of findings that already tell why; a definition on one of them is passed
        over.
        """
        sets = self._grammar.sets
        reasons = {
            name: self._why_empty(each.value)
            for name, each in sets.items()
            if name[:3] != "_S_" and (has_lexicon or _may_clash(each.value))
        }
        for name, facts in reasons.items():
            definition = sets[name]
            file, first = definition.place.file, definition.place.line or 0
            lines = range(first, first + definition.text.count("\n") + 1)
            inherited = any(reasons.get(part) is not None for part in definition.set_names)
            if facts is not None and not inherited and not any(Place(file, n) in explained for n in lines):
                yield Finding(
                    "empty-set",
                    definition.place,
                    f"no reading can match {name}: {_why(definition.value, facts)}",
                )

    def in_contexts(self, rule: Rule) -> Iterator[Finding]:
        """A finding for each empty set without a name in the rule's contexts.

        The lexicon plays no part: an unknown tag has a finding of its own.
        """
        for context in rule.all_contexts:
            for each in context.sets:
                if self._is_suspect(each):
                    which = "the set" if each is context.target else "the barrier"
                    message = f"no reading can match {which} of {quoted(context)}: {_why(each, [])}"
                    yield Finding("empty-set", self._grammar.place_of(context, rule), message)

    def _is_unnamed_and_empty(self, candidate: ReadingSet) -> bool:
        return (
            candidate not in self._named and self._clashes(candidate) and not self._has_empty_part(candidate)
        )

    def _clashes(self, candidate: ReadingSet) -> bool:
        return _may_clash(candidate) and self._why_empty(candidate) == []

    def _has_empty_part(self, candidate: ReadingSet) -> bool:
        return any(part in self._named and self._clashes(part) for part in candidate.operands)

    def _why_empty(self, candidate: ReadingSet) -> list[str] | None:
        if candidate in self._not_for_one_reading or candidate.unified or TagKind.MAGIC in candidate.kinds:
            return None
        if any(tag.text == BEGIN for tag in candidate.tags()):
            return None
        return self._proofs.why_empty(candidate)

    @cached_property
    def _named(self) -> set[ReadingSet]:
        return {each.value for each in self._grammar.sets.values()}

    @cached_property
    def _not_for_one_reading(self) -> set[ReadingSet]:
        """Lists of tags to add, and sets that see a reading and its sub-readings as one; with their parts."""
        waiting: list[ReadingSet] = []
        for rule in self._grammar.rules:
            waiting += filter(
                None, (rule.new_tags, rule.old_tags, rule.target if rule.sub == ANY_SUB else None)
            )
        waiting += (
            each.target for each in self._grammar.contexts if each.target and each.position.sub == ANY_SUB
        )
        found = set()
        while waiting:
            if (candidate := waiting.pop()) not in found:
                found.add(candidate)
                waiting += candidate.operands
        return found


def _may_clash(candidate: ReadingSet) -> bool:
    """Whether the set could be empty without a lexicon: that takes a minus, or two quoted tags at once."""
    if isinstance(candidate, TagList):
        return all(sum(tag.text[0] == '"' for tag in member) > 1 for member in candidate.members)
    if not isinstance(candidate, Combination):
        return False
    return all(
        any(sign != "+" for sign, _ in terms)
        or sum(_is_quoted(each) + _may_clash(each) for _, each in terms) > 1
        for terms in candidate.alternatives
    )


def _is_quoted(candidate: ReadingSet) -> bool:
    return any(tag.text[0] == '"' for tag in candidate.tags())


def _why(candidate: ReadingSet, facts: list[str]) -> str:
    if not facts:
        if not isinstance(candidate, Combination):
            return "tags in the same parentheses must all be on one reading, and these exclude each other"
        questions = [ask for sign, ask in _QUESTIONS.items() if sign in candidate.operators]
        return "its parts exclude each other" + (f"; {', or '.join(questions)}?" if questions else "")
    more = f" (and {len(facts) - FACTS_NAMED:,} more)" if len(facts) > FACTS_NAMED else ""
    return "; ".join(facts[:FACTS_NAMED]).replace("?;", "?") + more
