"""Tells whether a stored decision holds for today's lexicon."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from pytest_grammar.cg.grammar.model import Grammar
from pytest_grammar.cg.grammar.sets import digest_of
from pytest_grammar.cg.lexicon.model import Lexicon
from pytest_grammar.cg.lexicon.serialise import answers_digest, contents_digest
from pytest_grammar.cg.solver.words.vocabulary import Vocabulary
from pytest_grammar.core.system.cache import recall, remember

if TYPE_CHECKING:
    from pytest_grammar.cg.solver.words.asked import LogChecker, LoggedVocabulary
    from pytest_grammar.cg.solver.words.from_lexicon import LexicalVocabulary

_FILE = "lexicon-answers.json"


class LexiconAnswers:
    """Checks each log of questions (see solver/words/asked.py) once for each lexicon.

    That is not needed where only other names have changed, or where an edit left the entries as they were.
    """

    def __init__(
        self, lexicon: Lexicon, grammar: Grammar, vocabulary: Callable[[], Vocabulary], folder: Path | None
    ) -> None:
        """`vocabulary` gives the lexicon's. A run with nothing to decide or check never asks for it."""
        self._digests = [answers_digest(lexicon), contents_digest(lexicon)]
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
        return [self._digests, digest_of([repr(log)]), log]

    def hold(self, stamped: list[Any]) -> bool:
        """Whether today's lexicon gives the answers in a `stamped` log."""
        digests, name, log = stamped
        if digests == self._digests or name in self._new:
            return True
        known_for, known = self._known
        if name in known and known_for == self._digests:
            return True
        earlier = [digests, known_for] if name in known else [digests]
        if holds := any(self._answers_alike(each, log) for each in earlier) or self._checker.still_holds(log):
            self._new.add(name)
        return holds

    def close(self) -> None:
        """Saves which logs were found to hold."""
        if self._new:
            # Other workers may have saved theirs meanwhile.
            digests, others = recall(self._folder, _FILE, "") or ([], [])
            names = self._new.union(others if digests == self._digests else ())
            remember(self._folder, _FILE, "", [self._digests, sorted(names)])

    def _answers_alike(self, digests: list[str], log: list[Any]) -> bool:
        """Whether today's lexicon is sure to answer the log's questions as one with these digests does."""
        (answers, contents), consults_analyser = digests, log[2]
        return answers == self._digests[0] or (contents == self._digests[1] and not consults_analyser)

    @property
    def _words(self) -> LexicalVocabulary:
        return cast("LexicalVocabulary", self._vocabulary())

    @cached_property
    def _checker(self) -> LogChecker:
        from pytest_grammar.cg.solver.words.asked import LogChecker

        return LogChecker(self._words, self._grammar)

    @cached_property
    def _known(self) -> tuple[list[str], set[str]]:
        """The digests of the lexicon of the last run, and the logs that held for it."""
        digests, names = recall(self._folder, _FILE, "") or ([], [])
        return digests, set(names)
