"""All of a grammar's output tests."""

from __future__ import annotations

import contextlib
from collections import Counter

from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.outputs.corpora import CorpusTest
from pytest_grammar.cg.outputs.goldens import Stored
from pytest_grammar.cg.outputs.input_cache import Choices
from pytest_grammar.cg.outputs.witnesses import WitnessTest
from pytest_grammar.cg.replay.engines import ReplayOutput
from pytest_grammar.cg.settings import Corpus, Settings
from pytest_grammar.cg.streams.cg_format import parse_passage
from pytest_grammar.cg.verdicts.decider import RuleDecider
from pytest_grammar.core.errors import GrammarError
from pytest_grammar.core.memory import collector_slowed
from pytest_grammar.core.results import Case, GoldenUpdate, Place, Result
from pytest_grammar.core.run import relative_path
from pytest_grammar.core.suite import Request

_WITNESSES = "witnesses"


class OutputTests:
    def __init__(self, request: Request[Settings], verdicts: RuleDecider) -> None:
        self._request = request
        self._grammar = verdicts.grammar
        self._replayer = verdicts.replayer  # the decider closes it
        self._stored = Stored(request.path, request.goldens)
        self._choices = Choices(request, verdicts, self._replayer.identity)
        self._witnesses = WitnessTest(request, self._replayer, self._stored, self._choices)
        self._corpora = {
            f"outputs[{name}]": CorpusTest(request, name, corpus, self._replayer, self._stored)
            for name, corpus in _named_corpora(request).items()
        }

    def cases(self) -> list[Case]:
        # A grammar that has lost its last rule still owes its approved outputs.
        has_witnesses = self._grammar.rules or self._stored.has_witnesses()
        names = [*([f"outputs[{_WITNESSES}]"] if has_witnesses else []), *self._corpora]
        return [Case(name, "cg-output", Place(str(self._grammar.path))) for name in names]

    def run(self, case: Case) -> Result:
        with collector_slowed():
            return self._corpora.get(case.name, self._witnesses).run(case)

    def prepare(self, rule: Rule) -> None:
        """Does the rule's share of an approval ahead of time. Errors are for the test itself to report."""
        if self._request.approving and self._request.is_selected(f"outputs[{_WITNESSES}]"):
            with collector_slowed(), contextlib.suppress(GrammarError):
                self._witnesses.prepare(rule)

    def output(self, case: Case, subject: str) -> tuple[str, ...] | None:
        if case.name in self._corpora:
            return self._corpora[case.name].output(subject)
        passage = parse_passage(subject)
        outcome = next(self._replayer.play([passage])) if passage.cohorts else None
        return outcome.record.output_lines() if isinstance(outcome, ReplayOutput) else None

    def obsolete(self) -> tuple[GoldenUpdate, ...]:
        wanted = {test.file for test in self._corpora.values()}
        files = (GoldenUpdate(file, (), None) for file in self._stored.corpus_files() if file not in wanted)
        return (*self._witnesses.obsolete(), *files)

    def close(self) -> None:
        self._choices.save()


def _named_corpora(request: Request[Settings]) -> dict[str, Corpus]:
    """By file name; by path from the grammar where names clash, as they may in case alone."""
    corpora = {corpus.path: corpus for corpus in request.settings.corpora}
    uses = Counter([_WITNESSES, *(path.name.casefold() for path in corpora)])
    return {
        path.name
        if uses[path.name.casefold()] == 1
        else f"./{relative_path(path, request.path.parent)}": corpus
        for path, corpus in corpora.items()
    }
