"""Gives each rule a digest of what it does, and from that a test id that survives moves and renamed sets."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator

from pytest_grammar.cg.grammar.model import Context, Grammar, Rule
from pytest_grammar.cg.grammar.sets import ReadingSet, digest_of

# 32 bits: a collision within 10,000 rules is rare, and then gets a counter like any duplicate.
ID_DIGITS = 8


def name_rules(grammar: Grammar) -> None:
    """Sets the `digest` and the `id` of every rule."""
    for rule in grammar.rules:
        rule.digest = rule_digest(rule)
    name_uses = Counter((rule.kind, rule.name) for rule in grammar.rules)
    id_uses: Counter[str] = Counter()
    for rule in grammar.rules:
        # pytest splits a node id at `::` and at `[`.
        name = re.sub(r":(?=:|$)|^:|[\[\]\x00-\x1f]", "_", rule.name)
        if not name or name_uses[rule.kind, rule.name] > 1:
            digits = rule.digest[:ID_DIGITS]
            name = f"{name}~{digits}" if name else digits
        wanted = f"{rule.kind}:{name}"
        id_uses[wanted] += 1
        rule.id = wanted if id_uses[wanted] == 1 else f"{wanted}~{id_uses[wanted]}"


def rule_digest(rule: Rule) -> str:
    """A digest of what the rule does. That of a WITH around it must be set."""
    return digest_of(_rule_parts(rule))


def _rule_parts(rule: Rule) -> Iterator[str]:
    yield from (rule.kind, " ".join(sorted(rule.flags)), str(rule.sub))
    yield rule.wordform.key if rule.wordform else ""
    yield rule.parent.digest if rule.parent else ""
    yield from map(_set_part, (rule.target, rule.new_tags, rule.old_tags, rule.anchor_tags))
    yield f"{len(rule.contexts)} {len(rule.attachment)}"
    yield from map(_context_part, rule.all_contexts)


def _context_part(context: Context) -> str:
    at = context.position
    relation = at.relation.key if at.relation else ""
    return (
        f"{at.offset} {at.scan} {at.careful} {at.sub} {at.axis} {relation} {' '.join(sorted(at.flags))}|"
        f"{context.is_not} {context.is_negate} {context.overrides} {context.template} "
        f"{len(context.alternatives)} {context.link is not None} {_set_part(context.target)} "
        f"{_set_part(context.barrier)} {_set_part(context.careful_barrier)}"
    )


def _set_part(found: ReadingSet | None) -> str:
    return found.digest if found else "-"
