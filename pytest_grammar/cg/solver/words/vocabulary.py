"""Where a witness's words come from: made up freely, or taken from a lexicon."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol, TypeAlias

from pytest_grammar.cg.lexicon.model import Lexicon
from pytest_grammar.cg.solver.encoding.matchers import Matcher, Matchers
from pytest_grammar.cg.solver.words.constraints import CohortConstraints
from pytest_grammar.cg.solver.words.invented import WordInventor
from pytest_grammar.cg.streams.cg_format import Cohort, Reading

# Which words of a lexicon a search takes: those that are cheap to find; any; or also ones that lack readings.
Choice: TypeAlias = Literal["cheap", "any", "trimmed"]


@dataclass(frozen=True, slots=True)
class TrimmedCohort(Cohort):
    """A word of the lexicon with only some of its readings. It is never part of a witness."""

    all_readings: tuple[Reading, ...] = ()


class LexicalFact(NamedTuple):
    """Something that no word of the lexicon is like, on which a proof may rest."""

    text: str  # in the linguist's words
    missing_tag: str | None = None  # when all it says is that no reading has this tag


class Refutation(NamedTuple):
    """Why a model's cohort is no word of the lexicon, and a clause that excludes it."""

    fact: LexicalFact
    clause: list[int]


class LexicalFacts(Protocol):
    """What a proof may ask of a lexicon."""

    def refutation_of(self, required: CohortConstraints) -> Refutation | None:
        """Why no word can meet the constraints; None when one may."""


class Vocabulary:
    """The source of a search's words. In this base class, any string is a word."""

    lexicon: Lexicon | None = None
    facts: LexicalFacts | None = None  # for proofs; None when no lexicon can prove anything
    has_entries = False  # the words are a lexicon's own, with all their readings

    def __init__(self, matchers: Matchers) -> None:
        self.inventor = WordInventor(matchers)

    def close(self) -> None:
        """Saves what was looked up."""

    def rules_out(self, matcher: Matcher) -> bool:
        """Whether no word meets the matcher, so that a search need not try it."""
        return False

    def realise(
        self, required: CohortConstraints, name: str, variant: int, choice: Choice = "any"
    ) -> Cohort | None:
        """A cohort that meets the constraints; None after adding a clause that excludes them.

        A made-up word is called `name` where it can be. `variant` picks another of a lexicon's words.
        """
        return self.inventor.realise(required, name)


class ChosenWords(NamedTuple):
    """A vocabulary's words under one `Choice`."""

    vocabulary: Vocabulary
    choice: Choice

    def realise(self, required: CohortConstraints, name: str, variant: int) -> Cohort | None:
        return self.vocabulary.realise(required, name, variant, self.choice)
