"""What of a `.gftest` file is run and what is passed over."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pytest_grammar.core.phrases import abridged, count
from pytest_grammar.core.results import Finding, Place
from pytest_grammar.gf.check.gftest_modules import ModuleNames, PassedOver, Route
from pytest_grammar.gf.check.treebanks import GftestCase, Line


class RoutedCase(NamedTuple):
    """A case, with the way that each of its sentences is run or the reason that it is not."""

    case: GftestCase
    run: dict[Line, Route]
    passed_over: dict[Line, PassedOver]


def routed(case: GftestCase, modules: ModuleNames) -> RoutedCase:
    """The case with its sentences sorted into those that are run and the others."""
    routes = {line: modules.route(line, case) for line in case.sentences}
    return RoutedCase(
        case,
        {line: route for line, route in routes.items() if isinstance(route, Route)},
        {line: route for line, route in routes.items() if isinstance(route, PassedOver)},
    )


def reasons(cases: Sequence[RoutedCase]) -> str:
    """The modules that are passed over, each with its reason."""
    pairs = ((line.module, why.reason) for each in cases for line, why in each.passed_over.items())
    return abridged([f"{module} ({reason})" for module, reason in dict.fromkeys(pairs)])


def passed_over_note(cases: Sequence[RoutedCase]) -> Iterator[str]:
    """One line that counts the sentences passed over in all files, and one for each file's skipped cases."""
    if sentences := sum(len(each.passed_over) for each in cases):
        total = sum(len(each.case.sentences) for each in cases)
        yield f"{sentences:,} of {count(total, 'sentence')} in the treebanks passed over: {reasons(cases)}"
    for path in dict.fromkeys(each.case.first.path for each in cases if not each.run):
        own = [each for each in cases if each.case.first.path == path]
        lines = [each.case.first.number for each in own if not each.run]
        where = f"{'line' if len(lines) == 1 else 'lines'} {abridged(lines)}"
        yield f"{path.name}: {len(lines):,} of {count(len(own), 'case')} not run, at {where}"


def misspellings(cases: Sequence[RoutedCase]) -> Iterator[Finding]:
    """A finding at the first line of each file that names a module which is nearly one of the grammar's."""
    seen = set()
    for line, why in (pair for each in cases for pair in each.passed_over.items()):
        if why.is_misspelt and (line.path, line.module) not in seen:
            seen.add((line.path, line.module))
            yield Finding(
                "unknown-language", Place(str(line.path), line.number), f"{line.module} is {why.reason}"
            )
