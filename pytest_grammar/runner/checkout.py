"""The files of a git revision, written into a folder as they are asked for."""

from __future__ import annotations

import functools
import os
import posixpath
from collections.abc import Iterable
from pathlib import Path

from pytest_grammar.core.errors import GrammarError, ProgramError
from pytest_grammar.core.system.files import write_atomically
from pytest_grammar.core.system.programs import run_program
from pytest_grammar.core.system.reads import note

# Reading files from a repository takes milliseconds, unless a partial clone has to download them.
GIT_TIMEOUT_SECONDS = 120
# More links in a row than this are a cycle.
MAX_LINKS = 16

_LINK_MODE = b"120000"
_LFS_POINTER = b"version https://git-lfs.github.com/spec/"


def repository_of(folder: Path) -> Path:
    """The top folder of the git repository that holds the folder. Raises GrammarError."""
    try:
        return Path(os.fsdecode(_git(folder, "rev-parse", "--show-toplevel").rstrip(b"\r\n"))).resolve()
    except ProgramError as error:
        raise GrammarError(f"{folder} is in no git repository that can be read\n  {error}") from None


def note_head(folder: Path) -> None:
    """Makes the recordings under way stale at the repository's next commit or switch. Raises GrammarError."""
    for name in _git(folder, "rev-parse", "--git-path", "HEAD", "--git-path", "logs/HEAD").splitlines():
        note(("content", str(folder / os.fsdecode(name)), ""))


class Checkout:
    """One revision of one repository. Its files are named by the real paths that they have today.

    Several processes may share the folder. Raises GrammarError.
    """

    def __init__(self, top: Path, revision: str, folder: Path) -> None:
        self.top = top
        self._commit = _commit_of(top, revision)
        self._folder = folder / self._commit

    @functools.cached_property
    def files(self) -> dict[str, str]:
        """The id of the contents of each file at the revision, by its path from the top.

        A link stands for the file that it leads to. Submodules' files are not among them.
        """
        blobs: dict[str, str] = {}
        links: dict[str, str] = {}
        for entry in _git(self.top, "ls-tree", "-r", "-z", self._commit).split(b"\0")[:-1]:
            facts, _, path = entry.partition(b"\t")
            mode, kind, blob = facts.split()
            name = os.fsdecode(path)
            if kind == b"blob" and ".." not in name.replace("\\", "/").split("/"):
                (links if mode == _LINK_MODE else blobs)[name] = blob.decode()
        targets = {
            name: posixpath.normpath(posixpath.join(posixpath.dirname(name), os.fsdecode(target)))
            for name, target in zip(links, self._contents(list(links.values())), strict=True)
            if target is not None
        }
        for name, target in targets.items():
            for _ in range(MAX_LINKS):
                target = targets.get(target, target)
            if target in blobs:
                blobs[name] = blobs[target]
            elif target not in targets:  # a folder, or something outside
                inside = [each for each in blobs if each.startswith(f"{target}/")]
                blobs |= {name + each.removeprefix(target): blobs[each] for each in inside}
        return blobs

    def name_of(self, path: Path) -> str:
        """The path as a key of `files`; empty when it is outside the repository."""
        path = Path(os.path.normpath(path))
        return path.relative_to(self.top).as_posix() if path.is_relative_to(self.top) else ""

    def holds(self, path: Path) -> bool:
        """Whether the revision has this file."""
        return self.name_of(path) in self.files

    def below(self, folder: Path) -> list[Path]:
        """The revision's files in a folder and its subfolders."""
        name = self.name_of(folder)
        prefix = "" if name == "." else f"{name}/"
        return [self.top / each for each in self.files if each.startswith(prefix)]

    def copy_of(self, path: Path) -> Path:
        """Where the file's old copy goes. Whole paths are mirrored, as one may lead out of the repository."""
        return self._folder.joinpath(*Path(os.path.normpath(path)).parts[1:])

    def original_of(self, copy: Path) -> Path:
        """The inverse of `copy_of`. A path that is no copy is returned as it is."""
        copy = Path(os.path.normpath(copy))
        return self.top.anchor / copy.relative_to(self._folder) if copy.is_relative_to(self._folder) else copy

    def fetch(self, paths: Iterable[Path], *, needed: bool = False) -> None:
        """Writes the copies of those files that the revision has, but for what Git LFS keeps elsewhere.

        A file that a partial clone lacks gets no copy either, which is an error only if it is `needed`.
        """
        wanted = [p for p in dict.fromkeys(paths) if self.holds(p) and not self.copy_of(p).exists()]
        contents = self._contents([self.files[self.name_of(path)] for path in wanted])
        for path, data in zip(wanted, contents, strict=True):
            if data is None and needed:
                raise GrammarError(
                    f"this clone lacks {self.name_of(path)} as it was at {self._commit[:10]}\n"
                    "  it is a partial clone: fetch that revision again, with `--refetch` and no filter"
                )
            if data is not None and not data.startswith(_LFS_POINTER):
                self.put(path, data)

    def put(self, path: Path, data: bytes) -> None:
        """Writes a file's copy. Raises GrammarError."""
        try:
            write_atomically(self.copy_of(path), data)
        except OSError as error:
            raise GrammarError(
                f"the old version of {path.name} cannot be written: {error.strerror}"
            ) from None

    def is_ignored(self, path: Path) -> bool:
        """Whether git is told to leave the file out, as it is for what a build makes."""
        arguments = ["git", "check-ignore", "--quiet", "--", str(path)]
        return run_program(arguments, cwd=self.top, timeout=GIT_TIMEOUT_SECONDS, accept=None).returncode == 0

    def _contents(self, blobs: list[str]) -> list[bytes | None]:
        """The bytes of each blob; None for one that the clone lacks."""
        if not blobs:
            return []
        arguments, wanted = ["git", "cat-file", "--batch"], "".join(f"{blob}\n" for blob in blobs)
        done = run_program(arguments, cwd=self.top, input=wanted, timeout=GIT_TIMEOUT_SECONDS, accept=None)
        if done.returncode:  # git gives up at the first blob that it fails to download
            return [None] if len(blobs) == 1 else [self._contents([blob])[0] for blob in blobs]
        output, position = done.stdout_bytes, 0
        contents: list[bytes | None] = []
        for _ in blobs:
            start = output.index(b"\n", position) + 1
            size = output[position:start].split()[-1]
            if not size.isdigit():
                contents.append(None)
                position = start
                continue
            contents.append(output[start : start + int(size)])
            position = start + int(size) + 1
        return contents


def _commit_of(top: Path, revision: str) -> str:
    try:
        return (
            _git(top, "rev-parse", "--verify", "--end-of-options", f"{revision}^{{commit}}").decode().strip()
        )
    except ProgramError:
        if _git(top, "rev-parse", "--is-shallow-repository").strip() == b"true":
            hint = "this clone is shallow: fetch that revision, or all of them with `git fetch --unshallow`"
        else:
            hint = "a branch of the remote is written as `origin/main`, and may need a `git fetch` first"
        raise GrammarError(f"`{revision}` is not a git revision in {top}\n  {hint}") from None


def _git(folder: Path, *arguments: str) -> bytes:
    return run_program(["git", *arguments], cwd=folder, input="", timeout=GIT_TIMEOUT_SECONDS).stdout_bytes
