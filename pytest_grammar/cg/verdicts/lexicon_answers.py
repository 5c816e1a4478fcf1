"""Tells whether a stored decision holds for today's lexicon."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from pytest_grammar.cg.grammar.model import Grammar
from pytest_grammar.cg.grammar.sets import digest_of
from pytest_grammar.cg.lexicon.model import Lexicon
from pytest_grammar.cg.lexicon.serialise import lexicon_digest
from pytest_grammar.cg.solver.words.vocabulary import Vocabulary
from pytest_grammar.core.system.cache import recall, remember

if TYPE_CHECKING:
    from pytest_grammar.cg.solver.words.asked import LogChecker, LoggedVocabulary
    from pytest_grammar.cg.solver.words.from_lexicon import LexicalVocabulary

_FILE = "lexicon-answers.json"


class LexiconAnswers:
    """Checks each log of questions (see solver/words/asked.py) once for each lexicon."""

    def __init__(
        self, lexicon: Lexicon, grammar: Grammar, vocabulary: Callable[[], Vocabulary], folder: Path | None
    ) -> None:
        """`vocabulary` gives the lexicon's. A run with nothing to decide or check never asks for it."""
        self._digest = lexicon_digest(lexicon)
        self._grammar = grammar
        self._vocabulary = vocabulary
        self._folder = folder
        self._new: set[str] = set()

    def logged(self) -> LoggedVocabulary:
        """The vocabulary for one decision."""
        from pytest_grammar.cg.solver.words.asked import LoggedVocabulary

        return LoggedVocabulary(self._words)

    def stamped(self, log: list[Any]) -> list[Any]:
        """The log, with the lexicon that gave its answers and a name of its own."""
        return [self._digest, digest_of([repr(log)]), log]

    def hold(self, stamped: list[Any]) -> bool:
        """Whether today's lexicon gives the answers in a `stamped` log."""
        lexicon, name, log = stamped
        if lexicon == self._digest or name in self._known or name in self._new:
            return True
        if holds := self._checker.still_holds(log):
            self._new.add(name)
        return holds

    def close(self) -> None:
        """Saves which logs were found to hold."""
        if self._new:
            # Other workers may have saved theirs meanwhile.
            others = recall(self._folder, _FILE, self._digest) or ()
            remember(self._folder, _FILE, self._digest, sorted(self._new.union(others)))

    @property
    def _words(self) -> LexicalVocabulary:
        return cast("LexicalVocabulary", self._vocabulary())

    @cached_property
    def _checker(self) -> LogChecker:
        from pytest_grammar.cg.solver.words.asked import LogChecker

        return LogChecker(self._words, self._grammar)

    @cached_property
    def _known(self) -> set[str]:
        return set(recall(self._folder, _FILE, self._digest) or ())
