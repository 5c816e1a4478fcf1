"""Runs inputs through the stages before a grammar, each under its own options."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from pytest_grammar.cg.chains.stages import Stage, stages_of
from pytest_grammar.cg.engine.runner import Engine
from pytest_grammar.cg.engine.state import Unsupported
from pytest_grammar.cg.grammar.kinds import RuleKind
from pytest_grammar.cg.grammar.model import Grammar
from pytest_grammar.cg.lexicon.analyse import analyse_each
from pytest_grammar.cg.lexicon.formats import format_of
from pytest_grammar.cg.lexicon.tokeniser import split_multiwords
from pytest_grammar.cg.replay import vislcg3
from pytest_grammar.cg.settings import Settings
from pytest_grammar.cg.streams.cg_format import (
    FLUSH,
    Cohort,
    Passage,
    Reading,
    chain_readings,
    format_passage,
    parse_passage,
)
from pytest_grammar.cg.streams.cg_proc_output import in_surface_case
from pytest_grammar.core.errors import GrammarError, InputError, ProgramError
from pytest_grammar.core.suite import EngineChoice

_BETWEEN = "pytest-grammar: next input of the chain"
_JOINT = f"\n{FLUSH}\n{_BETWEEN}\n{FLUSH}\n"


class Feed:
    """The stages before `grammar`, ready to run. It can be used again after `close`."""

    def __init__(self, grammar: Grammar, settings: Settings, engine: EngineChoice) -> None:
        self.stages = stages_of(settings)
        self._runners = [_StageRunner(stage, engine) for stage in self.stages]
        self._splits_last = bool(settings.mwesplit)
        self._ltr = grammar.sub_readings_ltr
        # A cache key for all but the stages' files, whose reading is recorded.
        self.identity = repr((self.stages, self._splits_last, engine))

    def close(self) -> None:
        for runner in self._runners:
            runner.close()

    def through(self, passages: Sequence[Passage], is_apertium: bool) -> list[Passage]:
        """What the stages make of each input. Raises GrammarError.

        With `is_apertium`, the project pipes them with cg-proc, and each orders sub-readings its own way.
        """
        found = list(passages)
        for runner in self._runners if found else ():
            is_reversed = is_apertium and runner.stage.grammar.sub_readings_ltr != self._ltr
            found = _split(found) if runner.stage.mwesplit else found
            found = runner.run(_reversed(found) if is_reversed else found)
            found = _reversed(found) if is_reversed else found
        return _split(found) if self._splits_last and found else found

    def once(self, passages: Sequence[Passage], is_apertium: bool) -> list[Passage]:
        """The same, with the engines stopped afterwards."""
        with contextlib.closing(self):
            return self.through(passages, is_apertium)

    def analysed(self, words: Iterable[Cohort], analyser: Path | None) -> Iterable[Cohort]:
        """What the stages make of words from the analyser. Raises GrammarError."""
        if analyser is None or not (self._runners or self._splits_last):
            return words
        return self.once([Passage(tuple(words))], format_of(analyser) != "tokeniser")[0].cohorts

    def from_text(self, texts: Sequence[str], analyser: Path) -> list[tuple[Cohort, ...]]:
        """Each text's words, through the analyser and the stages. Raises GrammarError."""
        analysed = [Passage(each) for each in analyse_each(texts, analyser, self._ltr)]
        return [each.cohorts for each in self.once(analysed, format_of(analyser) != "tokeniser")]


class _StageRunner:
    def __init__(self, stage: Stage, engine: EngineChoice) -> None:
        self.stage = stage
        self._choice = engine

    def close(self) -> None:
        if process := vars(self).pop("_process", None):
            process.close()

    def run(self, passages: Sequence[Passage]) -> list[Passage]:
        grammar = self.stage.grammar
        options = grammar.run_options
        if options.unmodelled:
            raise self._cannot_run(f"its option {options.unmodelled[0]} is not modelled")
        if RuleKind.EXTERNAL in grammar.kinds:
            raise self._cannot_run("an EXTERNAL rule is never run")
        try:
            if process := self._process:
                is_short = all(len(each.cohorts) <= vislcg3.MAX_SHORT_WORDS for each in passages)
                found = _parted(process.run_text(_joined(passages), short_inputs=is_short), len(passages))
            else:
                found = [parse_passage(format_passage(self._engine.run(each)[0])) for each in passages]
        except (Unsupported, ProgramError) as error:
            raise self._cannot_run(" ".join(str(error).split())) from None
        if options.first_only or options.surface_case:
            return [replace(each, cohorts=tuple(map(self._as_printed, each.cohorts))) for each in found]
        return found

    def _as_printed(self, cohort: Cohort) -> Cohort:
        """The cohort after cg-proc's `-1` and `-w`."""
        grammar = self.stage.grammar
        readings = cohort.readings[:1] if grammar.run_options.first_only else cohort.readings
        if grammar.run_options.surface_case:
            readings = tuple(_recased(each, cohort.form, grammar.sub_readings_ltr) for each in readings)
        return replace(cohort, readings=readings)

    def _cannot_run(self, why: str) -> InputError:
        return InputError(self.stage.path, f"this earlier stage cannot be run: {why}")

    @cached_property
    def _engine(self) -> Engine:
        return Engine(self.stage.grammar)

    @cached_property
    def _process(self) -> vislcg3.Vislcg3 | None:
        if self._choice == "builtin" or (self._choice == "auto" and not vislcg3.is_installed()):
            return None
        process = vislcg3.Vislcg3(self.stage.grammar, trace=False)
        try:
            process.start()
        except GrammarError as error:
            process.close()
            if self._choice == "vislcg3" or not isinstance(error, vislcg3.GrammarRefused):
                raise
            return None
        return process


def _joined(passages: Sequence[Passage]) -> str:
    return _JOINT.join(map(format_passage, passages))


def _parted(stream: str, expected: int) -> list[Passage]:
    parts = stream.split(f"{_BETWEEN}\n")
    if len(parts) != expected:
        raise ProgramError("it lost its place in the input")
    return [parse_passage(each.replace(f"{FLUSH}\n", "")) for each in parts]


def _split(passages: Sequence[Passage]) -> list[Passage]:
    return _parted(split_multiwords(_joined(passages)), len(passages))


def _reversed(passages: Sequence[Passage]) -> list[Passage]:
    def turned(cohort: Cohort) -> Cohort:
        readings = (
            chain_readings(each.tags for each in reading.levels()[::-1]) for reading in cohort.readings
        )
        return replace(cohort, readings=tuple(readings))

    return [replace(each, cohorts=tuple(map(turned, each.cohorts))) for each in passages]


def _recased(reading: Reading, form: str, ltr: bool) -> Reading:
    step = 1 if ltr else -1
    parts = [level.tags for level in reading.levels()][::step]
    lemmas = in_surface_case([tags[0][1:-1] for tags in parts], form[2:-2])
    return chain_readings(
        [(f'"{lemma}"', *tags[1:]) for lemma, tags in zip(lemmas, parts, strict=True)][::step]
    )
