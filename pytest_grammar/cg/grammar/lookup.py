"""Finds the rule that a user means."""

from __future__ import annotations

from pytest_grammar.cg.grammar.model import Grammar, Rule
from pytest_grammar.cg.grammar.quoting import place_of
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.phrases import did_you_mean, nearest

CHOICES_SHOWN = 8
MAX_LINE_DIGITS = 9


def find_rule(grammar: Grammar, name: str) -> Rule:
    """The rule with this id, line, `file:line` or name. Raises InputError unless just one fits."""
    wanted = name.removeprefix(f"{grammar.path.name}::")
    if wanted in grammar.by_id:
        return grammar.by_id[wanted]
    found = _on_line(grammar, wanted) or [
        rule for rule in grammar.rules if rule.name and wanted in (rule.name, f"{rule.kind}:{rule.name}")
    ]
    if len(found) == 1:
        return found[0]
    if found:
        choices = ", ".join(f"{rule.id} ({place_of(rule)})" for rule in found[:CHOICES_SHOWN])
        raise InputError(grammar.path, f"`{name}` fits {len(found)} rules", hint=f"give an id: {choices}")
    if _is_number(wanted):
        own = (rule for rule in grammar.rules if rule.file == grammar.path)
        closest = min(own, key=lambda rule: abs(rule.line - int(wanted)), default=None)
        hint = f"the nearest starts on line {closest.line}" if closest else None
        raise InputError(grammar.path, f"has no rule on line {wanted}", hint=hint)
    known = [*(rule.name for rule in grammar.rules if rule.name), *grammar.by_id]
    close = nearest(wanted, known)
    hint = did_you_mean(close) if close else "give a rule's name, its test's id, or its line"
    raise InputError(grammar.path, f"has no rule `{name}`", hint=hint)


def _is_number(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) <= MAX_LINE_DIGITS


def _on_line(grammar: Grammar, wanted: str) -> list[Rule]:
    file, _, number = wanted.rpartition(":")
    if not _is_number(number):
        return []
    rules = [
        rule for rule in grammar.rules if (rule.file.name == file if file else rule.file == grammar.path)
    ]
    line = int(number)
    around = [rule for rule in rules if rule.line < line <= rule.end_line]
    return [rule for rule in rules if rule.line == line] or around[-1:]
