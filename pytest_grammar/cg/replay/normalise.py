"""Brings the output of either engine to one form, so that a golden file does not tell which one ran."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from pytest_grammar.cg.engine.runner import Run
from pytest_grammar.cg.engine.state import CohortState
from pytest_grammar.cg.grammar.kinds import RuleKind
from pytest_grammar.cg.replay.record import Printed, head_text, reading_text
from pytest_grammar.cg.streams.cg_format import Passage
from pytest_grammar.cg.syntax.standalone import RULE_NUMBER

_TRACE_MARK = re.compile(rf" (?:([A-Z][A-Z_-]+)(?:\([^ ]*\))?:\d+:{RULE_NUMBER}|ENCL:\d+)(?= |$)")
_TRACED_HEAD = re.compile(r'(; )?("<.+>"(?: .*)?)')
_TRACED_READING = re.compile(r'(;?)(\t+)(".*)')
_LEMMA = re.compile(r'".*?"(?= |$)')
_DEPENDENCY = re.compile(r" #(\d{1,12})(?:->|→)(\d{1,12})(?= |$)", re.MULTILINE)
_RELATION = re.compile(r" (?:ID|(R:\S+)):(\d{1,12})(?= |$)", re.MULTILINE)
# Once a dependency has crossed windows, vislcg3 puts the window's number before three digits of the cohort's.
_WINDOW = 1000


def builtin_output(run: Run, passage: Passage) -> list[Printed]:
    """The built-in engine's output for the input. Raises Unsupported."""
    prefix = run.engine.grammar.mapping_prefix
    output: list[Printed] = []
    for window in run.windows(passage.text, passage.cohorts):
        output += _removed_after(window.words[0])
        for word, cohort in zip(window.words[1:], run.cohorts(window), strict=True):
            rules = _rules_of(word)
            readings = _canonical(map(reading_text, cohort.readings), prefix, bool(rules))
            output.append(Printed(head_text(cohort), readings, rules))
            if word.gone:
                output += _removed_after(word)
    return output


def _removed_after(word: CohortState) -> Iterator[Printed]:
    for gone in word.gone:
        head = " ".join(gone.static.profile.tags) if gone.static else gone.form
        yield Printed(head, None, _rules_of(gone))


def _rules_of(word: CohortState) -> tuple[int, ...]:
    numbers: set[int] = set()
    for reading in (*word.readings, *word.removed, *word.delayed, *word.ignored):
        if reading.trace or reading.sub:
            numbers.update(rule.number for level in reading.levels() for rule in level.trace)
    return tuple(numbers)


def traced_output(trace: str, prefix: str) -> list[Printed]:
    """The output in what `vislcg3 --trace` prints for a grammar's standalone copy."""
    cohorts: list[tuple[re.Match[str], list[str], set[int]]] = []
    for line in trace.split("\n"):
        if cohorts and (found := _TRACED_READING.fullmatch(line)):
            removed, depth, text = found.groups()
            _, readings, numbers = cohorts[-1]
            if ":" in text:
                marks = _TRACE_MARK.findall(text)
                # CG-3 1.3 also traces an IFF that did nothing; one that acted is last on a removed reading.
                acted = [
                    *(mark for mark in marks if mark[0] != RuleKind.IFF),
                    *(marks[-1:] if removed else ()),
                ]
                numbers.update(int(number) for _, number in acted if number)
                text = _TRACE_MARK.sub("", text)
            if removed:
                continue
            if len(depth) > 1 and readings:
                readings[-1] += "\n" + text
            else:
                readings.append(text)
        elif found := _TRACED_HEAD.fullmatch(line):
            cohorts.append((found, [], set()))
    return [
        Printed(head[2], None if head[1] else _canonical(readings, prefix, bool(numbers)), tuple(numbers))
        for head, readings, numbers in cohorts
    ]


def _canonical(readings: Iterable[str], prefix: str, is_traced: bool) -> tuple[str, ...]:
    """The readings with one mapping tag each, at the end, and no number that depends on earlier input."""
    found = tuple(readings)
    whole = "\n".join(found)
    if " #" in whole:
        found = tuple(_DEPENDENCY.sub(_local_dependency, reading) for reading in found)
    if " ID:" in whole:
        found = tuple(map(_relative_relations, found))
    # vislcg3 merges readings that have the same tags, but not while their traces differ.
    if f" {prefix}" not in whole and not (is_traced and len(found) > 1):
        return found
    groups: dict[tuple[frozenset[str], str], tuple[str, list[str]]] = {}
    for reading in found:
        main, newline, deeper = reading.partition("\n")
        cut = lemma.end() if (lemma := _LEMMA.match(main)) else 0
        tags = main[cut:].split(" ")[1:]
        plain = [main[:cut], *(tag for tag in tags if not tag.startswith(prefix))]
        group = groups.setdefault((frozenset(plain), newline + deeper), (" ".join(plain), []))
        group[1].extend(f" {tag}" for tag in tags if tag.startswith(prefix))
    return tuple(
        plain + mapping + deeper
        for (_, deeper), (plain, mappings) in groups.items()
        for mapping in mappings or [""]
    )


def _local_dependency(found: re.Match[str]) -> str:
    """The dependency tag, numbered within its window; nothing for an unattached cohort.

    vislcg3 prints that as its own parent, but only once any cohort has had a parent.
    """
    own, parent = int(found[1]), int(found[2])
    if own == parent:
        return ""
    windows = parent // _WINDOW - own // _WINDOW
    return f" #{own % _WINDOW}->{parent % _WINDOW}" + (f"({windows:+})" if windows else "")


def _relative_relations(reading: str) -> str:
    own = next((int(number) for name, number in _RELATION.findall(reading) if not name), 0)
    return _RELATION.sub(lambda found: f" {found[1]}:{int(found[2]) - own:+}" if found[1] else "", reading)
