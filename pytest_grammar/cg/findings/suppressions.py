"""Comments that silence findings: `# grammar: ignore shadowed, letter-o`."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator

from pytest_grammar.cg.findings.source import Source
from pytest_grammar.cg.grammar.model import Grammar, lines_below
from pytest_grammar.cg.settings import FINDINGS
from pytest_grammar.core.results import Finding, Place
from pytest_grammar.core.settings import suggestion

_COMMENT = re.compile(r"#\s*(?:pytest-)?grammar:\s*ignore\b[\s:=\[]*([\w-]+(?:\s*,\s*[\w-]+)*)?")
_CODE = re.compile(r"\S")


def may_have_suppressions(text: str) -> bool:
    """Whether the text may have such a comment. A quick test, to spare the search for them."""
    return "grammar:" in text


class Suppressions:
    """The findings that comments silence, by line. `mistakes` has the names that are no finding's.

    A comment covers the rule or definition that it is in or beside; on a line of its own, the next one.
    """

    def __init__(self, grammar: Grammar, sources: list[Source]) -> None:
        self.mistakes: list[Finding] = []
        self._names: dict[Place, set[str]] = defaultdict(set)
        for source in sources:
            statements = list(_statements(grammar, source))
            for offset, comment in source.comments:
                if found := _COMMENT.search(comment):
                    self._enter(source, offset, found[1], statements)

    def covers(self, name: str, place: Place) -> bool:
        """Whether the finding of this name is silenced at the place."""
        return name in self._names.get(place, ())

    def places(self, name: str) -> set[Place]:
        """The lines on which the finding of this name is silenced."""
        return {place for place, names in self._names.items() if name in names}

    def _enter(self, source: Source, offset: int, listed: str | None, statements: list[range]) -> None:
        names = re.split(r"\s*,\s*", listed) if listed else FINDINGS
        for name in names:
            if name not in FINDINGS:
                message = f"no finding is named `{name}`; {suggestion(name, FINDINGS)}"
                self.mistakes.append(Finding("unknown-finding", source.place(offset), message))
        code = _CODE.search(source.code, source.text.rfind("\n", 0, offset) + 1)
        line = source.place(code.start() if code else offset).line or 1
        around = min((each for each in statements if line in each), key=len, default=[line])
        for number in around:
            self._names[Place(str(source.path), number)].update(names)


def _statements(grammar: Grammar, source: Source) -> Iterator[range]:
    """The lines of each rule and each definition in the file."""
    yield from (range(rule.line, rule.end_line + 1) for rule in grammar.rules if rule.file == source.path)
    for name, template in grammar.templates.items():
        place = grammar.template_places[name]
        if place.file == str(source.path) and (first := lines_below(place, template.lines_down).line):
            yield range(first, first + template.text.count("\n") + 1)
    for definition in (*grammar.sets.values(), *(ignored for ignored, _ in grammar.overruled_sets)):
        if definition.place.file == str(source.path) and (line := definition.place.line):
            yield range(line, line + definition.text.count("\n") + 1)
