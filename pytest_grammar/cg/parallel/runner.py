"""Disambiguates window after window with a parallel scheme."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator

from pytest_grammar.cg.engine.compiled import CompiledGrammar
from pytest_grammar.cg.engine.index import RuleIndex, mask_of
from pytest_grammar.cg.engine.matching import text_matches
from pytest_grammar.cg.engine.state import UnmodelledOption, WindowState
from pytest_grammar.cg.engine.windows import WindowCutter
from pytest_grammar.cg.grammar.model import NULL_SECTION, Grammar, Rule
from pytest_grammar.cg.grammar.schedule import running_order
from pytest_grammar.cg.grammar.sets import ReadingSet
from pytest_grammar.cg.parallel.conditions import removals
from pytest_grammar.cg.parallel.formulas import Formulas
from pytest_grammar.cg.parallel.solving import Application, Problem, Scheme, Solution, Untouched, solve
from pytest_grammar.cg.parallel.variants import LeftOut, Variant, variants_of
from pytest_grammar.cg.streams.cg_format import Cohort

# The same few situations recur throughout a corpus. Past this many, they are forgotten and found again.
REMEMBERED = 20_000


class ParallelEngine:
    """Runs a grammar's SELECT and REMOVE rules all at once. `left_out` counts the rules that it cannot."""

    def __init__(self, grammar: Grammar, scheme: Scheme, untouched: Untouched) -> None:
        if reason := grammar.run_options.obstacle:
            raise UnmodelledOption(reason)
        self.grammar = grammar
        self.scheme: Scheme = scheme
        self.untouched: Untouched = untouched
        self.left_out: Counter[str] = Counter()
        self._variants: dict[int, list[Variant]] = {}
        shared: dict[str, ReadingSet] = {}
        for rule in (rule for rule in grammar.rules if rule.section != NULL_SECTION):
            try:
                self._variants[rule.number] = variants_of(rule, shared)
            except LeftOut as kind:
                self.left_out[str(kind)] += 1
        self.not_maximised = 0  # groups of words on which the budget ran out
        self._allowed = mask_of(self._variants)
        self._ranks = [running_order(rule) for rule in grammar.rules]
        self._compiled = CompiledGrammar(grammar)
        self._index = RuleIndex(grammar)
        self._formulas = Formulas()
        self._solved: dict[Problem, Solution] = {}

    def windows(self, leading_text: str, cohorts: Iterable[Cohort]) -> Iterator[WindowState]:
        """Each window when it is disambiguated."""
        for window in WindowCutter(self._compiled).windows(leading_text, cohorts):
            if max(len(self._solved), len(self._formulas.nodes)) > REMEMBERED:
                self._formulas, self._solved = Formulas(), {}
            groups = self._groups(self._applications(window))
            for words, group in groups:
                self._disambiguate(window, sorted(words), group)
            if self.untouched == "noass":
                solved = {index for words, _ in groups for index in words}
                for word in (word for word in window.words if word.index not in solved):
                    word.readings, word.removed = word.readings[:1], word.readings[1:]
            yield window

    def _applications(self, window: WindowState) -> list[tuple[Rule, Application]]:
        found = []
        candidates = self._index.candidates(window, self._allowed)
        for number in sorted(candidates, key=self._ranks.__getitem__):
            rule = self.grammar.rules[number]
            for word in candidates[number]:
                if rule.wordform and not text_matches(rule.wordform, word.form):
                    continue
                if asked := removals(self._formulas, rule, self._variants[number], word):
                    found.append((rule, Application(word.index, asked)))
        return found

    def _words_of(self, application: Application) -> set[int]:
        word, offsets = application.word, self._formulas.offsets
        return {word, *[word + offset for _, holds in application.removals for offset in offsets[abs(holds)]]}

    def _groups(
        self, applications: list[tuple[Rule, Application]]
    ) -> Iterable[tuple[set[int], list[tuple[Rule, Application]]]]:
        """The groups of words that applications join, each with its applications. Each is solved apart."""
        joined: dict[int, set[int]] = {}
        for _, application in applications:
            words = self._words_of(application)
            if not words <= joined.get(application.word, set()):
                words = words.union(*[joined[word] for word in words if word in joined])
                joined.update(dict.fromkeys(words, words))
        groups: dict[int, tuple[set[int], list[tuple[Rule, Application]]]] = {}
        for each in applications:
            words = joined[each[1].word]
            groups.setdefault(id(words), (words, []))[1].append(each)
        return groups.values()

    def _disambiguate(
        self, window: WindowState, words: list[int], group: list[tuple[Rule, Application]]
    ) -> None:
        first = words[0]
        problem = Problem(
            tuple([(index - first, len(window.words[index].readings)) for index in words]),
            tuple([Application(word - first, asked) for _, (word, asked) in group]),
        )
        solution = self._solved.get(problem)
        if solution is None:
            solution = self._solved[problem] = solve(problem, self._formulas, self.scheme, self.untouched)
        self.not_maximised += not solution.is_optimal
        for index, kept in zip(words, solution.kept, strict=True):
            word = window.words[index]
            for at, reading in enumerate(word.readings):
                if not kept >> at & 1:
                    reading.trace = self._causes(index, at, group, solution)
                    word.removed.append(reading)
            word.readings = [reading for at, reading in enumerate(word.readings) if kept >> at & 1]

    def _causes(
        self, word: int, reading: int, group: list[tuple[Rule, Application]], solution: Solution
    ) -> tuple[Rule, ...]:
        """The rules that target the reading, or else those that have its word in their context."""
        accepted = [(*group[at], bits) for at, bits in solution.removed_by.items()]
        rules = [rule for rule, each, bits in accepted if each.word == word and bits >> reading & 1]
        rules = rules or [rule for rule, each, bits in accepted if not bits and word in self._words_of(each)]
        return tuple(dict.fromkeys(rules))
