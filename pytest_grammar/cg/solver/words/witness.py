"""Turns a SAT model into input for the grammar."""

from __future__ import annotations

import dataclasses
from typing import NamedTuple, Protocol

from pytest_grammar.cg.grammar.tags import parse_tag
from pytest_grammar.cg.solver.encoding.matchers import tag_samples
from pytest_grammar.cg.solver.encoding.sentence import SymbolicCohort, SymbolicSentence
from pytest_grammar.cg.solver.words.constraints import CohortConstraints, constraints_of
from pytest_grammar.cg.streams.cg_format import Cohort, Passage, Reading

# Made-up words are called w1, w2 and so on, with another of these letters for each variant.
_INITIALS = "wvuts"


class Realiser(Protocol):
    """A source of words for a model's cohorts."""

    def realise(self, required: CohortConstraints, name: str, variant: int) -> Cohort | None:
        """A cohort that meets the constraints; None after adding a clause that excludes them."""


class Candidate(NamedTuple):
    """An input made from a model, which no engine has run yet."""

    passage: Passage
    words: list[SymbolicCohort]  # one for each cohort


def candidate_from(
    sentence: SymbolicSentence, needed: set[int], realiser: Realiser, variant: int = 0
) -> Candidate | None:
    """The input that the current model describes; None when the solver has to try again.

    `variant` changes the words: a lexicon's, and made-up ones, whose hashes order captures.
    """
    words = [word for word in sentence.words if sentence.circuit.holds(word.is_real)]
    initial = _INITIALS[variant % len(_INITIALS)]
    made = [
        word.given or realiser.realise(constraints_of(word, needed), f"{initial}{number}", variant)
        for number, word in enumerate(words, 1)
    ]
    cohorts = [cohort for cohort in made if cohort]
    if len(cohorts) < len(words):
        return None
    links = [link for link, literal in sentence.links.items() if literal in needed]
    if links:
        cohorts = [
            _tagged(cohort, _link_tags(word, words, links))
            for word, cohort in zip(words, cohorts, strict=True)
        ]
    settings = (_setting(text) for text, literal in sentence.variables.items() if literal in needed)
    return Candidate(Passage(tuple(cohorts), "".join(settings)), words)


def _link_tags(
    word: SymbolicCohort, words: list[SymbolicCohort], links: list[tuple[str, SymbolicCohort, SymbolicCohort]]
) -> list[str]:
    """The tags that give the word its dependency and relations. A link with no name is a dependency."""
    numbers = {each: at for at, each in enumerate((each for each in words if each.window is word.window), 1)}
    tags = []
    if any(not name for name, _, _ in links):
        parent = next((goal for name, source, goal in links if source is word and not name), word)
        tags.append(f"#{numbers[word]}->{numbers.get(parent, 0)}")
    if any(name and word in ends for name, *ends in links):
        tags.append(f"ID:{words.index(word) + 1}")
    for name, source, goal in links:
        if name and source is word:
            tags.append(f"R:{name if name.replace('-', '').isalnum() else 'x'}:{words.index(goal) + 1}")
    return tags


def _tagged(cohort: Cohort, tags: list[str]) -> Cohort:
    return dataclasses.replace(
        cohort, readings=tuple(Reading((*each.tags, *tags), each.sub) for each in cohort.readings)
    )


def _setting(variable: str) -> str:
    """The stream command that sets a variable so that a test for `name` or `name=value` holds."""
    name, _, value = variable.partition("=")
    sample = next(iter(tag_samples(parse_tag(value))), "") if value else ""
    assignment = f"{name}={sample}" if sample else name
    return f"<STREAMCMD:SETVAR:{assignment}>\n"
