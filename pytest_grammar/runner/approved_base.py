"""A base for a formalism that compares only with goldens: the old version, approved in memory."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pytest_grammar.core.contract import Formalism, traits_of
from pytest_grammar.core.errors import GrammarError
from pytest_grammar.core.golden import MemoryGoldens
from pytest_grammar.core.results import Case, Edit, EditChange, Place, Result
from pytest_grammar.core.suite import Base, Request
from pytest_grammar.core.text import read_text


class ApprovedBase:
    """The goldens that the old version would have. Making one runs all its tests, or raises GrammarError."""

    def __init__(self, formalism: Formalism[Any], request: Request[Any], base: Base[Any]) -> None:
        self.goldens = MemoryGoldens()
        self._failed: dict[str, Result] = {}
        self._rules: dict[str, Place] | None = None
        self._grammar = request.path
        if base.path is None:
            return
        if formalism.sources and not base.path.exists() and not base.settings.sources:
            raise GrammarError(
                f"{base.path.name} is not in git at {base.name}\n"
                "  list its `sources` in grammar.yaml, so that the old ones can be compiled"
            )
        old = Request(
            base.path, base.settings, MemoryGoldens(), base.cache_dir, True, request.engine, request.lexicon
        )
        try:
            with contextlib.closing(formalism.open_suite(replace(old, progress=request.progress))) as suite:
                results = [suite.run(case) for case in suite.cases()]
        except GrammarError as error:
            raise GrammarError(f"in the version at {base.name}: {error}") from None
        self.goldens.apply(update for result in results for update in result.all_updates)
        self._rules = {each.case.name: each.case.place for each in results if traits_of(each.case).is_rule}
        self._failed = {each.case.name: each for each in results if _is_beyond_approval(each)}

    def edits(self, cases: Sequence[Case]) -> tuple[Edit, ...]:
        """The rules whose tests only one version has. Which of them causes a change is not known."""
        if self._rules is None:
            return ()
        lines = functools.cache(lambda file: read_text(Path(file)).split("\n"))

        def edit(name: str, place: Place, change: EditChange) -> Edit:
            text = lines(place.file)[(place.line or 1) - 1].strip()
            if change == "added":
                return Edit(name, "rule", change, "unseen", text, place, new_text=text, headline="new rule")
            whole = Place(str(self._grammar))
            return Edit(name, "rule", change, "unseen", text, whole, old_text=text, headline="rule removed")

        now = {case.name: case.place for case in cases if traits_of(case).is_rule}
        return (
            *(edit(name, place, "added") for name, place in now.items() if name not in self._rules),
            *(edit(name, place, "removed") for name, place in self._rules.items() if name not in now),
        )

    def since_then(self, result: Result, cases: Sequence[Case]) -> Result:
        """The new version's result, marked as broken if it is, or as known if it failed alike then.

        That of the last of `cases` carries the edits.
        """
        if result.case == cases[-1]:
            result = replace(result, edits=self.edits(cases))
        if _is_beyond_approval(result):
            before = self._failed.get(result.case.name)
            if before and {c.subject for c in result.changes} <= {c.subject for c in before.changes}:
                return replace(result, outcome="xfailed")
            return replace(result, broken=True)
        is_lost = any(change.old and not change.new for change in result.changes)
        return (
            replace(result, broken=True) if is_lost and traits_of(result.case).subject == "tree" else result
        )


def _is_beyond_approval(result: Result) -> bool:
    return result.outcome == "failed" and not result.all_updates
