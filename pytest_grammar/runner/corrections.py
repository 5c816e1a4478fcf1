"""What a reviewer says the output should be, kept apart from what was approved."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property

from pytest_grammar.core.contract import formalism_for, traits_of
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.golden import CORRECTIONS, GoldenFolder
from pytest_grammar.core.results import Case, Change, Finding, GoldenUpdate, Place, Result
from pytest_grammar.core.suite import Goldens, Suite
from pytest_grammar.runner.sheets.expectations import STALE, Expectations
from pytest_grammar.runner.sheets.stored import Judgement, StoredSheets

_KEY = "corrections"


def correction_update(case: Case, subject: str, text: str) -> GoldenUpdate:
    """The update that records `text` as the right output for a test's subject."""
    return GoldenUpdate(CORRECTIONS, (_KEY, case.name, subject), text.strip())


class Corrections:
    """One grammar's corrections: the right output, by test name and then by tree or input.

    The verdicts of imported sheets apply too, wherever no correction was typed.
    """

    def __init__(self, goldens: Goldens, place: Place) -> None:
        self._place = place
        self._goldens = goldens
        self._wanted: Mapping[str, Mapping[str, str]] = goldens.read(CORRECTIONS).get(_KEY) or {}
        if not isinstance(self._wanted, dict) or not all(
            isinstance(texts, dict) and all(isinstance(text, str) for text in texts.values())
            for texts in self._wanted.values()
        ):
            raise InputError(place.file, "must map each test to lines of the form `input: right output`")

    @cached_property
    def _sheets(self) -> Expectations | None:
        folder = self._goldens
        if not isinstance(folder, GoldenFolder) or not (stored := StoredSheets(folder)).current:
            return None
        support = formalism_for(folder.path.parent.with_name(folder.path.name)).sheets
        return Expectations(stored, str(folder.path), support.no_parse) if support else None

    def typed_for(self, language: str, subject: str) -> str | None:
        """The correction of a subject in any of a language's tests."""
        own = (texts for name, texts in self._wanted.items() if name.endswith(f"[{language}]"))
        return next((texts[subject] for texts in own if subject in texts), None)

    def notes(self, suite: Suite) -> list[str]:
        """The summary's counts of what speakers have read. Raises GrammarError."""
        return self._sheets.notes(suite) if self._sheets else []

    def applied(self, result: Result, suite: Suite) -> Result:
        """The result with the corrections taken into account.

        A corrected sentence xfails until the grammar gives it, whatever was approved.
        """
        if not self._wanted and not self._sheets:
            return result
        wanted = self._wanted.get(result.case.name, {})
        outputs = {subject: suite.output(result.case, subject) for subject in wanted}
        stale = [self._stale(f"`{subject}`") for subject, output in outputs.items() if output is None]
        unmet = [
            f"{subject.rstrip()}\n  should give: {wanted[subject]}\n"
            f"  still gives: {_still_given(result.case, output, wanted[subject])}"
            for subject, output in outputs.items()
            if output is not None and not _gives(output, wanted[subject])
        ]
        settled = [change for change in result.changes if self._is_settled(change, result)]
        result = replace(
            result,
            changes=tuple(change for change in result.changes if change not in settled),
            updates=(*(update for change in settled for update in change.updates), *result.updates),
            findings=(*result.findings, *stale),
        )
        if settled and not result.changes and not result.unapproved:
            result = replace(result, outcome="passed", message="")
        result = replace(result, awaited=tuple(unmet))
        if self._sheets:
            result = self._sheets.applied(result, suite, self._overrules)
        return awaiting(result) if result.awaited and result.outcome == "passed" else result

    def _overrules(self, judgement: Judgement) -> bool:
        return self.typed_for(judgement.language, judgement.subject) is not None

    def _is_settled(self, change: Change, result: Result) -> bool:
        """Whether a correction decides this change, so that it needs no approval.

        It does not when the approved output was the right one: losing that is a regression like any other.
        """
        # Which tests of a language show a sentence depends on what is blamed for it, so all of them count.
        language = f"[{result.language}]"
        imported = (
            self._sheets.corrections.get((result.language or "", change.subject)) if self._sheets else None
        )
        if imported and not self._overrules(imported):
            return not _gives(change.old, imported.correction) and _gives(change.new, imported.correction)
        return any(
            change.subject in texts and not _gives(change.old, texts[change.subject])
            for name, texts in self._wanted.items()
            if name == result.case.name or name.endswith(language)
        )

    def stale(self, names: Collection[str]) -> list[Finding]:
        """A finding for each corrected test that is not among `names`."""
        return [self._stale(f"the test {name}") for name in self._wanted if name not in names]

    def _stale(self, what: str) -> Finding:
        return Finding(STALE, self._place, f"{what} has left the grammar; delete its correction by hand")


def awaiting(result: Result) -> Result:
    """The xfail of a test that would pass but for the corrections it has yet to meet."""
    message = "\n".join(["a reviewer's correction is not met yet:", *result.awaited])
    return replace(result, outcome="xfailed", message=message)


def _still_given(case: Case, output: tuple[str, ...], text: str) -> str:
    """The output's variants, or those of its lines that start as a line of `text` does."""
    if not traits_of(case).output_is_lines:
        return " | ".join(output)
    starts = {line.partition(" ")[0] for line in _trimmed(text)}
    return "\n    ".join([line for line in output if line.partition(" ")[0] in starts] or output)


def _gives(output: tuple[str, ...], text: str) -> bool:
    """Whether `text` is one of the output's variants, or all of its lines together."""
    return any(_trimmed(each) == _trimmed(text) for each in (*output, "\n".join(output)))


def _trimmed(text: str) -> list[str]:
    return [line.strip() for line in text.strip().split("\n")]
