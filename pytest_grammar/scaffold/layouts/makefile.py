"""Reads how a Makefile.am makes a file. Nothing in it is run."""

from __future__ import annotations

import contextlib
import re
import shlex
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.system.text import read_bytes
from pytest_grammar.scaffold.project import Project

MAKEFILE = "Makefile.am"
# Longer chains of variables or of rules are cycles.
MAX_DEPTH = 20

# Automake's and configure's own lines. Without them make reads the file, so no autotools are needed.
_NOT_FOR_MAKE = "^(@|if |else|endif|-?include )"
# Apertium's shared rules make this, to have a folder for intermediate files.
_STAMP = ".deps/.d"
_FOLDER_VARIABLES = {"srcdir": ".", "builddir": "."}
_VARIABLE = re.compile(r"\$[({](\w+)[)}]")
_ASSIGNMENT = re.compile(r"(\w+)\s*([:+?]?)=\s*(.*)")
# What recipes run that the action does not install with vislcg3, and Debian's package of each.
_PACKAGES = {
    r"apertium-[a-z-]+": "apertium-dev",
    r"lexd": "lexd",
    r"lsx-comp": "apertium-separable",
    r"xsltproc": "xsltproc",
    r"xmllint": "libxml2-utils",
    r"foma": "foma",
    r"gawk": "gawk",
}


@dataclass(frozen=True)
class Recipe:
    """All that goes into a file: the repository's own files, and the commands."""

    target: Path
    sources: tuple[Path, ...]
    commands: tuple[str, ...]
    needs_stamp: bool = False

    def add_packages(self, project: Project) -> None:
        """Has the workflow install the programs that the commands run."""
        for pattern, package in _PACKAGES.items():
            for program in re.findall(rf"(?m)(?:^|[|;&])[ \t@-]*({pattern})\s", "\n".join(self.commands)):
                project.packages[program] = package


class Makefile:
    """The rules of a folder's Makefile.am. With none, or one that cannot be read, it makes nothing."""

    def __init__(self, folder: Path, files: Collection[Path]) -> None:
        self.folder = folder
        self._files = frozenset(files)
        self._variables = dict(_FOLDER_VARIABLES)
        self._rules: dict[str, tuple[list[str], list[str]]] = {}
        with contextlib.suppress(InputError):
            self._read(read_bytes(folder / MAKEFILE).decode("utf-8", "replace"))

    def _read(self, text: str) -> None:
        commands: list[str] = []
        for line in re.sub(r"\\\r?\n", " ", text).splitlines():
            if line.startswith("\t"):
                commands.append(line.strip())
            elif re.match(_NOT_FOR_MAKE, line) or not (line := line.partition("#")[0].strip()):
                continue
            elif found := _ASSIGNMENT.match(line):
                earlier = self._variables.get(found[1], "") if found[2] == "+" else ""
                self._variables[found[1]] = f"{earlier} {self._expanded(found[3])}".strip()
            elif ":" in line:
                targets, _, needed = self._expanded(line).partition(":")
                commands = []
                for target in targets.split():
                    before = self._rules.get(target, ([], []))
                    self._rules[target] = (
                        before[0] + needed.replace("|", " ").split(),
                        before[1] or commands,
                    )

    def _expanded(self, text: str) -> str:
        return _VARIABLE.sub(lambda found: self._variables.get(found[1], found[0]), text)

    def recipe(self, name: str, depth: int = 0) -> Recipe | None:
        """How the file is made; None when that takes something from outside the repository."""
        path = Path(self.folder, name).resolve()
        if name == _STAMP or path in self._files:
            return Recipe(path, () if name == _STAMP else (path,), (), name == _STAMP)
        for needed, commands in self._rules_for(name) if depth < MAX_DEPTH else ():
            parts = [self.recipe(each, depth + 1) for each in needed]
            made = [part for part in parts if part]
            own = [self._expanded(command) for command in commands]
            if made and len(made) == len(parts) and not any(map(_needs_configure, own)):
                sources = dict.fromkeys(source for part in made for source in part.sources)
                earlier = dict.fromkeys(command for part in made for command in part.commands)
                needs_stamp = any(part.needs_stamp for part in made) or name.startswith(".deps/")
                return Recipe(path, tuple(sources), (*earlier, *own), needs_stamp)
        return None

    def _rules_for(self, name: str) -> list[tuple[list[str], list[str]]]:
        if name in self._rules and self._rules[name][1]:
            return [self._rules[name]]
        return [
            ([each.replace("%", found[1]) for each in needed], commands)
            for target, (needed, commands) in self._rules.items()
            if target.count("%") == 1
            and target != "%"
            and (found := re.fullmatch(re.escape(target).replace("%", "(.+)"), name))
        ]

    def add_to_build(self, recipe: Recipe, project: Project) -> None:
        """Has the project's build step make the file by the repository's own rules."""
        folder = project.argument(self.folder)
        inside = "" if folder == "." else f"{folder}/"
        make = ["make", *(["-C", folder] if inside else []), "-f", "-"]
        make += (f"{name}={value}" for name, value in _FOLDER_VARIABLES.items())
        make.append(recipe.target.relative_to(self.folder).as_posix())
        stamp = Path(inside + _STAMP)
        commands = [f"{shlex.join(['grep', '-vE', _NOT_FOR_MAKE, inside + MAKEFILE])} | {shlex.join(make)}"]
        if recipe.needs_stamp:
            commands.insert(
                0, f"mkdir -p {shlex.quote(stamp.parent.as_posix())} && touch {shlex.quote(stamp.as_posix())}"
            )
        project.build += (command for command in commands if command not in project.build)
        recipe.add_packages(project)


def _needs_configure(command: str) -> bool:
    """Whether the command has a variable that only configure sets. Automake's `AM_V_` ones only hush it."""
    return any(not name.startswith("AM_V_") for name in _VARIABLE.findall(command.replace("$$", "")))
