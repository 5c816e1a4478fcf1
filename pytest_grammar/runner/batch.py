"""Runs whole grammars outside pytest, for the command line."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable
from pathlib import Path

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.run import Answer, Run
from pytest_grammar.core.system.files import write_atomically
from pytest_grammar.runner.discovery import declared_grammars, find_grammars
from pytest_grammar.runner.grammar import CACHE_NAME, LOAD, GrammarRunner

_PYTEST_CACHE = ".pytest_cache"


def grammars_at(paths: Iterable[Path]) -> list[Path]:
    """The grammars that are named, and those below the folders that are. Raises GrammarError."""
    found: list[Path] = []
    for path in paths:
        if not path.exists() and path not in declared_grammars(path.parent):
            raise InputError(path, "does not exist")
        found += find_grammars([path]) if path.is_dir() else [path]
    return list(dict.fromkeys(found))


def run_grammar(grammar: GrammarRunner, run: Run, keyword: str = "") -> None:
    """Add the answers of the tests whose id contains `keyword`. An error becomes a failed answer."""
    name = run.relative(grammar.path)
    with contextlib.closing(grammar):
        try:
            grammar.options.progress(f"reading {name}", 0, 0)
            cases = [case for case in grammar.cases() if keyword.lower() in f"{name}::{case.name}".lower()]
            grammar.selected = {case.name for case in cases}
            for done, case in enumerate(cases):
                grammar.options.progress(name, done, len(cases))
                run.answers.append(Answer(f"{name}::{case.name}", grammar.path, grammar.run(case)))
            run.overviews[grammar.path] = grammar.overview()
        except Exception as error:
            failure = grammar.failure(grammar.own_case(LOAD), error)
            run.answers.append(Answer(f"{name}::{LOAD}", grammar.path, failure))


def pytest_cache(start: Path) -> Path:
    """The cache that pytest runs in this project use, or would. It may not exist."""
    start = start.resolve()
    folders = (folder / _PYTEST_CACHE for folder in (start, *start.parents))
    return next(filter(Path.is_dir, folders), start / _PYTEST_CACHE) / "d" / CACHE_NAME


def create_cache(cache: Path) -> None:
    """Makes pytest's cache folder if it is missing, and like pytest keeps it out of git."""
    top = cache.parent.parent
    if not top.exists():
        with contextlib.suppress(OSError):
            write_atomically(top / ".gitignore", b"*\n")
