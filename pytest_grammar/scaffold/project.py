"""What `init` has learnt of a repository."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

from pytest_grammar.core.run import relative_path
from pytest_grammar.runner.ignored_files import ignored_by_git

Setting: TypeAlias = "str | int | Path | Sequence[Setting] | Mapping[str, Setting]"


@dataclass
class Project:
    """A repository, and the grammars in it that will be tested."""

    root: Path  # the repository's top
    files: set[Path]  # those that a clone would have, outside hidden folders
    present: list[Path]  # every grammar that a search of its folders finds, chosen or not
    kind: str = "a grammar"  # with its article, as in "an Apertium"
    settings: dict[Path, dict[str, Setting]] = field(default_factory=dict)  # by chosen grammar
    hints: dict[Path, dict[str, Setting]] = field(default_factory=dict)  # settings written as comments
    build: list[str] = field(default_factory=list)  # shell commands, run at the top
    packages: dict[str, str] = field(default_factory=dict)  # Debian's, by the program that is needed
    needs_library: bool = False  # GF's resource grammar library
    left_out: dict[Path, str] = field(default_factory=dict)  # with the reason
    notes: list[str] = field(default_factory=list)

    @property
    def grammars(self) -> list[Path]:
        """The chosen grammars, including those that are compiled from sources."""
        return sorted(self.settings)

    @property
    def needs_gf(self) -> bool:
        """Whether a grammar is compiled from its sources."""
        return any("sources" in each for each in self.settings.values())

    def name(self, path: Path) -> str:
        """The path from the repository's top."""
        return relative_path(path, self.root)

    def will_have(self, path: Path) -> bool:
        """Whether a clone would have the file, once all that git does not ignore is committed."""
        if path in self.files:
            return True
        return path.is_relative_to(self.root) and path.is_file() and not ignored_by_git(self.root, [path])

    def paths(self, grammars: Collection[Path]) -> list[Path]:
        """What to give pytest for these grammars: a folder wherever that collects no other."""
        unwanted = {*self.present, *self.settings}.difference(grammars)
        folders = {path.parent for path in grammars}
        whole = {folder for folder in folders if not any(folder in path.parents for path in unwanted)}
        paths = whole.union(grammars)
        return sorted(path for path in paths if whole.isdisjoint(path.parents))

    def argument(self, path: Path) -> str:
        """The path as a word that no program takes for an option."""
        name = self.name(path)
        return f"./{name}" if name.startswith(("-", "@", "+")) else name
