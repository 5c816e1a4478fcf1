"""Gives each rule a digest of what it does, and from that a test id that survives moves and renamed sets."""

from __future__ import annotations

import re
from collections import Counter

from pytest_grammar.cg.grammar.model import Grammar, Rule
from pytest_grammar.cg.grammar.sets import digest_of

# 32 bits: a collision within 10,000 rules is rare, and then gets a counter like any duplicate.
ID_DIGITS = 8

# pytest splits a node id at `::` and at `[`.
_UNFIT_FOR_IDS = re.compile(r":(?=:|$)|^:|[\[\]\x00-\x1f]")


def name_rules(grammar: Grammar) -> None:
    """Sets the `id` of every rule, and the `digest` of each that has none."""
    for rule in grammar.rules:
        rule.digest = rule.digest or rule_digest(rule)
    name_uses = Counter((rule.kind, rule.name) for rule in grammar.rules)
    id_uses: dict[str, int] = {}
    for rule in grammar.rules:
        name = rule.name and _UNFIT_FOR_IDS.sub("_", rule.name)
        if not name or name_uses[rule.kind, rule.name] > 1:
            digits = rule.digest[:ID_DIGITS]
            name = f"{name}~{digits}" if name else digits
        wanted = f"{rule.kind}:{name}"
        id_uses[wanted] = uses = id_uses.get(wanted, 0) + 1
        rule.id = wanted if uses == 1 else f"{wanted}~{uses}"


def rule_digest(rule: Rule) -> str:
    """A digest of what the rule does. That of a WITH around it must be set."""
    return digest_of(_rule_parts(rule))


def _rule_parts(rule: Rule) -> list[str]:
    sets = (rule.target, rule.new_tags, rule.old_tags, rule.anchor_tags)
    return [
        rule.kind,
        " ".join(sorted(rule.flags)),
        str(rule.sub),
        rule.wordform.key if rule.wordform else "",
        rule.parent.digest if rule.parent else "",
        *[each.digest if each else "-" for each in sets],
        f"{len(rule.contexts)} {len(rule.attachment)}",
        *[each.signature for each in rule.all_contexts],
    ]
