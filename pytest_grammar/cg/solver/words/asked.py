"""What deciding a rule asks of the lexicon, with the answers.

While another lexicon gives the same answers, deciding the rule again would take the same steps to the same
end. So a verdict outlives a new word in the dictionary, and a new lemma in the grammar.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator
from typing import Any

from pytest_grammar.cg.grammar.model import Grammar
from pytest_grammar.cg.grammar.sets import digest_of
from pytest_grammar.cg.lexicon.stored.packed import Packed, pack
from pytest_grammar.cg.solver.encoding.matchers import Carrier, Matcher, Matchers
from pytest_grammar.cg.solver.words.constraints import CohortConstraints, Constraint, Wanted
from pytest_grammar.cg.solver.words.from_lexicon import LexicalVocabulary, Unmet
from pytest_grammar.cg.solver.words.lexicon_clauses import Conflict
from pytest_grammar.cg.solver.words.vocabulary import Choice, Refutation, Vocabulary
from pytest_grammar.cg.streams.cg_format import Cohort


class LoggedVocabulary(Vocabulary):
    """A lexicon's vocabulary that logs the questions of one decision."""

    def __init__(self, words: LexicalVocabulary) -> None:
        self._words = words
        self.lexicon, self.has_entries, self.inventor = words.lexicon, words.has_entries, words.inventor
        self.facts = self if words.facts else None
        self._answers: dict[tuple[Any, ...], Any] = {}
        self._consulted = words.consulted

    def rules_out(self, matcher: Matcher) -> bool:
        return bool(self._ask("rules_out", Wanted((Constraint(0, matcher, True),), ())))

    def realise(
        self, required: CohortConstraints, name: str, variant: int, choice: Choice = "any"
    ) -> Cohort | None:
        if not self.has_entries:
            return self._words.realise(required, name, variant)
        return self._words.applied(required, self._ask("word", required.wanted, name, variant, choice))

    def refutation_of(self, required: CohortConstraints) -> Refutation | None:
        conflict: Conflict | None = self._ask("conflict", required.wanted)
        return conflict.refutation(required.word) if conflict else None

    def log(self) -> list[Any]:
        """The questions and their answers, as JSON; and whether the analyser may have been consulted."""
        rows = [
            [kind, _coded(cohort), [[slot, _coded(own)] for slot, own in readings], rest, _summary(answer)]
            for (kind, (cohort, readings), *rest), answer in self._answers.items()
        ]
        lexicon = self._words.lexicon
        is_sample = lexicon is not None and lexicon.look_ups is not None and lexicon.complete != "entries"
        return [self._words.signature, pack(rows), is_sample or self._words.consulted > self._consulted]

    def _ask(self, *question: Any) -> Any:
        if question not in self._answers:
            self._answers[question] = _answer(self._words, *question)
        return self._answers[question]


class LogChecker:
    """Puts logged questions to today's lexicon."""

    def __init__(self, words: LexicalVocabulary, grammar: Grammar) -> None:
        self._words = words
        self._grammar = grammar
        self._constraints = functools.cache(self._constraint)

    def still_holds(self, log: list[Any]) -> bool:
        """Whether every answer in what `LoggedVocabulary.log` gave is the same today."""
        signature, rows = log[0], Packed(log[1])
        if signature != self._words.signature:
            return False
        for kind, cohort, readings, rest, answer in map(rows.__getitem__, range(len(rows))):
            try:
                wanted = Wanted(
                    tuple(map(self._constraints, cohort)),
                    tuple([(slot, tuple(map(self._constraints, own))) for slot, own in readings]),
                )
            except KeyError:  # the grammar has no such test any more
                return False
            if _summary(_answer(self._words, kind, wanted, *rest)) != answer:
                return False
        return True

    def _constraint(self, code: str) -> Constraint:
        level, value, name = code.split(" ", 2)
        matcher = None
        if name.startswith("="):
            matcher = self._words.matchers.of_text(name[1:])
        elif name:
            matcher = self._by_name[name]
        return Constraint(int(level), matcher, value == "1")

    @functools.cached_property
    def _by_name(self) -> dict[str, Matcher]:
        return {_name(each): each for each in _matchers_of(self._grammar, self._words.matchers)}


def _answer(words: LexicalVocabulary, kind: str, wanted: Wanted, *rest: Any) -> Any:
    if kind == "word":
        return words.choose(wanted, *rest)
    if kind == "conflict":
        return words.clauses.conflict_of(wanted)
    return any(each.matcher and words.rules_out(each.matcher) for each in wanted.cohort)


def _summary(answer: Cohort | Unmet | Conflict | bool | None) -> str:
    if isinstance(answer, Unmet | Conflict):
        items = [(slot, _code(each)) for slot, each in answer.items]
        return digest_of([repr(answer._replace(items=[])), repr(items)])
    return digest_of([repr(answer)]) if answer else ""


def _coded(constraints: Iterable[Constraint]) -> list[str]:
    return list(map(_code, constraints))


def _code(constraint: Constraint) -> str:
    level, matcher, value = constraint
    return f"{level} {value:d} {_name(matcher) if matcher else ''}"


@functools.lru_cache(maxsize=1 << 12)
def _name(matcher: Matcher) -> str:
    """What the matcher is known by in any grammar: its one plain tag after =, or else a digest."""
    if len(matcher.tags) == 1 and matcher.texts and matcher.carrier is not Carrier.ANYWHERE:
        return f"={matcher.tags[0].text}"
    return digest_of([matcher.carrier.name, *(tag.key for tag in matcher.tags)])


def _matchers_of(grammar: Grammar, matchers: Matchers) -> Iterator[Matcher]:
    yield matchers.any_mapping
    sets = {each for rule in grammar.rules for each in rule.tested_sets}
    sets.update(filter(None, (grammar.delimiters, grammar.soft_delimiters)))
    for found in {found for each in sets for found in each.lists}:
        yield from matchers.of_list(found).matchers
        for tag in found.tags():
            yield from matchers.of_tag(tag)
    for rule in grammar.rules:
        yield from matchers.of_tag(rule.wordform) if rule.wordform else ()
