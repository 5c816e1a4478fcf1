"""The answer for one rule."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.streams.cg_format import Passage
from pytest_grammar.core.results import Verdict


@dataclass(frozen=True)
class Decision:
    """A rule's verdict, with its witness or with what the proof rests on."""

    verdict: Verdict
    witness: Passage | None = None
    engine: str | None = None  # what fired the rule on the witness
    blame: tuple[Rule, ...] = ()
    bound: int | None = None  # the sentence length up to which it is dead; None for every length
    reason: str = ""  # why it is unknown, or why it is dead with no rule to blame
    clashing: tuple[int, ...] | None = None  # when it contradicts itself: the indexes of the contexts that do
    passes_origin: bool = False  # those contexts would not clash under `--no-pass-origin`
    lexical_facts: int = 0  # how many facts about the lexicon the proof needs; `reason` has a line for each
    missing_tag: str | None = (
        None  # a tag of which the proof needs that no reading has it; the first of several
    )
    movable: bool = False  # it was seen to fire when placed above the first rule to blame
    loops_on: Passage | None = None  # an input on which the rule keeps the grammar running without end
    shadowed_by: tuple[Rule, ...] = ()  # would kill it, were it not for the rules between them and it
    asked: list[Any] | None = field(default=None, compare=False, repr=False)  # of the lexicon, for the cache

    @property
    def by_lexicon(self) -> bool:
        """Whether the proof needs the lexicon."""
        return self.lexical_facts > 0
