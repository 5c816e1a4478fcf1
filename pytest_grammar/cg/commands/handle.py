"""A Constraint Grammar as the `grammar` fixture gives it."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from pytest_grammar.cg.replay.engines import Declined
from pytest_grammar.cg.replay.record import CohortTrace, one_line, output_cohort
from pytest_grammar.cg.workbench.explain.user_input import read_input
from pytest_grammar.cg.workbench.session import GrammarSession, Setup, open_sessions
from pytest_grammar.core.errors import GrammarError
from pytest_grammar.core.phrases import abridged
from pytest_grammar.core.suite import EngineChoice


@dataclass(frozen=True)
class Word:
    """One word of the output. A reading is written `"can" n sg`, with ` + ` before a sub-reading."""

    form: str
    readings: list[str]  # those that are left, sorted
    removed: list[str]  # those of the input that are gone or were changed
    rules: list[str]  # the ids of those that acted on it, sorted
    tags: frozenset[str]  # the tags and quoted lemmas that every reading has


@dataclass(frozen=True)
class Output:
    """What a grammar made of a text."""

    words: list[Word]
    fired: list[str]  # the ids of the rules that acted, in the grammar's order

    def __getitem__(self, key: str | int) -> Word:
        """The word with this index, or the only one with this form."""
        if isinstance(key, int):
            return self.words[key]
        found = [word for word in self.words if word.form == key]
        if len(found) != 1:
            forms = abridged([word.form for word in self.words], None)
            raise KeyError(f"{len(found)} words are `{key}`, so give an index; the words are: {forms}")
        return found[0]


class Handle:
    """An open Constraint Grammar."""

    def __init__(self, session: GrammarSession) -> None:
        self._session = session

    def run(self, text: str) -> Output:
        """The output for plain text, a CG stream or an Apertium stream. Raises GrammarError."""
        session = self._session
        outcome = next(session.replayer.play([read_input(session, iter([text]), Path("the text"))]))
        if isinstance(outcome, Declined):
            raise GrammarError(f"{session.grammar.path.name} cannot be run on this text: {outcome.why}")
        words = [_word(step) for step in outcome.record.steps if step.after is not None]
        return Output(words, [session.grammar.rules[number].id for number in sorted(outcome.fired)])


@contextlib.contextmanager
def open_handle(path: Path, engine: EngineChoice) -> Iterator[Handle]:
    """The grammar, with its settings. Raises GrammarError."""
    with open_sessions([path], Setup(engine=engine)) as (session,):
        yield Handle(session)


def _word(step: CohortTrace) -> Word:
    cohort, kept = output_cohort(step), step.after or frozenset()
    tags = [frozenset(tag for level in each.levels() for tag in level.tags) for each in cohort.readings]
    return Word(
        cohort.form[2:-2],
        sorted(map(one_line, kept)),
        sorted(one_line(each) for each in step.before or () if each not in kept),
        list(step.rules),
        frozenset.intersection(*tags) if tags else frozenset(),
    )
