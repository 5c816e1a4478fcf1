"""Keeps golden files from being ignored by git, as they are where a repository ignores `*.pgf`."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Collection, Iterable
from pathlib import Path

from pytest_grammar.core.errors import ProgramError
from pytest_grammar.core.golden import FOLDER
from pytest_grammar.core.run import relative_path
from pytest_grammar.core.system.programs import run_program
from pytest_grammar.runner.checkout import GIT_TIMEOUT_SECONDS

EXCEPTIONS_FILE = ".gitignore"
EXCEPTIONS = """\
# A folder here has its grammar's name, which a rule such as *.pgf would otherwise ignore.
!*/
!*.yaml
!.gitattributes
!.gitignore
"""


def ignored_by_git(folder: Path, paths: Collection[Path]) -> dict[Path, str]:
    """Those of the paths below `folder` that `git add` would pass over, each with the rule that says so.

    The paths need not exist. Empty without git, or outside a repository.
    """
    names = {os.fsencode(relative_path(path, folder)): path for path in paths}
    try:
        said = run_program(
            ["git", "check-ignore", "--verbose", "--stdin", "-z"],
            input=b"".join(b"./" + name + b"\0" for name in names),
            cwd=folder,
            timeout=GIT_TIMEOUT_SECONDS,
            accept=None,
        )
    except ProgramError:
        return {}
    fields = iter(said.stdout_bytes.split(b"\0"))
    return {
        names[name.removeprefix(b"./")]: os.fsdecode(b"`%s` at %s:%s" % (pattern, source, line))
        for source, line, pattern, name in zip(fields, fields, fields, fields, strict=False)
        if not pattern.startswith(b"!")
    }


def keep_goldens_in_git(grammars: Iterable[Path], root: Path) -> list[str]:
    """Makes an exception for the grammars' golden files where git ignores them. Returns what to tell."""
    files: dict[Path, list[Path]] = {}
    for grammar in grammars:
        files.setdefault(grammar.parent, []).extend((grammar.parent / FOLDER / grammar.name).glob("*.yaml"))
    remarks = []
    for folder, goldens in files.items():
        if not goldens or not ignored_by_git(folder, goldens):
            continue
        exceptions = folder / FOLDER / EXCEPTIONS_FILE
        if not ignored_by_git(folder, [exceptions.parent]) and not exceptions.parent.is_symlink():
            with contextlib.suppress(OSError), exceptions.open("x", encoding="utf-8", newline="\n") as stream:
                stream.write(EXCEPTIONS)
                remarks.append(f"wrote {relative_path(exceptions, root)}, or git would ignore the goldens")
        if rules := ignored_by_git(folder, goldens):
            name = relative_path(exceptions.parent, root)
            remarks.append(
                f"git ignores golden files in {name}, because of {min(rules.values())}: "
                f"change that rule, or add them with `git add --force`"
            )
    return remarks
