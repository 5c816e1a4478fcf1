"""One failing test for the files before a grammar that are not there, so that its other tests still run."""

from __future__ import annotations

import os
from collections.abc import Callable

from pytest_grammar.cg.chains.stages import unusable_stages
from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.lexicon.unbuilt import missing_file
from pytest_grammar.cg.settings import Settings
from pytest_grammar.cg.solver.decision import Decision
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.results import WHOLE_GRAMMAR, Case, Place, Result
from pytest_grammar.core.suite import Request


class MissingFiles:
    """A grammar's lexicon, analysers and earlier stages, as far as they cannot be used."""

    def __init__(self, request: Request[Settings], is_known: Callable[[Rule, str], bool]) -> None:
        settings, folder = request.settings, request.path.parent
        lexicon = request.lexicon or settings.lexicon
        named = (lexicon, settings.analyser, *(each.analyser for each in settings.corpora))
        analysers = dict.fromkeys(filter(None, named))
        unbuilt = list(filter(None, (missing_file(each, folder) for each in analysers)))
        stages = list(unusable_stages(settings, folder))
        self._request = request
        self._is_known = is_known
        self._errors = [*unbuilt, *stages]
        self._case = Case("lexicon" if unbuilt else "after", WHOLE_GRAMMAR, Place(str(request.path)))
        # Whether the rules are tested without the lexicon that they should have.
        self.spoils_words = lexicon is not None and (bool(stages) or any(e.path == lexicon for e in unbuilt))

    def cases(self) -> list[Case]:
        return [self._case] if self._errors else []

    def run(self, case: Case, run_other: Callable[[Case], Result]) -> Result:
        """The result of any test: that of the missing files fails, and one that needs them is skipped."""
        if case == self._case:
            return self._failure()
        try:
            return run_other(case)
        except InputError as error:
            for each in self._errors:
                if os.path.abspath(each.path) == os.path.abspath(error.path):
                    return Result(
                        case, "skipped", f"needs {each.path.name}; see the test `{self._case.name}`"
                    )
            raise

    def revised(self, rule: Rule, decision: Decision) -> Decision:
        """The decision without the lexicon. A rule that is known to be dead does not come alive by that."""
        if decision.verdict == "live" and not self._request.base and self._is_known(rule, "dead"):
            return Decision(
                "unknown", reason=f"it is known to be dead, but {self._errors[0].path.name} is needed"
            )
        return decision

    def _failure(self) -> Result:
        lines = [str(each) for each in self._errors]
        if self.spoils_words:
            lines.append(
                f"  until then, the rules of {self._request.path.name} are tested on any conceivable word"
            )
        first = self._errors[0]
        return Result(
            self._case, "failed", "\n".join(lines), error=Place(os.path.abspath(first.path), first.line)
        )
