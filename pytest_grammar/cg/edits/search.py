"""Proves an edit harmless, or finds an input that shows it."""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection
from typing import NamedTuple

from pytest_grammar.cg.edits.matching import Matching, SourceEdit
from pytest_grammar.cg.edits.statements import Statement
from pytest_grammar.cg.edits.variants import Variants
from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.lexicon.model import Lexicon
from pytest_grammar.cg.settings import Settings
from pytest_grammar.cg.solver.encoding.matchers import Matchers
from pytest_grammar.cg.streams.cg_format import Passage
from pytest_grammar.cg.verdicts.decider import RuleDecider
from pytest_grammar.cg.workbench.compare.command import Comparison, compare, prove_same
from pytest_grammar.cg.workbench.session import GrammarSession, Setup
from pytest_grammar.core.errors import InputError

# Of the budgets of `cg compare`, the share for one edit: a few seconds at worst. Past `EDITS_IN_FULL` edits
# that need a search, they share what that many would get, down to the least.
EFFORT = 0.3
EDITS_IN_FULL = 12
LEAST_EFFORT = 0.08
# A search moves on from one pair of variants to the next, and one of the pair stays.
SESSIONS_KEPT = 4


class Side(NamedTuple):
    """A variant, ready to be searched."""

    session: GrammarSession
    origins: dict[Rule, Statement]


class EditSearch:
    """Compares variants. `lexicon` gives one that tells apart all that either version does."""

    def __init__(
        self,
        matching: Matching,
        variants: Variants,
        settings: Settings,
        lexicon: Callable[[], Lexicon | None],
    ) -> None:
        self._variants = variants
        self._settings = settings
        self._lexicon = lexicon
        self._prefix = matching.new.grammar.mapping_prefix
        self._matchers = Matchers(self._prefix)
        self.side = functools.lru_cache(SESSIONS_KEPT)(self._side)
        self.effort = EFFORT

    def share_among(self, edits: int) -> None:
        """Sets the effort for each of so many edits."""
        self.effort = max(LEAST_EFFORT, EFFORT * min(1, EDITS_IN_FULL / max(1, edits)))

    def proof(self, made: Collection[SourceEdit], undone: Collection[SourceEdit]) -> Comparison | None:
        """The proof, for any words at any length, that undoing some of the edits made changes nothing."""
        try:
            return prove_same(*self._sessions(made, undone, False), self.effort)
        except InputError:
            return None

    def compare(
        self,
        made: Collection[SourceEdit],
        undone: Collection[SourceEdit],
        real_words: bool,
        counts: Callable[[Passage], bool],
    ) -> Comparison:
        """A proof that undoing those edits changes nothing, or an input that shows it and `counts`."""
        try:
            sessions = self._sessions(made, undone, real_words)
        except InputError as error:
            return Comparison("unknown", reasons=(f"it cannot be tried by itself: {error.cause}",))
        return compare(*sessions, self.effort, counts)

    def _sessions(
        self, made: Collection[SourceEdit], undone: Collection[SourceEdit], real_words: bool
    ) -> tuple[GrammarSession, GrammarSession]:
        after = frozenset(made)
        return self.side(after.difference(undone), real_words).session, self.side(after, real_words).session

    def _side(self, made: frozenset[SourceEdit], real_words: bool) -> Side:
        grammar, origins = self._variants.quick(made)
        decider = RuleDecider(
            grammar, self._settings, self._lexicon if real_words else lambda: None, "builtin"
        )
        session = GrammarSession(decider, Setup(engine="builtin"))
        if grammar.mapping_prefix == self._prefix:
            # One symbolic sentence goes through both variants, so a tag must be one variable in both.
            session.grammar_facts.matchers = self._matchers
        return Side(session, dict(zip(grammar.rules, origins, strict=True)))
