"""Finds the rule that a user means."""

from __future__ import annotations

import difflib

from pytest_grammar.cg.grammar.model import Grammar, Rule
from pytest_grammar.cg.grammar.quoting import place_of
from pytest_grammar.core.errors import InputError

CHOICES_SHOWN = 8


def find_rule(grammar: Grammar, name: str) -> Rule:
    """By id, line, `file:line` or name. Raises InputError."""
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
        nearest = min(own, key=lambda rule: abs(rule.line - int(wanted)), default=None)
        hint = f"the nearest starts on line {nearest.line}" if nearest else None
        raise InputError(grammar.path, f"has no rule on line {wanted}", hint=hint)
    known = [*(rule.name for rule in grammar.rules if rule.name), *grammar.by_id]
    close = difflib.get_close_matches(wanted, known, 1)
    hint = f"did you mean `{close[0]}`?" if close else "give a rule's name, its test's id, or its line"
    raise InputError(grammar.path, f"has no rule `{name}`", hint=hint)


def _is_number(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 10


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
