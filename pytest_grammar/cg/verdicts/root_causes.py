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
        if decision.by_lexicon:
            tag, has_one_cause = decision.missing_tag, decision.lexical_facts == 1 and not decision.blame
            return RootCause(self._lacking(tag), whole) if tag and has_one_cause else None
        if len(decision.blame) == 1:
            first = decision.blame[0]
            return RootCause(
                f"this rule always acts first, and leaves them nothing: {first.text}", first.place
            )
        return None

    def _lacking(self, tag: str) -> str:
        """The message for a missing tag. A rule's own may differ: its hint fits the rule's other tags."""
        # Imported late: a run that finds every verdict in the cache needs no solver.
        from pytest_grammar.cg.solver.words.lexicon_messages import missing_tag_fact

        assert self._lexicon is not None
        advice = "if an earlier stage adds it, put it under `extra_tags` in grammar.yaml"
        if self._lexicon.follows_stages:
            advice = "and no earlier stage adds it"
        return f"in the lexicon, {missing_tag_fact(tag, self._lexicon).text}\n{advice}"

    @cached_property
    def _other_tagset(self) -> str | None:
        return KnownTags(self._grammar, self._lexicon, self._extra_tags).lexicon_warning()
