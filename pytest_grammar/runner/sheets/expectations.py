"""What a speaker's verdicts ask of a grammar's tests."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import chain

from pytest_grammar.core.contract import traits_of
from pytest_grammar.core.phrases import count
from pytest_grammar.core.results import WHOLE_GRAMMAR, Case, Change, Finding, Place, Result
from pytest_grammar.core.sheets import normal
from pytest_grammar.core.suite import Suite
from pytest_grammar.runner.sheets.stored import Judgement, StoredSheets

STALE = "stale-correction"


def is_met(judgement: Judgement, has: Callable[[str], bool]) -> bool:
    """Whether the grammar is as the speaker wants it, given which sentences it `has`."""
    if judgement.verdict != "wrong":
        return has(judgement.sentence)
    return not has(judgement.sentence) and (not judgement.correction or has(judgement.correction))


def tally(judgements: Iterable[tuple[Judgement, bool]]) -> str:
    """The counts of some judgements, each with whether it is met: `3 sentences confirmed, 1 corrected...`."""
    pairs = list(judgements)
    kinds = Counter[tuple[str, bool]](
        ("corrected" if each.correction else each.verdict, met) for each, met in pairs
    )

    def objections(kind: str, name: str) -> str:
        mended = kinds[kind, True]
        return f"{mended + kinds[kind, False]:,} {name}" + (f" ({mended:,} mended)" if mended else "")

    parts = [f"{count(kinds['right', True], 'sentence')} confirmed", objections("corrected", "corrected")]
    if kinds["wrong", True] or kinds["wrong", False]:
        parts.append(objections("wrong", "marked wrong"))
    parts.append(f"{kinds['unread', True] + kinds['unread', False]:,} unread")
    if kinds["right", False]:
        parts.append(f"{kinds['right', False]:,} changed since being confirmed")
    return ", ".join(parts)


def objection_lines(judgement: Judgement) -> list[str]:
    """What is said below a wrong sentence: the speaker's comment, and the smallest tree with the fault."""
    lines = [f"  comment: {normal(judgement.comment)}"] if judgement.comment else []
    if judgement.smallest:
        what = "smallest tree with this fault" if judgement.correction else "smallest part not confirmed"
        lines.append(f'  {what}: {judgement.smallest}  "{judgement.smallest_text}"')
    return lines


class Expectations:
    """One grammar's stored verdicts, applied to its tests. `no_parse` is that of `SheetSupport`."""

    def __init__(self, stored: StoredSheets, folder: str, no_parse: str | None) -> None:
        self._folder = folder
        self._no_parse = no_parse
        self.judgements = list(chain(*stored.current.values()))
        self.corrections = {each.key: each for each in self.judgements if each.correction}
        self._tests: dict[Case, list[Judgement]] | None = None

    def applied(self, result: Result, suite: Suite, overruled: Callable[[Judgement], bool]) -> Result:
        """The result with what its sentences' speaker still awaits, and a change for each that was lost."""
        # A failure that approval cannot mend must not be given an update.
        is_approvable = result.outcome != "failed" or bool(result.all_updates)
        for each in self._by_test(suite).get(result.case, ()):
            if each.verdict == "unread" or overruled(each):
                continue
            output = suite.output(result.case, each.subject)
            if output is None:
                if each.verdict == "wrong" and not each.was_met:
                    result = replace(result, findings=(*result.findings, self._stale(each)))
            elif self._is_met(each, result.case, suite):
                if not each.was_met and is_approvable:
                    result = replace(result, updates=(*result.updates, each.approval(True)))
            else:
                if each.verdict == "wrong":
                    result = replace(result, awaited=(*result.awaited, self._awaited(each, output)))
                if each.was_met and is_approvable:
                    result = self._lost(result, each, output)
        return result

    def notes(self, suite: Suite) -> list[str]:
        """A line for each language, which counts its sentences by verdict."""
        by_language: dict[str, list[tuple[Judgement, bool]]] = {}
        for case, judgements in self._by_test(suite).items():
            for each in judgements:
                if each.verdict == "unread" or suite.output(case, each.subject) is not None:
                    met = each.verdict != "unread" and self._is_met(each, case, suite)
                    by_language.setdefault(each.language, []).append((each, met))
        return [f"{language}, by a speaker: {tally(own)}" for language, own in sorted(by_language.items())]

    def _by_test(self, suite: Suite) -> dict[Case, list[Judgement]]:
        if self._tests is None:
            self._tests = {}
            cases = [case for case in suite.cases() if case.kind != WHOLE_GRAMMAR] if self.judgements else []
            by_name = {case.name: case for case in cases}
            others = {name: self._any_test(name, cases) for name in {j.language for j in self.judgements}}
            for each in self.judgements:
                if case := by_name.get(each.test) or others[each.language]:
                    self._tests.setdefault(case, []).append(each)
        return self._tests

    def _any_test(self, language: str, cases: Sequence[Case]) -> Case | None:
        if self._no_parse is None:
            return next((case for case in cases if case.name.endswith(f"[{language}]")), None)
        return min(cases, key=lambda case: traits_of(case).is_rule, default=None)

    def _is_met(self, judgement: Judgement, case: Case, suite: Suite) -> bool:
        def has(sentence: str) -> bool:
            if self._no_parse is None:
                return normal(sentence) in map(normal, suite.output(case, judgement.subject) or ())
            return suite.output(case, sentence) not in (None, (self._no_parse,))

        return is_met(judgement, has)

    def _awaited(self, judgement: Judgement, output: tuple[str, ...]) -> str:
        if self._no_parse is not None:
            lines = [] if output == (self._no_parse,) else ["  should not parse, but does"]
            lines += [f"  should parse instead: {judgement.correction}"] if judgement.correction else []
        elif judgement.correction:
            lines = [f"  should give: {judgement.correction}", f"  still gives: {' | '.join(output)}"]
        else:
            lines = [f"  marked wrong: {judgement.sentence}"]
        return "\n".join([judgement.subject, *lines, *objection_lines(judgement)])

    def _lost(self, result: Result, judgement: Judgement, output: tuple[str, ...]) -> Result:
        """The result with the change that took a sentence away from what its speaker wants."""
        update = judgement.approval(False)
        wanted = judgement.correction or (judgement.sentence if judgement.verdict == "right" else "")
        said = f"a speaker {'wants' if wanted else 'rejected'}: {wanted or judgement.sentence}"
        for position, change in enumerate(result.changes):
            if change.subject == judgement.subject:
                changes = list(result.changes)
                changes[position] = replace(change, updates=(*change.updates, update))
                return replace(result, changes=tuple(changes))
        is_plain = bool(wanted) and self._no_parse is None
        explanation = None if is_plain else f"{said}\nnow: {' | '.join(output)}"
        change = Change(
            judgement.subject, (wanted or said,), output, explanation=explanation, updates=(update,)
        )
        message = (
            result.message if result.outcome == "failed" else "a sentence that a speaker judged has changed"
        )
        return replace(result, outcome="failed", message=message, changes=(*result.changes, change))

    def _stale(self, judgement: Judgement) -> Finding:
        message = f"`{judgement.subject}` has left the grammar; delete its entry by hand"
        return Finding(STALE, Place(f"{self._folder}/{judgement.file}"), message)
