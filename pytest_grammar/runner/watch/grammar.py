"""A grammar under watch: checked in stages, the edits first, and stale once a file that it read changes."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pytest_grammar.core.contract import traits_of
from pytest_grammar.core.errors import GrammarError
from pytest_grammar.core.golden import GoldenFolder
from pytest_grammar.core.results import Case, Edit
from pytest_grammar.core.run import Answer, Run
from pytest_grammar.core.settings import FILE_NAME
from pytest_grammar.core.system.kept import Kept
from pytest_grammar.core.system.reads import Reads, answer, note, recording
from pytest_grammar.core.system.text import files_in
from pytest_grammar.core.system.workspace import is_scratch
from pytest_grammar.runner.grammar import LOAD, GrammarRunner, Options
from pytest_grammar.runner.ignored_files import keep_goldens_in_git
from pytest_grammar.runner.watch.bases import Bases


class Superseded(BaseException):
    """Ends a check whose answer is no longer wanted. It is no `Exception`, which would fail a test."""


@dataclass
class Check:
    """One check of a grammar, as far as it has come."""

    run: Run
    base: str | None = None  # the old version's name; None for the goldens
    is_complete: bool = False


class WatchedGrammar:
    """One grammar. `options.progress` is called between tests too, and may raise `Superseded`."""

    def __init__(self, path: Path, root: Path, options: Options, revision: str | None, scratch: Path) -> None:
        self.path = path
        self.last = Check(Run(root))
        self._name = self.last.run.relative(path)
        self._options = options
        self._revision = revision
        self._bases = Bases(path, options, revision, scratch)
        self._kept = Kept()
        self._reads: Reads = {}

    def close(self) -> None:
        """Ends the programs that were kept for the next check, which starts them again."""
        self._kept.close()

    def changed_files(self) -> list[Path]:
        """The files and folders that are not as the last check, or the one under way, found them."""
        changed = (question for question, found in self._users_reads().items() if answer(question) != found)
        return list(dict.fromkeys(Path(os.path.normpath(name)) for _, name, _ in changed))

    def folders(self) -> set[Path]:
        """The folders in which a save may matter. For a link, that of its target too."""
        found = {self.path.parent}
        for kind, name, _ in self._users_reads():
            paths = (Path(name), Path(os.path.realpath(name)))
            found.update(paths if kind == "listing" else (path.parent for path in paths))
        return found

    def load(self) -> None:
        """Reads the grammar and finds its old version, so that a save before its first check is noticed."""
        with self._kept.in_use(), recording() as self._reads:
            self._note_own_files()
            runner = GrammarRunner(self.path, self._options)
            with contextlib.suppress(Exception), contextlib.closing(runner):  # its check reports the error
                self._bases.current()
                runner.cases()

    def check(self, show: Callable[[Run], None]) -> None:
        """Runs every test, and shows the answers of each stage as it ends. An error is a failed answer."""
        self.last = check = Check(Run(self.last.run.root))
        runner = GrammarRunner(self.path, self._options)
        with self._kept.in_use(), recording() as self._reads, contextlib.ExitStack() as stack:
            self._note_own_files()
            try:
                if base := self._bases.current():
                    check.base = base.name
                    runner.options = replace(self._options, base_of=lambda _: base)
                stack.callback(runner.close)
                for cases in _stages(runner.cases(), check.run):
                    answers = self._answers(runner, cases)
                    check.run.answers += answers
                    show(Run(check.run.root, answers))
                check.run.overviews[self.path] = runner.overview()
            except Exception as error:
                failure = runner.failure(runner.own_case(LOAD), error)
                check.run.answers.append(Answer(self._id(failure.case), self.path, failure))
                show(Run(check.run.root, check.run.answers[-1:]))
        check.is_complete = True

    def can_be_approved(self) -> bool:
        """Whether the last check ended with something to approve, or with no goldens yet."""
        last = self.last
        if self._revision is not None or not last.is_complete or self.path not in last.run.overviews:
            return False
        has_edits = any(each.result.edits for each in last.run.answers)
        is_outdated = has_edits or bool(last.run.overviews[self.path].obsolete)
        return last.base is not None or is_outdated or last.run.is_approvable()

    def approve(self) -> tuple[list[Path], list[str]]:
        """Approves what the last check showed, and returns the files written and what else to tell.

        Raises GrammarError, having written nothing, if a file was saved since.
        """
        runner = GrammarRunner(self.path, replace(self._options, approving=True))
        with self._kept.in_use(), contextlib.closing(runner):
            results = [each.result for each in self._answers(runner, runner.cases())]
            obsolete = () if any(each.error for each in results) else runner.overview().obsolete
        if changed := self.changed_files():
            raise GrammarError(f"{changed[0].name} has changed since the check, so nothing was approved")
        updates = [*obsolete, *(update for result in results for update in result.all_updates)]
        return GoldenFolder(self.path).apply(updates), keep_goldens_in_git([self.path], self.last.run.root)

    def _answers(self, runner: GrammarRunner, cases: Sequence[Case]) -> list[Answer]:
        answers = []
        for done, case in enumerate(cases):
            self._options.progress("tests", done, len(cases))
            answers.append(Answer(self._id(case), self.path, runner.run(case)))
        return answers

    def _id(self, case: Case) -> str:
        return f"{self._name}::{case.name}"

    def _note_own_files(self) -> None:
        """Records the files that matter even when they are missing, or an error ends the check early."""
        goldens = files_in(GoldenFolder(self.path).path, "*.yaml")
        for file in (self.path, self.path.with_name(FILE_NAME), *goldens):
            note(("content", str(file), ""))

    def _users_reads(self) -> Reads:
        """What was read, but for programs, pipes, and the files that a check makes itself.

        A look at all of a folder's files only serves a hint, and an editor's backups would end every check.
        """
        cache = self._options.cache
        return {
            (kind, name, pattern): found
            for (kind, name, pattern), found in self._reads.items()
            if kind != "program"
            and (kind, pattern) != ("listing", "*")
            and (kind, found) != ("is_file", "file")
            and not (is_scratch(path := Path(name)) or (cache and path.is_relative_to(cache)))
            and not (os.path.exists(path) and path.is_fifo())
        }


def _stages(cases: Sequence[Case], run: Run) -> Iterator[list[Case]]:
    """The tests of whole files, which tell what edits do; the edited rules; examples; the other rules.

    `run` must have a stage's answers before the next is asked for.
    """
    others = [case for case in cases if not traits_of(case).is_rule]
    yield [case for case in others if case.place.line is None]
    edits = [edit for each in run.answers for edit in each.result.edits]
    rules = {case: any(_is_within(case, edit) for edit in edits) for case in cases if traits_of(case).is_rule}
    yield [case for case, is_edited in rules.items() if is_edited]
    yield [case for case in others if case.place.line is not None]
    yield [case for case, is_edited in rules.items() if not is_edited]


def _is_within(case: Case, edit: Edit) -> bool:
    first, line = edit.place.line, case.place.line
    return bool(first and line and first <= line <= (edit.end_line or first)) and (
        case.place.file == edit.place.file
    )
