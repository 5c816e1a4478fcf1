"""The example sentences of the rules that an edit touches."""

from __future__ import annotations

from weakref import WeakKeyDictionary

from pytest_grammar.cg.edits.statements import Statement, Version
from pytest_grammar.cg.examples.comments import comment_examples
from pytest_grammar.cg.examples.sentences import STREAM
from pytest_grammar.cg.grammar.model import Grammar

# Of one rule's examples, so many are tried.
MAX_EXAMPLES = 4

_BY_RULE_NUMBER: WeakKeyDictionary[Grammar, dict[int, list[tuple[str, bool]]]] = WeakKeyDictionary()


def own_examples(version: Version, statement: Statement) -> list[tuple[str, bool]]:
    """The sentences beside a rule, each with whether its writer says that it fires this very rule."""
    by_number = _by_rule_number(version.grammar)
    found = dict.fromkeys(each for rule in statement.rules for each in by_number.get(rule.number, ()))
    return sorted(found, key=lambda each: not each[1])[:MAX_EXAMPLES]


def _by_rule_number(grammar: Grammar) -> dict[int, list[tuple[str, bool]]]:
    if grammar not in _BY_RULE_NUMBER:
        found = _BY_RULE_NUMBER[grammar] = {}
        for example in comment_examples(grammar):
            sentence = example.sentence
            for at, rule in enumerate(() if STREAM.match(sentence.text) else example.rules):
                is_own = at == 0 and sentence.is_marked and not sentence.is_counter
                found.setdefault(rule.number, []).append((sentence.text, is_own))
    return _BY_RULE_NUMBER[grammar]
