"""Names the one mistake behind a dead rule, so that the rules that share it are reported together."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from pytest_grammar.cg.grammar.model import Grammar, Rule
from pytest_grammar.cg.lexicon.model import Lexicon
from pytest_grammar.cg.solver.contradiction import ORIGIN_ADVICE
from pytest_grammar.cg.solver.decision import Decision
from pytest_grammar.cg.verdicts.known_tags import KnownTags
from pytest_grammar.core.results import Place, RootCause


class RootCauses:
    """The root causes of one grammar's dead rules."""

    def __init__(self, grammar: Grammar, lexicon: Lexicon | None, extra_tags: Sequence[str]) -> None:
        self._grammar = grammar
        self._lexicon = lexicon
        self._extra_tags = extra_tags

    def of(self, rule: Rule, decision: Decision) -> RootCause | None:
        """The cause that a dead rule may share with others; None when it has several, or only its own."""
        whole = Place(str(self._grammar.path))
        if rule.is_left_out:
            return RootCause("the option --sections leaves out their sections", whole)
        if decision.passes_origin:
            cause = "their linked scans run on across the target word, unless the first position has an O"
            return RootCause(f"{cause}\n{ORIGIN_ADVICE}", whole)
        if decision.by_lexicon and self._other_tagset:
            return RootCause(self._other_tagset, whole)
        facts = decision.reason.splitlines()
        if decision.by_lexicon:
            is_one_tag = decision.has_missing_tag and len(facts) == 1 and not decision.blame
            advice = "if an earlier stage adds it, put it under `extra_tags` in grammar.yaml"
            if self._lexicon and self._lexicon.follows_stages:
                advice = "and no earlier stage adds it"
            return RootCause(f"in the lexicon, {facts[0]}\n{advice}", whole) if is_one_tag else None
        if len(decision.blame) == 1:
            first = decision.blame[0]
            return RootCause(
                f"this rule always acts first, and leaves them nothing: {first.text}", first.place
            )
        return None

    @cached_property
    def _other_tagset(self) -> str | None:
        return KnownTags(self._grammar, self._lexicon, self._extra_tags).lexicon_warning()
