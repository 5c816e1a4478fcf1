"""The findings that rest on the flow of values, and `findings`, which collects all of a grammar's."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from pytest_grammar.core.phrases import abridged
from pytest_grammar.core.results import Finding
from pytest_grammar.fcfg.findings.model import FeatureFinding
from pytest_grammar.fcfg.findings.typos import typos
from pytest_grammar.fcfg.flow.propagation import Flow, Occurrence, variables, written
from pytest_grammar.fcfg.flow.usage import Usage, tested
from pytest_grammar.fcfg.grammar.model import SLASH, Category, FeaturePath, Production, is_nameless
from pytest_grammar.fcfg.grammar.notation import MAX_LISTED, show_feature, show_path


def findings(
    flow: Flow,
    usage: Usage,
    about: Callable[[FeaturePath], bool] | None = None,
) -> list[Finding]:
    """A grammar's findings, by line. With `about`, only those on a feature that it accepts."""
    checks = _Checks(flow, usage)
    found = [*typos(flow.grammar), *checks.unread_values(), *checks.never_set()]
    for rule in flow.occurrences:
        # A rule with a daughter that nothing builds fails its own test; findings would only repeat it.
        if all(flow.arriving[daughter].bound is not None for daughter in rule.daughters):
            found += [*checks.unbound(rule), *checks.single_values(rule), *checks.dropped(rule)]
    kept = {finding for finding, paths in found if about is None or any(map(about, paths))}
    return sorted(kept, key=lambda finding: (finding.place.line or 0, finding.name, finding.message))


class _Checks:
    def __init__(self, flow: Flow, usage: Usage) -> None:
        self._flow = flow
        self._usage = usage
        self._grammar = flow.grammar
        # The productions that say anything at a path of their left side, and those with a variable there.
        self._with_path: dict[FeaturePath, int] = {}
        self._with_variable: dict[FeaturePath, int] = {}
        for production in self._grammar.productions:
            bit = 1 << production.index
            for slot in production.lhs.slots[1:]:
                self._with_path[slot.path] = self._with_path.get(slot.path, 0) | bit
                if slot.kind in ("variable", "alias"):
                    self._with_variable[slot.path] = self._with_variable.get(slot.path, 0) | bit
        # For each top-level feature of a category: its testers' lines, by the productions that they take.
        self._testers: dict[str, dict[str, dict[int, int]]] = {}
        for rule in flow.occurrences:
            for daughter, path in tested(rule):
                testers = self._testers.setdefault(daughter.name, {}).setdefault(path[0], {})
                testers.setdefault(flow.givers[daughter], rule.line)

    def _finding(
        self, name: str, production: Production, message: str, *paths: FeaturePath
    ) -> FeatureFinding:
        return FeatureFinding(Finding(name, self._grammar.place(production.line), message), paths)

    def unbound(self, rule: Production) -> Iterator[FeatureFinding]:
        """`unbound-variable`: variables that get no value, or that agree with nothing."""
        occurrences = self._flow.occurrences[rule]
        passed = [slot.text for slot in rule.lhs.slots if slot.kind == "variable"]
        for slot in rule.lhs.features:
            for variable in (slot.text,) if slot.kind == "variable" else slot.variables:
                if variable not in occurrences and passed.count(variable) < 2:
                    message = f"{variable} in {show_path(slot.path)} is never bound: no daughter has it"
                    yield self._finding("unbound-variable", rule, message, slot.path)
        for variable, places in occurrences.items():
            empty = [place for place in places if not self._flow.arriving[place.daughter].below(place.path)]
            # A value can also come from above or from a sister, and go down, as a gap's features do.
            from_outside = len(empty) < len(places) or any(
                slot.text == variable and self._usage.is_read(rule.lhs.name, slot.path)
                for slot in variables(rule.lhs)
            )
            lacking = [place for place in empty if not self._has(place, from_outside)]
            if lacking:
                lack = abridged(
                    [f"{daughter.name} never has {show_path(path)}" for daughter, path in lacking], MAX_LISTED
                )
                what = "is never bound" if len(empty) == len(places) else "agrees with nothing there"
                yield self._finding(
                    "unbound-variable", rule, f"{variable} {what}: {lack}", *(place.path for place in lacking)
                )

    def _has(self, place: Occurrence, from_outside: bool) -> bool:
        """Whether what the daughter takes has an empty structure there, or passes a value down."""
        givers, path = self._flow.givers[place.daughter], place.path
        if givers & self._with_path.get(path, 0) & ~self._with_variable.get(path, 0):
            return True
        return from_outside and any(
            givers & self._with_variable.get(path[: n + 1], 0) for n in range(len(path))
        )

    def single_values(self, rule: Production) -> Iterator[FeatureFinding]:
        """`single-value`: variables that are passed on or compared, and have one possible value."""
        passed = {slot.text for slot in variables(rule.lhs)}
        for variable, places in self._flow.occurrences[rule].items():
            if variable not in passed and len(places) == 1:
                continue
            values = self._flow.values(rule, variable)
            texts = {value.text for value in values.get((), ())}
            if (
                list(values) == [()]
                and len(texts) == 1
                and all(value.kind == "atom" for value in values[()])
                and any(not self._flow.arriving[daughter].is_open(path) for daughter, path in places)
                and SLASH not in places[0].path
            ):
                only = show_feature(places[0].path, texts.pop())
                message = f"{variable} can only be {only}: entries are missing, or it could be a constant"
                yield self._finding("single-value", rule, message, places[0].path)

    def dropped(self, rule: Production) -> Iterator[FeatureFinding]:
        """`dropped-feature`: daughters' features that the mother lacks, though a rule tests them on it."""
        own = {slot.path[0] for slot in rule.lhs.slots[1:]}
        bit = 1 << rule.index
        for feature, testers in self._testers.get(rule.lhs.name, {}).items():
            if feature in own or feature == SLASH:
                continue
            holders = [daughter.name for daughter in rule.daughters if self._holds(rule, daughter, feature)]
            line = next((line for takes, line in testers.items() if takes & bit), None) if holders else None
            if line is not None:
                message = (
                    f"{rule.lhs.name} does not pass on the {feature} of {holders[0]}, "
                    f"so line {line}, which tests it, accepts any value"
                )
                yield self._finding("dropped-feature", rule, message, (feature,))

    def _holds(self, rule: Production, daughter: Category, feature: str) -> bool:
        """Whether the daughter has a value for the feature that does not reach the mother by another name."""
        for slot in variables(daughter):
            if slot.path[0] == feature and any(
                slot.text in (s.text, *s.variables) for s in rule.lhs.features
            ):
                return False
        return bool(self._flow.arriving[daughter].below((feature,)))

    def never_set(self) -> Iterator[FeatureFinding]:
        """`never-set`: constants that are asked of a category none of whose rules mentions the feature."""
        grammar = self._grammar
        if grammar.has_nameless_mothers:
            return
        asked = [(daughter, rule.line) for rule in self._flow.occurrences for daughter in rule.daughters]
        askers: dict[tuple[str, FeaturePath], list[int | None]] = {}
        for category, line in [(grammar.start, grammar.start_line), *asked]:
            for slot in category.features:
                if slot.kind == "atom" and SLASH not in slot.path and category.name in grammar.by_mother:
                    askers.setdefault((category.name, slot.path), []).append(line)
        mothers = {
            name: sum(1 << p.index for p in grammar.by_mother[name]) for name in {n for n, _ in askers}
        }
        for (name, path), lines in askers.items():
            mentions = [self._with_variable.get(path[:length], 0) for length in range(1, len(path))]
            if not any(mothers[name] & each for each in (self._with_path.get(path, 0), *mentions)):
                first, *others = dict.fromkeys(lines)
                message = f"no rule sets {show_path(path)} on {name}, so any {name} passes this test"
                if others:
                    lines_word = "lines" if len(others) > 1 else "line"
                    message += f" (also on {lines_word} {abridged(others, MAX_LISTED)})"
                yield FeatureFinding(Finding("never-set", grammar.place(first), message), (path,))

    def unread_values(self) -> Iterator[FeatureFinding]:
        """`unread-value`: values that no rule tests and that never reach the start category."""
        if any(map(is_nameless, (*self._grammar.by_mother, *self._grammar.by_daughter))):
            return
        for name, productions in self._grammar.by_mother.items():
            if name not in self._grammar.by_daughter:
                continue
            writers: dict[FeaturePath, list[Production]] = {}
            for production in productions:
                # One value at two paths ties them together, so either may be read through the other.
                if all(slot.kind != "alias" for slot in production.lhs.slots):
                    for slot in written(production.lhs):
                        writers.setdefault(slot.path, []).append(production)
            for path, own in writers.items():
                if path[0] != SLASH and not self._usage.is_read(name, path):
                    lines = list(dict.fromkeys(production.line for production in own))
                    where = "here" if len(lines) == 1 else f"on lines {abridged(lines, MAX_LISTED)}"
                    message = (
                        f"{show_path(path)} of {name} is set {where}, but no rule tests it "
                        "and it never reaches the start category"
                    )
                    yield self._finding("unread-value", own[0], message, path)
