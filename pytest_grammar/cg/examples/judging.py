"""Runs examples through one version of a grammar, and says whether each holds."""

from __future__ import annotations

import enum
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from pytest_grammar.cg.chains.feed import Feed
from pytest_grammar.cg.engine.runner import Run
from pytest_grammar.cg.engine.state import Unsupported
from pytest_grammar.cg.examples.analysis import cohort_at, is_mostly_known, is_unknown
from pytest_grammar.cg.examples.model import Assertion, Example
from pytest_grammar.cg.examples.sentences import STREAM
from pytest_grammar.cg.grammar.kinds import RuleKind
from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.grammar.sets import digest_of
from pytest_grammar.cg.replay.engines import Declined, ReplayOutput
from pytest_grammar.cg.replay.record import CohortTrace, output_cohort
from pytest_grammar.cg.streams.apertium_format import read_apertium
from pytest_grammar.cg.streams.cg_format import Cohort, Passage, Reading, format_passage, parse_passage
from pytest_grammar.cg.verdicts.decider import RuleDecider
from pytest_grammar.core.errors import GrammarError
from pytest_grammar.core.phrases import abridged
from pytest_grammar.core.system.cache import cached
from pytest_grammar.core.system.text import depends_on


class Status(enum.Enum):
    """What running an example showed. The values of those that were not run say why, for the summary."""

    HOLDS = "holds"
    FAILS = "fails"
    UNKNOWN_WORDS = "with unknown words"
    NO_ANALYSER = "with no analyser"
    DECLINED = "that cannot be checked"
    REMARK = "taken for a remark rather than an example"


@dataclass(frozen=True)
class Judgement:
    """The outcome of one example."""

    status: Status
    why: str = ""  # unless it holds
    passage: Passage | None = None
    fired: frozenset[int] = frozenset()  # the numbers of the rules that fire on it, whatever it is about
    word: int | None = None  # the index of the cohort whose assertion fails


class Judge:
    """Runs a grammar's examples, all at once on first need."""

    def __init__(
        self,
        examples: Mapping[str, Example],
        verdicts: RuleDecider,
        analyser: Path | None,
        cache_dir: Path | None,
    ) -> None:
        self._examples = {name: each for name, each in examples.items() if not each.error}
        self._verdicts = verdicts
        self._grammar = verdicts.grammar
        self._analyser = analyser
        self._feed = Feed(verdicts.grammar, verdicts.settings, verdicts.engine_choice)
        self._cache_dir = cache_dir

    @cached_property
    def judgements(self) -> dict[str, Judgement]:
        """By the tests' names. Raises ProgramError when vislcg3 was asked for and fails."""
        texts = list(dict.fromkeys(each.sentence.text for each in self._examples.values()))
        inputs = self._inputs(texts)
        passages = {text: each for text, each in inputs.items() if isinstance(each, Passage)}
        outcomes = dict(zip(passages, self._verdicts.replayer.play(passages.values()), strict=True))
        found = {}
        for name, example in self._examples.items():
            given = inputs[text := example.sentence.text]
            found[name] = self._judge(example, given, outcomes[text]) if isinstance(given, Passage) else given
        return found

    def _inputs(self, texts: Sequence[str]) -> dict[str, Passage | Judgement]:
        """The words of each text, or why there are none."""
        found: dict[str, Passage | Judgement] = {}
        for text in filter(STREAM.match, texts):
            try:
                items = read_apertium([text], self._grammar.sub_readings_ltr, self._grammar.path)
                words = (Cohort(each.form, each.readings) for each in items if isinstance(each, Cohort))
                found[text] = self._feed.once([Passage(tuple(words))], is_apertium=True)[0]
            except GrammarError as error:
                found[text] = Judgement(Status.DECLINED, str(error))
        plain = [text for text in texts if text not in found]
        try:
            analysed = self._analysed(plain) if plain else []
        except GrammarError as error:
            return found | dict.fromkeys(plain, Judgement(Status.NO_ANALYSER, " ".join(str(error).split())))
        wordless = Judgement(Status.UNKNOWN_WORDS, "the analyser finds no word in it")
        return found | {
            text: parse_passage(each) if each else wordless
            for text, each in zip(plain, analysed, strict=True)
        }

    def _analysed(self, texts: Sequence[str]) -> list[str]:
        analyser, grammar = self._analyser, self._grammar
        if analyser is None:
            raise GrammarError("give a .dix, an .automorf.bin or an HFST file as `lexicon` in grammar.yaml")
        composed = [unicodedata.normalize("NFC", text) for text in texts]

        def analyse() -> list[str]:
            depends_on(analyser)
            return [format_passage(Passage(each)) for each in self._feed.from_text(composed, analyser)]

        key = digest_of([str(analyser), str(grammar.sub_readings_ltr), self._feed.identity, *composed])
        return cached(self._cache_dir, "example-words.json", key, analyse)

    def _judge(self, example: Example, passage: Passage, outcome: ReplayOutput | Declined) -> Judgement:
        if isinstance(outcome, Declined):
            return Judgement(Status.FAILS if outcome.is_endless else Status.DECLINED, outcome.why)
        steps = [step for step in outcome.record.steps if step.before is not None]
        found = self._of_rules(example, passage, outcome, steps) if example.rules else None
        for assertion in example.sentence.assertions:
            if found is None or found.status is Status.HOLDS:
                found = self._of_assertion(assertion, example, passage, steps)
        assert found is not None
        unknown = [each.form[2:-2] for each in passage.cohorts if is_unknown(each)]
        # An unknown word may be all that keeps a rule silent.
        if unknown and (found.status is not Status.HOLDS or example.sentence.is_counter):
            is_remark = not (example.sentence.is_marked or is_mostly_known(passage.cohorts))
            why = f"the analyser does not know {abridged([f'`{each}`' for each in dict.fromkeys(unknown)])}"
            found = Judgement(Status.REMARK if is_remark else Status.UNKNOWN_WORDS, why, passage)
        return replace(found, fired=outcome.fired)

    def _of_rules(
        self, example: Example, passage: Passage, outcome: ReplayOutput, steps: Sequence[CohortTrace]
    ) -> Judgement:
        sentence, rule = example.sentence, example.rules[0]
        if rule.kind is RuleKind.DELIMIT:
            return Judgement(Status.DECLINED, "no trace shows whether a DELIMIT rule fired", passage)
        fired = tuple(each for each in example.rules if each.number in outcome.fired)
        at = cohort_at(sentence.focus, sentence.text, passage.cohorts) if sentence.focus else None
        if at is not None:
            fired = tuple(each for each in fired if each.id in steps[at].rules)
        if bool(fired) != sentence.is_counter:
            return Judgement(Status.HOLDS, "", passage)
        where = "" if at is None else f"{passage.cohorts[at].form} in "
        if sentence.is_counter:
            return Judgement(Status.FAILS, f"the rule fires on {where}its counter-example", passage)
        if not sentence.is_marked and not self._has_target(example.rules, passage):
            return Judgement(Status.REMARK, "no word of it has a reading in the rule's target", passage)
        return Judgement(Status.FAILS, f"the rule does not fire on {where}its example", passage)

    def _has_target(self, rules: Sequence[Rule], passage: Passage) -> bool:
        try:
            # Imported late: it brings the solver, which a run from the cache does not need.
            from pytest_grammar.cg.workbench.explain.word import targeting

            return bool(targeting(self._verdicts.grammar_index.engine, rules, passage))
        except Unsupported:
            return True

    def _of_assertion(
        self, claim: Assertion, example: Example, passage: Passage, steps: Sequence[CohortTrace]
    ) -> Judgement:
        at = cohort_at(claim.word, example.sentence.text, passage.cohorts)
        if at is None:
            return Judgement(Status.DECLINED, f"the analyser makes no word of `{claim.word.form}`", passage)
        word = output_cohort(steps[at])
        try:
            matching = [self._matches(claim.tags, word, reading) for reading in word.readings]
        except Unsupported as declined:
            return Judgement(Status.DECLINED, str(declined), passage)
        holds = {"is": bool(matching) and all(matching), "has": any(matching), "not": not any(matching)}
        if not holds[claim.quantifier]:
            tags = " ".join(claim.tags)
            some = (
                "still has a reading that is"
                if claim.quantifier == "not"
                else "also has a reading that is not"
            )
            why = f"{word.form} {some if any(matching) else 'is left with no reading that is'} `{tags}`"
            return Judgement(Status.FAILS, why, passage, word=at)
        if claim.quantifier == "not" and (strange := next(self._strange(claim.tags, passage), None)):
            why = f"neither the grammar nor the sentence has `{strange}`, so this could never fail"
            return Judgement(Status.DECLINED, why, passage)
        return Judgement(Status.HOLDS, "", passage)

    def _strange(self, tags: Sequence[str], passage: Passage) -> Iterator[str]:
        given = {tag for cohort in passage.cohorts for each in cohort.readings for tag in _tags_of(each)}
        known = (given, self._grammar.spellings, self._grammar.sets)
        return (tag for tag in tags if not any(tag in each for each in known))

    def _matches(self, tags: Sequence[str], word: Cohort, reading: Reading) -> bool:
        """Whether the reading has each tag, or else is in the set of that name. Raises Unsupported."""
        own = _tags_of(reading)
        return all(tag in own or self._is_in_set(tag, word, reading) for tag in tags)

    def _is_in_set(self, name: str, word: Cohort, reading: Reading) -> bool:
        if name not in self._grammar.sets or not self._grammar.rules:
            return False
        engine = self._verdicts.grammar_index.engine
        run = Run(engine, only=())
        states = (
            each for window in run.windows("", [Cohort(word.form, (reading,))]) for each in window.words
        )
        state = next(each for each in states if each.source is not None)
        attempt = run.new_attempt(self._grammar.rules[0], state, state.readings[0], None)
        return engine.compiled.sets.matches(self._grammar.sets[name].value, state.readings[0], state, attempt)


def _tags_of(reading: Reading) -> set[str]:
    return {tag for level in reading.levels() for tag in level.tags}
