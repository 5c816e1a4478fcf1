"""What `gf` says of sources that it cannot compile, as an error at a file and line."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence

from pytest_grammar.core.errors import InputError
from pytest_grammar.gf.source.modules import Module
from pytest_grammar.gf.source.search import SearchPath

_LINES_SHOWN = 12
_PLACE = re.compile(r"^\s*(?:.*[/\\])?([^/\\\s]+)\.gf:(?:(\d+)(?:-\d+|:(\d+))?:)?\s*$")
_MISSING = re.compile(r"File (\S+)\.gf does not exist")
_NOT_FOUND = re.compile(r"constant not found: (\S+)")
_EXPECTED = re.compile(r"(Expected one of:)((?:\n\s*- .*)+)")


class CompileError(InputError):
    """`gf` refused a source. It has no `line` when `gf` did not say where."""


def compile_error(said: str, searches: Sequence[SearchPath]) -> CompileError:
    """The error for what `gf --quiet` printed when it failed on these sources."""
    modules = {name: module for each in searches for name, module in each.imported().items() if module}
    said = _EXPECTED.sub(lambda found: found[1] + re.sub(r"\n\s*-", "", found[2]), said)
    lines = [line for line in said.partition("CallStack (from")[0].splitlines() if line.strip()]
    places = [(n, found) for n, line in enumerate(lines) if (found := _PLACE.match(line))]
    places = [(n, found) for n, found in places if found[1] in modules]
    module, line, column = searches[0].main, None, None
    if places:
        start, found = next((each for each in places if each[1][2]), places[0])
        module, lines = modules[found[1]], lines[start + 1 :]
        line, column = (int(each) if each else None for each in found.group(2, 3))
        if name := _NOT_FOUND.search(said):
            line, column = _first(name[1].rpartition(".")[2], module, line or 1) or (line, column)
    elif name := _MISSING.search(said):
        module = next((each for each in modules.values() if name[1] in each.header.imports), module)
        line, column = _first(name[1], module, 1) or (None, None)
    shown = lines[:_LINES_SHOWN] if places else lines[-_LINES_SHOWN:]
    excerpt = "".join(module.text.split("\n")[line - 1 : line]) if line else None
    hint = textwrap.dedent("\n".join(shown)).replace("\n", "\n  ")
    return CompileError(module.path, "gf cannot compile this", line, column, excerpt, hint)


def _first(name: str, module: Module, line: int) -> tuple[int, int] | None:
    """The line and column at which a name first stands, from a line on."""
    token = next((each for each in module.tokens if each.line >= line and each.value == name), None)
    return token and (token.line, token.start - module.text.rfind("\n", 0, token.start))
