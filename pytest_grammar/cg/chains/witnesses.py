"""Finds, for a rule of a later stage, an input that the earlier stages really give."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

from pytest_grammar.cg.chains.feed import Feed
from pytest_grammar.cg.chains.words import any_combination
from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.grammar.sets import digest_of
from pytest_grammar.cg.lexicon.lists import SECONDARY_TAGS
from pytest_grammar.cg.lexicon.load import load_lexicon
from pytest_grammar.cg.lexicon.model import Lexicon
from pytest_grammar.cg.lexicon.serialise import lexicon_digest
from pytest_grammar.cg.replay.engines import Declined
from pytest_grammar.cg.settings import Settings
from pytest_grammar.cg.solver.decision import Decision
from pytest_grammar.cg.streams.cg_format import Cohort, Passage, format_passage, parse_passage
from pytest_grammar.cg.verdicts.decider import RuleDecider
from pytest_grammar.core.errors import GrammarError
from pytest_grammar.core.suite import Request
from pytest_grammar.core.system.cache import cached, file_digest, recall, remember

# Random sentences are run through the chain once, and serve all rules.
SAMPLE_SENTENCES = 300
SAMPLE_WORDS = 6
# For a rule that none of them fires: so many variations on the solver's witness.
VARIATIONS = 12

_FILE = "chain-witnesses.json"


class ChainWitnesses:
    """Revises the decisions on a later stage's rules. Close it after use."""

    def __init__(
        self, request: Request[Settings], verdicts: RuleDecider, lexicon: Callable[[], Lexicon | None]
    ) -> None:
        self._request = request
        self._verdicts = verdicts
        self._lexicon = lexicon
        self._feed = Feed(verdicts.grammar, request.settings, request.engine)
        self._is_dirty = False

    def revised(self, rule: Rule, decision: Decision) -> Decision:
        """The decision, with a witness that the earlier stages give if one is found.

        A rule that no word of the lexicon fires as it is may need one that they have changed.
        """
        if decision.verdict == "dead" or decision.loops_on or (lexicon := self._lexicon()) is None:
            return decision
        if decision.verdict == "unknown" and (lexicon.entries or lexicon.combinations):
            loose = self._loose.decide(rule)
            decision = loose if loose.verdict == "live" else decision
        if rule.id not in self._found:
            found = self._sampled.get(rule.id) or self._near(rule, decision.witness)
            self._found[rule.id], self._is_dirty = found, True
        if text := self._found[rule.id]:
            return Decision("live", parse_passage(text), self._verdicts.replayer.name)
        return decision

    def close(self) -> None:
        self._feed.close()
        if "_loose" in vars(self):
            self._loose.close()
        if self._is_dirty:
            remember(self._request.cache_dir, _FILE, self._key, self._found)

    def _near(self, rule: Rule, witness: Passage | None) -> str:
        """A real input like the witness that fires the rule, as text; empty when none is found."""
        if witness is None or not self._words:
            return ""
        dice = random.Random(rule.id)
        words = [self._by_form.get(each.form) or dice.choice(self._words) for each in witness.cohorts]
        for tries in ([words], [self._varied(words, dice) for _ in range(VARIATIONS)]):
            if found := next((text for fired, text in self._run(tries) if rule.number in fired), ""):
                return found
        return ""

    def _varied(self, words: list[Cohort], dice: random.Random) -> list[Cohort]:
        """The words with new neighbours, which the earlier rules may need, and perhaps one replaced."""
        before, after = (dice.choices(self._words, k=dice.randrange(3)) for _ in range(2))
        changed = dice.randrange(2 * len(words) + 1)
        return [
            *before,
            *(dice.choice(self._words) if at == changed else each for at, each in enumerate(words)),
            *after,
        ]

    def _run(self, sentences: Sequence[Sequence[Cohort]]) -> Iterator[tuple[frozenset[int], str]]:
        """For each sentence, the rules that fire on the earlier stages' output, and that output."""
        try:
            inputs = self._feed.through([Passage(tuple(each)) for each in sentences], self._is_apertium)
        except GrammarError:
            return  # the solver's witness stands
        inputs = [each for each in inputs if each.cohorts]
        for given, outcome in zip(inputs, list(self._verdicts.replayer.play(inputs)), strict=True):
            if not isinstance(outcome, Declined):
                yield outcome.fired, format_passage(given)

    @cached_property
    def _sampled(self) -> dict[str, str]:
        """For each rule that a random sentence fires, the shortest such input."""

        def sample() -> dict[str, str]:
            dice, found, rules = random.Random(0), {}, self._verdicts.grammar.rules
            lengths = (1 + at * SAMPLE_WORDS // SAMPLE_SENTENCES for at in range(SAMPLE_SENTENCES))
            sentences = [dice.choices(self._words, k=length) for length in lengths] if self._words else []
            for fired, text in reversed(list(self._run(sentences))):
                found.update({rules[number].id: text for number in fired})
            return found

        return cached(self._request.cache_dir, "chain-sample.json", self._key, sample)

    @cached_property
    def _words(self) -> list[Cohort]:
        """The lexicon's words, as the first stage gets them."""
        lexicon = self._lexicon()
        if lexicon is None or not lexicon.entries:
            return []
        request, entries = self._request, list(lexicon.all_entries())
        # An earlier rule may need a lemma that this grammar does not tell from any other.
        for stage in self._feed.stages[-1:]:
            entries += load_lexicon(
                lexicon.path, stage.grammar, request.cache_dir, request.progress
            ).all_entries()
        return list(dict.fromkeys(Cohort(each.form, each.readings) for each in entries if each.readings))

    @cached_property
    def _by_form(self) -> dict[str, Cohort]:
        return {each.form: each for each in self._words}

    @cached_property
    def _is_apertium(self) -> bool:
        lexicon = self._lexicon()
        return lexicon is not None and not set(SECONDARY_TAGS) <= set(lexicon.extra_tags)

    @cached_property
    def _loose(self) -> RuleDecider:
        """What decides the rules on made-up words with the right tags."""
        request, lexicon = self._request, self._lexicon()
        loosened = lexicon and any_combination(lexicon)
        cache = request.cache_dir / "any-combination" if request.cache_dir else None
        return RuleDecider(self._verdicts.grammar, request.settings, lambda: loosened, request.engine, cache)

    @cached_property
    def _key(self) -> str:
        lexicon, settings = self._lexicon(), self._request.settings
        grammars = (self._verdicts.grammar, *(stage.grammar for stage in self._feed.stages))
        texts = (text for each in grammars for text in each.sources.values())
        words = lexicon and (file_digest(lexicon.path), lexicon_digest(lexicon))
        return digest_of([self._verdicts.replayer.identity, repr(settings), str(words), *texts])

    @cached_property
    def _found(self) -> dict[str, str]:
        return recall(self._request.cache_dir, _FILE, self._key) or {}
