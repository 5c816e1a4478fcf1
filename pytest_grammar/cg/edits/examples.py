"""The example sentences of the rules that an edit touches."""

from __future__ import annotations

import functools

from pytest_grammar.cg.edits.statements import Statement
from pytest_grammar.cg.examples.comments import examples_around
from pytest_grammar.cg.examples.sentences import STREAM
from pytest_grammar.cg.grammar.model import Grammar, Rule

# Of one rule's examples, so many are tried.
MAX_EXAMPLES = 4
# Comments are read for so many rules at a time, and for so many more on each side, which may share examples.
STRETCH = 300
MARGIN = 40


class OwnExamples:
    """The sentences beside the rules of one grammar, read on need."""

    def __init__(self, grammar: Grammar) -> None:
        self._grammar = grammar
        self._by_rule = functools.cache(self._read)

    def of(self, statement: Statement) -> list[tuple[str, bool]]:
        """A rule's sentences, each with whether its writer says that it fires this very rule."""
        found = dict.fromkeys(
            each for rule in statement.rules for each in self._by_rule(rule.number // STRETCH).get(rule, ())
        )
        return sorted(found, key=lambda each: not each[1])[:MAX_EXAMPLES]

    def _read(self, stretch: int) -> dict[Rule, list[tuple[str, bool]]]:
        found: dict[Rule, list[tuple[str, bool]]] = {}
        numbers = range(max(0, stretch * STRETCH - MARGIN), (stretch + 1) * STRETCH + MARGIN)
        for example in examples_around(self._grammar, numbers):
            sentence = example.sentence
            for at, rule in enumerate(() if STREAM.match(sentence.text) else example.rules):
                is_own = at == 0 and sentence.is_marked and not sentence.is_counter
                found.setdefault(rule, []).append((sentence.text, is_own))
        return found
