"""Compares two versions of a grammar, with no golden files."""

from __future__ import annotations

import contextlib
import functools
import os
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from pytest_grammar.core.contract import (
    DiffRequest,
    Limits,
    RuleMatch,
    all_formalisms,
    formalism_for,
    traits_of,
)
from pytest_grammar.core.errors import GrammarError, InputError
from pytest_grammar.core.formalisms import FORMALISMS, formalism_of
from pytest_grammar.core.golden import MemoryGoldens
from pytest_grammar.core.results import Place, Result
from pytest_grammar.core.run import Answer, Run
from pytest_grammar.core.text import read_text
from pytest_grammar.runner.batch import run_grammar
from pytest_grammar.runner.grammar import GrammarRunner, Options, cache_folder, settings_for
from pytest_grammar.runner.revisions import check_out


@dataclass
class Difference:
    """The outputs and the rules that differ between two versions of a grammar."""

    run: Run  # its failed answers hold the outputs that differ
    added: list[Result] = field(default_factory=list)
    removed: list[Result] = field(default_factory=list)
    edited: list[Result] = field(default_factory=list)  # themselves, or through a set
    newly_dead: list[Result] = field(default_factory=list)
    revived: list[Result] = field(default_factory=list)
    no_longer_known: list[Result] = field(default_factory=list)
    first_lines: dict[Place, str] = field(default_factory=dict)  # of added, removed, edited and revived rules

    def is_empty(self) -> bool:
        """Whether no difference was found."""
        rules = (self.added, self.removed, self.edited, self.newly_dead, self.revived, self.no_longer_known)
        return not (any(rules) or self.run.failures())


def difference(old: str, new: Path, options: Options, limits: Limits, root: Path) -> Difference:
    """What the grammar `new` does differently from `old`, a file or a git revision of it.

    The settings of `new` serve both versions. Raises GrammarError.
    """
    if not new.is_file():
        raise InputError(new, "is a folder, not a grammar" if new.is_dir() else "does not exist")
    old_file = Path(os.path.abspath(root / os.path.expanduser(old)))
    with tempfile.TemporaryDirectory() as scratch:
        if not old_file.is_file():
            if formalism_of(old_file) and ":" not in old:
                raise InputError(old_file, "does not exist")
            old_file = check_out(old, new, Path(scratch))
        found = _between_files(old_file, new, options, limits, root)
        lines = functools.cache(lambda file: read_text(Path(file)).split("\n"))
        for result in (*found.added, *found.removed, *found.edited, *found.revived):
            place = result.case.place
            line = place.line or 1
            found.first_lines[place] = "".join(lines(place.file)[line - 1 : line]).strip()
    return found


def _between_files(old: Path, new: Path, options: Options, limits: Limits, root: Path) -> Difference:
    formalism, settings = formalism_for(new), settings_for(new)
    if formalism_of(new) != formalism_of(old):
        raise GrammarError(f"{old.name} and {new.name} are not the same kind of grammar")
    cache = cache_folder(options.cache, new) if options.cache and options.cache.is_dir() else None
    request = DiffRequest(
        old, new, settings, limits, cache, options.engine, options.lexicon, options.progress
    )
    if formalism.compare:
        return Difference(Run(root, _answers(formalism.compare(request), new)))
    if limits != Limits():
        takers = " and ".join(name.upper() for name, each in all_formalisms().items() if each.compare)
        title = FORMALISMS[formalism_of(new) or ""]
        raise GrammarError(f"those limits are for {takers} grammars, and {new.name} is a {title}")
    found = _by_running_both(old, new, options, root)
    if formalism.missed_changes:
        shown = {change.cause for answer in found.run.answers for change in answer.result.changes}
        found.run.answers += _answers(formalism.missed_changes(request, shown), new)
    return found


def _answers(results: Sequence[Result], grammar: Path) -> list[Answer]:
    return [Answer(result.case.name, grammar, result) for result in results]


def _by_running_both(old: Path, new: Path, options: Options, root: Path) -> Difference:
    """Approve the old version in memory, then check the new one against that."""
    goldens = MemoryGoldens()
    with tempfile.TemporaryDirectory() as scratch:
        # A copy of the cache gives both runs a warm start, and keeps the old version out of the real one.
        if options.cache:
            with contextlib.suppress(OSError):
                shutil.copytree(cache_folder(options.cache, new), cache_folder(Path(scratch), new))
        options = replace(options, cache=Path(scratch))
        approving = replace(options, approving=True, other_version=new)
        before = _whole_run(GrammarRunner(old, approving, goldens, settings_of=new), root)
        goldens.apply(update for answer in before.answers for update in answer.result.all_updates)
        after = _whole_run(GrammarRunner(new, options, goldens), root)

    was, now = _rules(before), _rules(after)
    found = Difference(Run(root, [answer for answer in after.failures() if answer.result.changes]))
    match_rules = formalism_for(new).match_rules
    match = match_rules(old, new) if match_rules else RuleMatch({name: name for name in now if name in was})
    _classify_rules(was, now, match, found)
    return found


def _classify_rules(
    was: dict[str, Result], now: dict[str, Result], match: RuleMatch, found: Difference
) -> None:
    """Fills the lists of rules in `found`, from the results of the old and the new version."""
    kept = set(match.same.values())
    found.edited = [now[name] for name in match.edited]
    found.added = [result for name, result in now.items() if name not in match.same]
    found.removed = [result for name, result in was.items() if name not in kept]
    former = {**match.same, **match.alike}
    for name, result in now.items():
        verdict = was[former[name]].verdict if name in former else None
        if result.verdict == "dead" and verdict != "dead":
            found.newly_dead.append(result)
        elif result.verdict == "live" and verdict == "dead":
            found.revived.append(result)
        elif result.verdict == "unknown" and verdict in ("live", "dead"):
            found.no_longer_known.append(result)


def _whole_run(grammar: GrammarRunner, root: Path) -> Run:
    run = Run(root)
    run_grammar(grammar, run)
    for answer in run.answers:
        if answer.result.error:
            version = "old" if grammar.options.approving else "new"
            raise GrammarError(f"in the {version} version: {answer.result.message}")
    return run


def _rules(run: Run) -> dict[str, Result]:
    results = (answer.result for answer in run.answers)
    return {result.case.name: result for result in results if traits_of(result.case).is_rule}
