"""`pytest-grammar fcfg flow` as a library function. Importing this module imports NLTK."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.settings import load_settings, suggestion
from pytest_grammar.fcfg.findings.from_flow import findings
from pytest_grammar.fcfg.flow.propagation import Flow
from pytest_grammar.fcfg.flow.tables import Tables
from pytest_grammar.fcfg.flow.usage import Usage
from pytest_grammar.fcfg.grammar.model import Grammar, Production
from pytest_grammar.fcfg.grammar.notation import show_path
from pytest_grammar.fcfg.grammar.reader import read_fcfg
from pytest_grammar.fcfg.settings import DEFAULT_FLOW_LIMIT, Settings


@dataclass(frozen=True)
class FlowReport:
    """The flow analysis of some productions. Its methods return the JSON values that the manual describes."""

    path: Path  # as the caller wrote it
    flow: Flow
    usage: Usage
    tables: Tables
    productions: tuple[Production, ...]
    chosen: bool  # the productions were asked for by line, number or id
    feature: str | None
    ignore: tuple[str, ...]

    def head(self) -> dict[str, Any]:
        """The keys `file`, `lines`, `summary` and `findings`."""
        lines = {production.line for production in self.productions}
        whole = not self.chosen and self.feature is None
        about = None if self.feature is None else self.tables.wants
        return {
            "file": self.path.as_posix(),
            "lines": [production.line for production in self.flow.grammar.productions],
            "summary": self.tables.summary(self.productions),
            "findings": [
                {"name": finding.name, "line": finding.place.line, "message": finding.message}
                for finding in findings(self.flow, self.usage, about)
                if finding.name not in self.ignore and (whole or finding.place.line in lines)
            ],
        }

    def rows(self) -> Iterator[dict[str, Any]]:
        """The table of each production, made one at a time so that they are never all in memory."""
        return (self.tables.production(production, impact=self.chosen) for production in self.productions)


def flow_report(
    path: Path,
    *,
    lines: Sequence[int] = (),
    productions: Sequence[str] = (),
    feature: str | None = None,
    limit: int | None = None,
) -> FlowReport:
    """Analyse a grammar under the settings of its grammar.yaml. The keywords are the command's options.

    Raises InputError, also for a line, production or feature that the grammar lacks.
    """
    settings = load_settings(path.absolute(), Settings)
    grammar = read_fcfg(path.absolute(), settings.start)
    chosen = _chosen(grammar, lines, productions)
    _check_feature(grammar, feature)
    flow = Flow(grammar)
    usage = Usage(flow)
    if limit is None and not chosen:
        limit = DEFAULT_FLOW_LIMIT
    tables = Tables(flow, usage, feature, limit or None)
    shown = tuple(chosen or filter(tables.mentions, grammar.productions))
    return FlowReport(path, flow, usage, tables, shown, bool(chosen), feature, settings.ignore)


def _chosen(grammar: Grammar, lines: Sequence[int], names: Sequence[str]) -> list[Production]:
    chosen = []
    for line in lines:
        here = [production for production in grammar.productions if production.line == line]
        if not here:
            raise InputError(grammar.path, "no production starts on this line", line)
        chosen += here
    numbered = {str(production.index + 1): production for production in grammar.productions}
    for name in names:
        production = numbered.get(name) or grammar.by_name.get(name.rpartition("::")[2])
        if production is None:
            hint = f"its productions are numbered 1 to {len(numbered)}"
            if not name.isdecimal():
                hint = suggestion(name, grammar.by_name)
            raise InputError(grammar.path, f"has no production `{name}`", hint=hint)
        chosen.append(production)
    return list(dict.fromkeys(chosen))


def _check_feature(grammar: Grammar, feature: str | None) -> None:
    paths = {slot.path for p in grammar.productions for c in p.categories for slot in c.slots[1:]}
    known = {name for path in paths for name in show_path(path).split(".")}
    for name in [] if feature is None else feature.split("."):
        if name not in known:
            raise InputError(grammar.path, f"has no feature `{name}`", hint=suggestion(name, known))
