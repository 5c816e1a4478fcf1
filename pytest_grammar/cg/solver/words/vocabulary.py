"""Where a witness's words come from: made up freely, or taken from a lexicon."""

from __future__ import annotations

from typing import Protocol

from pytest_grammar.cg.lexicon.model import Lexicon
from pytest_grammar.cg.solver.encoding.matchers import Matcher, Matchers
from pytest_grammar.cg.solver.words.constraints import CohortConstraints
from pytest_grammar.cg.solver.words.invented import WordInventor
from pytest_grammar.cg.streams.cg_format import Cohort


class LexicalFacts(Protocol):
    def refute(self, wish: CohortConstraints) -> tuple[str, list[int]] | None:
        """Why no word can be as wished, and a clause that says so."""


class Vocabulary:
    """Any string is a word."""

    lexicon: Lexicon | None = None
    facts: LexicalFacts | None = None
    has_entries = False

    def __init__(self, matchers: Matchers) -> None:
        self.speller = WordInventor(matchers)

    def rules_out(self, matcher: Matcher) -> bool:
        """Whether a search need not try it."""
        return False

    def realise(self, wish: CohortConstraints, name: str, variant: int) -> Cohort | None:
        return self.speller.realise(wish, name)
