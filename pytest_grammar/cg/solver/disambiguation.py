"""Looks for a witness with real words that other rules must first take readings from.

A rule with `(-1C Det)` may need a determiner that no word is by itself. So an input is first sought whose
words may lack some readings. Those words are then put in whole, and the rules that could remove the readings
in the way are let act on them, while the solver finds them a context.
"""

from __future__ import annotations

import dataclasses
import itertools

from pytest_grammar.cg.grammar.schedule import in_sections
from pytest_grammar.cg.solver.encoding.sentence import Shape
from pytest_grammar.cg.solver.refinement import Blocked
from pytest_grammar.cg.solver.search import Found, Search
from pytest_grammar.cg.solver.words.vocabulary import TrimmedCohort
from pytest_grammar.cg.streams.cg_format import Cohort, Passage, format_passage

# Times that words are put in whole: a rule that removes readings may itself need such a word.
MAX_DEPTH = 3
# Times that the rules in the way are let act, for one choice of whole words.
MAX_WIDENINGS = 3
# Choices of words that are tried, one after the other.
MAX_CHOICES = 4
# Replays to tell which of one word's readings are in the way.
MAX_TRIALS = 24


class DisambiguationSearch:
    """The search for one rule. `search` must take trimmed words."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._tried: set[tuple[tuple[int, Cohort], ...]] = set()
        self.obstacle = ""  # the first word that had to lose readings, for the linguist

    def run(self, shape: Shape) -> Found | None:
        """A witness of whole words. Raises OutOfBudget."""
        search = self._search
        for choice in range(MAX_CHOICES):
            search.refinement.variant = choice
            search.acting, search.removers, search.later_pass = [], [], False
            if (found := self._first_found(shape)) is None:
                break
            if witness := self._completed(found, shape):
                return witness
        return None

    def _completed(self, found: Found, shape: Shape, depth: int = 0) -> Found | None:
        """A witness that has the trimmed words of this input in whole."""
        if witness := self._search.fires_on(_with_words(found.passage, _whole_words(found.passage))):
            return witness
        given = self._words_to_give(found.passage) if depth < MAX_DEPTH else []
        shape = dataclasses.replace(shape, given=(*shape.given, *given))
        if not given or shape.given in self._tried:
            return None
        self._tried.add(shape.given)
        better = self._first_found(shape)
        return better and self._completed(better, shape, depth + 1)

    def _first_found(self, shape: Shape) -> Found | None:
        """An input on which the rule fires, in the first pass if that can be."""
        search = self._search
        acting = list(search.acting)
        for _ in range(MAX_WIDENINGS + 1):
            outcome = search.run(shape)
            if isinstance(outcome, Found):
                return outcome
            if not isinstance(outcome, Blocked) or not outcome.by:
                break
            search.let_act(outcome.by)
        if search.later_pass or not search.removers or not in_sections(search.rule):
            return None
        search.acting, search.later_pass = acting, True
        return self._first_found(shape)

    def _words_to_give(self, passage: Passage) -> list[tuple[int, Cohort]]:
        """The words that must lose readings, by their index; none if no rule can take those from one."""
        search, found = self._search, []
        for at, whole in _whole_words(passage).items():
            passage = _with_harmless_readings(search, passage, at, whole)
            left = passage.cohorts[at].readings
            if lost := [each for each in whole.readings if each not in left]:
                self.obstacle = self.obstacle or (
                    f"it fires where `{whole.form}` has lost readings such as `{' '.join(lost[0].tags)}`, "
                    "but no sentence was found in which the rules remove them"
                )
                kept = [number for number, each in enumerate(whole.readings) if each in left]
                removers = search.queries.removers(format_passage(Passage((whole,))), kept)
                word = search.last_words[at]
                if not removers or word.window is not word.sentence.window:
                    return []
                search.removers += [each for each in removers if each not in search.removers]
                found.append((word.index, whole))
        return found


def _with_harmless_readings(search: Search, passage: Passage, at: int, whole: Cohort) -> Passage:
    """The input with those readings of one word put back that still let the rule fire."""
    kept = set(passage.cohorts[at].readings)
    trials = [[each for each in whole.readings if each not in kept]]
    for trial in itertools.islice(trials, MAX_TRIALS):
        readings = tuple(filter(kept.union(trial).__contains__, whole.readings))
        fuller = _with_words(passage, {at: dataclasses.replace(whole, readings=readings)})
        if search.fires_on(fuller):
            passage, kept = fuller, set(readings)
        elif half := len(trial) // 2:
            trials += trial[:half], trial[half:]
    return passage


def _whole_words(passage: Passage) -> dict[int, Cohort]:
    return {
        at: Cohort(word.form, word.all_readings, word.text)
        for at, word in enumerate(passage.cohorts)
        if isinstance(word, TrimmedCohort)
    }


def _with_words(passage: Passage, words: dict[int, Cohort]) -> Passage:
    cohorts = tuple(words.get(at, word) for at, word in enumerate(passage.cohorts))
    return dataclasses.replace(passage, cohorts=cohorts)
