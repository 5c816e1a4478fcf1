"""What fails: the outcome that edits and changes give a test, for every formalism alike."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

from pytest_grammar.core.phrases import count
from pytest_grammar.core.results import CORPUS, LEXICON, Edit, Result
from pytest_grammar.runner.corrections import awaiting


@dataclass(frozen=True)
class Policy:
    """How a grammar's differences from its old version are judged."""

    base: str | None = None  # the old version's name; None for the goldens
    strict: bool = False
    unseen_edits_fail: bool = True

    def refuses(self, edit: Edit) -> bool:
        """Whether the edit fails its test, whatever else the test found."""
        if edit.effect == "none":
            return False
        if self.strict:
            return True
        if self.base is not None or edit.kind in (LEXICON, CORPUS):
            return False
        return edit.effect == "changed" or self.unseen_edits_fail


def judged(result: Result, policy: Policy) -> Result:
    """The suite's result with the outcome that the policy gives it, and its failing edits marked."""
    if policy.base is not None:
        result = without_updates(result)
    if _only_differs(result):
        if not policy.strict and (policy.base is not None or _is_lexicons_doing(result)):
            result = replace(result, outcome="passed", message="", unapproved=False)
            result = awaiting(result) if result.awaited else result
    elif result.edits and result.outcome in ("failed", "skipped") and result.message:
        # Its message tells what the edits do not, such as why their inputs cannot be run.
        result = replace(result, broken=result.outcome == "failed" or any(map(policy.refuses, result.edits)))
    if result.edits:
        result = _with_edits_judged(result, policy)
    return result if policy.base is None else replace(result, unapproved=False)


def _only_differs(result: Result) -> bool:
    is_fault = result.broken or result.error is not None or result.known_once_approved
    return result.outcome == "failed" and not is_fault and bool(result.changes or result.unapproved)


def _is_lexicons_doing(result: Result) -> bool:
    lexicons = {edit.key for edit in result.edits if edit.kind == LEXICON}
    return not result.unapproved and all(c.edits and lexicons.issuperset(c.edits) for c in result.changes)


def _with_edits_judged(result: Result, policy: Policy) -> Result:
    causes = {key for change in result.changes for key in change.edits}

    def fails(edit: Edit) -> bool:
        is_blamed = result.outcome == "failed" and edit.key in causes
        return policy.refuses(edit) or (is_blamed and (edit.kind != LEXICON or result.broken))

    edits = tuple(replace(edit, fails=fails(edit)) for edit in result.edits)
    failing = sum(edit.fails for edit in edits)
    if not failing:
        return replace(result, edits=edits)
    message = result.message if result.outcome == "failed" or result.broken else ""
    since = "not approved yet" if policy.base is None else f"since {policy.base}"
    return replace(
        result,
        edits=edits,
        outcome="failed",
        message=message or f"{count(failing, 'edit')} {since}",
        unapproved=result.unapproved or not result.broken,
    )


def without_updates(result: Result) -> Result:
    """The result with nothing left to write."""
    if not result.all_updates:
        return result
    return replace(result, updates=(), changes=tuple(replace(each, updates=()) for each in result.changes))


def approved(result: Result) -> Result:
    """What a result becomes once its updates are written."""
    if not result.all_updates or not (result.outcome == "failed" or result.edits):
        return result
    edits = tuple(replace(edit, fails=False) for edit in result.edits)
    result = replace(result, unapproved=False, approved=True, edits=edits)
    if result.outcome != "failed":
        return result
    if result.known_once_approved:
        return replace(result, outcome="xfailed")
    return awaiting(result) if result.awaited else replace(result, outcome="passed", message="")


def strict(result: Result) -> Result:
    """The result under --grammar-strict, where an unknown verdict or a finding fails.

    A rule recorded as dead stays known.
    """
    if result.outcome == "skipped" and result.verdict == "unknown":
        return replace(result, outcome="failed", updates=())
    if result.findings and result.outcome in ("passed", "skipped"):
        lines = [
            f"{Path(each.place.file).name}{f':{each.place.line}' if each.place.line else ''}"
            f"  {each.name}: {each.message}"
            for each in result.findings
        ]
        return replace(
            result, outcome="failed", message="\n".join(lines), changes=(), updates=(), broken=True
        )
    return result
