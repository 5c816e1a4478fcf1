"""Compares two versions of a grammar, with no golden files."""

from __future__ import annotations

import contextlib
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from pytest_grammar.core.errors import GrammarError
from pytest_grammar.core.formalisms import FORMALISMS, formalism_of
from pytest_grammar.core.golden import MemoryGoldens
from pytest_grammar.core.results import Case, Place, Result
from pytest_grammar.core.run import Answer, Run
from pytest_grammar.runner.batch import run_grammar
from pytest_grammar.runner.grammar import GrammarRunner, Options, cache_folder, settings_for


@dataclass(frozen=True)
class Limits:
    """Which trees of a GF grammar to compare. With none set, all of them."""

    functions: Sequence[str] = ()
    categories: Sequence[str] = ()
    languages: Sequence[str] = ()
    treebank: Path | None = None
    changed_only: bool = False


@dataclass
class Difference:
    run: Run  # its failed answers hold the outputs that differ
    added: list[Result] = field(default_factory=list)
    removed: list[Result] = field(default_factory=list)
    edited: list[Result] = field(default_factory=list)  # themselves, or through a set
    newly_dead: list[Result] = field(default_factory=list)
    revived: list[Result] = field(default_factory=list)
    no_longer_known: list[Result] = field(default_factory=list)

    def is_empty(self) -> bool:
        rules = (self.added, self.removed, self.edited, self.newly_dead, self.revived, self.no_longer_known)
        return not (any(rules) or self.run.failures())


def difference(old: Path, new: Path, options: Options, limits: Limits, root: Path) -> Difference:
    """NEW's settings serve both versions. Raises GrammarError."""
    formalism = formalism_of(new)
    settings = settings_for(new)
    if formalism != formalism_of(old):
        raise GrammarError(f"{old.name} and {new.name} are not the same kind of grammar")
    if formalism == "gf":
        from pytest_grammar.gf.commands.compare import differences

        results = differences(old, new, settings, **vars(limits), progress=options.progress)
        return Difference(Run(root, [Answer(result.case.name, new, result) for result in results]))
    if limits != Limits():
        raise GrammarError(
            f"those limits are for GF grammars, and {new.name} is a {FORMALISMS[formalism or '']}"
        )
    found = _by_running_both(old, new, options, root)
    if formalism == "cg":
        from pytest_grammar.cg.workbench.compare.missed_changes import missed_changes
        from pytest_grammar.cg.workbench.session import Setup

        cache = cache_folder(options.cache, new) if options.cache and options.cache.is_dir() else None
        setup = Setup(options.lexicon, options.engine, cache, progress=options.progress)
        shown = {change.cause for answer in found.run.answers for change in answer.result.changes}
        if changes := tuple(missed_changes(old, new, setup, shown)):
            result = Result(Case("inputs", "cg-output", Place(str(new))), "failed", changes=changes)
            found.run.answers.append(Answer(result.case.name, new, result))
    return found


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
    same = former = {name: name for name in now if name in was}
    if formalism_of(new) == "cg":
        from pytest_grammar.cg.outputs.rule_matching import lineage
        from pytest_grammar.cg.syntax.parser import read_grammar

        same, edited, alike = lineage(read_grammar(old), read_grammar(new))
        found.edited, former = [now[name] for name in edited], same | alike
    kept = set(same.values())
    found.added = [result for name, result in now.items() if name not in same]
    found.removed = [result for name, result in was.items() if name not in kept]
    for name, result in now.items():
        verdict = was[former[name]].verdict if name in former else None
        if result.verdict == "dead" and verdict != "dead":
            found.newly_dead.append(result)
        elif result.verdict == "live" and verdict == "dead":
            found.revived.append(result)
        elif result.verdict == "unknown" and verdict in ("live", "dead"):
            found.no_longer_known.append(result)
    return found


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
    return {result.case.name: result for result in results if result.case.kind.endswith("-rule")}
