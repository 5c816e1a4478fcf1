"""What git remembers of a file. Outside a repository, or without git, it remembers nothing."""

from __future__ import annotations

import glob
from collections.abc import Iterator
from pathlib import Path

from pytest_grammar.core.errors import ProgramError
from pytest_grammar.core.system.programs import run_program

GIT_TIMEOUT_SECONDS = 30
# Goldens are approved every few commits, so an older version than this is not worth the search.
MAX_COMMITS_SEARCHED = 30


def last_commit(path: Path) -> str | None:
    """The commit that last changed the file; None unless git holds the file as it is now."""
    folder, name = path.parent, f"./{path.name}"
    commit = _text(folder, "--literal-pathspecs", "rev-list", "-1", "HEAD", "--", name)
    if not commit:
        return None
    stored = _text(folder, "rev-parse", f"{commit}:{name}")
    return commit if stored and stored == _text(folder, "hash-object", "--", name) else None


def file_at(commit: str, path: Path) -> bytes | None:
    """The file's contents at a commit; None when it was not there. An empty `commit` is the index."""
    return _git(path.parent, "cat-file", "blob", f"{commit}:./{path.name}")


def earlier_contents(path: Path) -> Iterator[bytes]:
    """What the file has held, latest first; then what files of its name in other folders have."""
    yield from filter(None, (file_at(commit, path) for commit in ("HEAD", "")))
    seen: set[str] = set()
    log = ["log", f"-{MAX_COMMITS_SEARCHED}", "--format=", "--raw", "--no-abbrev", "--no-renames", "-m", "--"]
    for pathspec in (f":(literal){path.name}", f":(top,glob)**/{glob.escape(path.name)}"):
        for line in _text(path.parent, *log, pathspec).splitlines():
            for blob in reversed(line.split()[2:4]):
                if blob not in seen and blob.strip("0"):
                    seen.add(blob)
                    yield from filter(None, [_git(path.parent, "cat-file", "blob", blob)])


def _text(folder: Path, *arguments: str) -> str:
    return (_git(folder, *arguments) or b"").decode(errors="replace").strip()


def _git(folder: Path, *arguments: str) -> bytes | None:
    try:
        return run_program(["git", *arguments], timeout=GIT_TIMEOUT_SECONDS, cwd=folder).stdout_bytes
    except ProgramError:
        return None
