"""Remembers which stored inputs passed, so that after an edit only those that it could touch run again.

An input runs as it did before if no rule that fired on it has changed or moved, and no new rule can fire on
it. A rule cannot fire if it needs a tag that neither the input nor any rule that fired provides.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from functools import cached_property
from pathlib import Path

from pytest_grammar.cg.engine.runner import uses_dependencies
from pytest_grammar.cg.grammar.alignment import kept_places, rule_signatures
from pytest_grammar.cg.grammar.declarations import declarations_digest
from pytest_grammar.cg.grammar.kinds import REWRITING, RuleKind
from pytest_grammar.cg.grammar.model import Context, Grammar, Rule
from pytest_grammar.cg.grammar.sets import Combination, ReadingSet, TagList, digest_of
from pytest_grammar.cg.grammar.tags import BEGIN, END, TagKind
from pytest_grammar.core.cache import recall, remember

# With more new rules than this, asking which inputs they could touch costs more than running them all.
MAX_NEW_RULES = 60

_FILE = "passes.json"


def frame_digest(grammar: Grammar) -> str:
    """A digest of all that decides an output, apart from what the digests and sections of the rules say."""
    facts = (
        declarations_digest(grammar),
        max((rule.section for rule in grammar.rules), default=0),
        (uses_dependencies(grammar), RuleKind.PROTECT in grammar.kinds),
        any(rule.kind in REWRITING and rule.section >= 0 for rule in grammar.rules),
        grammar.standalone if RuleKind.JUMP in grammar.kinds else "",
    )
    return digest_of([repr(facts)])


class PassedInputs:
    def __init__(self, grammar: Grammar, folder: Path | None, engine: str) -> None:
        self._grammar = grammar
        self._folder = folder
        self._cache_key = f"{engine} {frame_digest(grammar)}"
        self._rules = rule_signatures(grammar)
        self._old = recall(folder, _FILE, self._cache_key) or {"rules": self._rules, "passed": {}}
        self._passed: dict[str, list[int]] = {}

    def still_passes(self, text: str) -> bool:
        """False when the stored record must be run to tell."""
        key = digest_of([text])
        numbers: list[int] | None = self._old["passed"].get(key)
        if numbers is not None and not self._is_unchanged:
            kept, new = self._edit
            if len(new) > MAX_NEW_RULES or not all(number in kept for number in numbers):
                return False
            numbers = [kept[number] for number in numbers]
            if new and _any_may_fire(new, text, [self._grammar.rules[number] for number in numbers]):
                return False
        if numbers is not None:
            self._passed[key] = numbers
        return numbers is not None

    def add(self, text: str, fired: Collection[int]) -> None:
        self._passed[digest_of([text])] = sorted(fired)

    def save(self) -> None:
        now = {"rules": self._rules, "passed": self._passed}
        if now != self._old:
            remember(self._folder, _FILE, self._cache_key, now)

    @cached_property
    def _is_unchanged(self) -> bool:
        return bool(self._old["rules"] == self._rules)

    @cached_property
    def _edit(self) -> tuple[dict[int, int], list[Rule]]:
        """The new number of each rule that kept its place, and the other rules."""
        kept = kept_places(self._old["rules"], self._rules)
        placed = set(kept.values())
        return kept, [rule for rule in self._grammar.rules if rule.number not in placed]


def _any_may_fire(rules: list[Rule], text: str, fired: list[Rule]) -> bool:
    added = [tag for rule in fired if rule.new_tags for tag in rule.new_tags.tags()]
    # A protected reading counts as selected whatever a rule says.
    if any(tag.kind is TagKind.VARSTRING for tag in added) or any(
        rule.kind is RuleKind.PROTECT for rule in fired
    ):
        return True
    text = " ".join([text, BEGIN, END, *(tag.text for tag in added)])
    words = set(text.split())

    def occurs(tag: str) -> bool:
        # The wordform of an added or removed cohort follows its sign without a space.
        return tag in text if tag[0] == '"' else tag in words

    return any(all(_may_match(each, occurs) for each in _needed_sets(rule)) for rule in rules)


def _needed_sets(rule: Rule) -> Iterator[ReadingSet]:
    yield rule.target
    if rule.wordform:
        yield TagList([(rule.wordform,)])
    for top in rule.contexts if rule.kind is not RuleKind.IFF else ():
        context: Context | None = top
        while context and context.target and not (context.is_not or context.is_negate):
            if context.position.axis or context.position.flags:
                break
            yield context.target
            context = context.link


def _may_match(candidate: ReadingSet, occurs: Callable[[str], bool]) -> bool:
    if isinstance(candidate, TagList):
        return any(map(occurs, candidate.texts)) or any(
            all(map(occurs, plain)) for plain, _ in candidate.split_members
        )
    if isinstance(candidate, Combination):
        return any(
            all(_may_match(operand, occurs) for sign, operand in terms if sign == "+")
            for terms in candidate.alternatives
        )
    return True
