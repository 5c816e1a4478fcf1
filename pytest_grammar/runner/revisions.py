"""Fetches a grammar as it was at a git revision."""

from __future__ import annotations

import contextlib
import shutil
from pathlib import Path

from pytest_grammar.core.contract import formalism_for
from pytest_grammar.core.errors import GrammarError, ProgramError
from pytest_grammar.core.formalisms import formalism_of
from pytest_grammar.core.programs import run_program

# Reading one file from a repository takes milliseconds, unless a partial clone has to download it.
GIT_TIMEOUT_SECONDS = 120


def check_out(revision: str, grammar: Path, folder: Path) -> Path:
    """Writes the grammar at a revision, and the files it may include, into `folder`; returns its path.

    `revision` may be `REV:PATH`. Raises GrammarError.
    """
    grammar = grammar.resolve()
    name, _, other_path = revision.partition(":")
    try:
        top = Path(_git(grammar.parent, "rev-parse", "--show-toplevel").decode().strip()).resolve()
        commit = _git(top, "rev-parse", "--verify", "--end-of-options", f"{name}^{{commit}}").decode().strip()
    except ProgramError as error:
        raise GrammarError(f"`{revision}` is neither a file nor a git revision\n  {error}") from None
    old = (top / other_path).resolve() if other_path else grammar
    listed = _git(top, "ls-tree", "-r", "-z", "--name-only", commit).decode("utf-8", "replace").split("\0")
    tracked = {top / each for each in listed if each and ".." not in each.split("/")}
    formalism = formalism_for(old) if formalism_of(old) else None
    if old not in tracked:
        is_compiled = formalism and formalism.sources
        hint = "; compile the old sources, and give that file as OLD" if is_compiled else ""
        raise GrammarError(f"{old.name} is not in git at {name}{hint}")

    wanted = {old}
    if formalism and formalism.included_files:
        wanted |= {path.resolve() for path in formalism.included_files(grammar)}
        wanted |= {
            path for path in tracked if path.parent == old.parent and formalism_of(path) == formalism_of(old)
        }
    for path in wanted:
        # Whole paths are mirrored, because an INCLUDE may lead out of the repository.
        copy = _mirrored(path, folder)
        copy.parent.mkdir(parents=True, exist_ok=True)
        if path in tracked:
            copy.write_bytes(_git(top, "cat-file", "blob", f"{commit}:{path.relative_to(top).as_posix()}"))
        else:  # a build product, of which today's is the only one
            with contextlib.suppress(OSError):
                shutil.copyfile(path, copy)
    return _mirrored(old, folder)


def _mirrored(path: Path, folder: Path) -> Path:
    return folder.joinpath(*path.parts[1:])


def _git(folder: Path, *arguments: str) -> bytes:
    return run_program(["git", *arguments], cwd=folder, timeout=GIT_TIMEOUT_SECONDS).stdout_bytes
