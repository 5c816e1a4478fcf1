"""The one list of what, outside its rules, changes a grammar's behaviour.

The caches and the proof that two versions behave alike rest on it. A new field of `Grammar` goes into
`DECLARATIONS` or into `EXCUSED`, and a test fails until it does.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from pytest_grammar.cg.grammar.kinds import JUMPING, RuleKind
from pytest_grammar.cg.grammar.model import Grammar
from pytest_grammar.cg.grammar.sets import ReadingSet, digest_of
from pytest_grammar.cg.grammar.tags import TagKind

# These only make CG-3 refuse more grammars, except `ordered`, which `Grammar.is_ordered` stands for.
_IDLE_OPTIONS = frozenset((
    "no-inline-sets", "no-inline-templates", "strict-wordforms", "strict-baseforms", "strict-secondary",
    "strict-regex", "strict-icase", "ordered",
))  # fmt: skip
_SET_IN_TAG = re.compile(r"\{(?:(?:\$\$|&&)(?:\d+:)?)?([^{}]+)\}")


class Declaration(NamedTuple):
    """Something outside the rules that changes what a grammar does."""

    name: str  # as messages give it
    field: str  # of Grammar
    value: Callable[[Grammar], object]  # its repr must be the same in every process


def _digest(found: ReadingSet | None) -> str | None:
    return found.digest if found else None


def _jump_goals(grammar: Grammar) -> list[tuple[str, int]]:
    return sorted(grammar.anchors.items()) if grammar.kinds & JUMPING else []


def _sets_named_by_tags(grammar: Grammar) -> list[tuple[str, str]]:
    """The name and digest of each set that a variable string splices in; of every set, given a `SET:` tag."""
    written = {each for rule in grammar.rules for each in (rule.new_tags, rule.old_tags, rule.anchor_tags)}
    waiting = [tag for each in (*grammar.tested_sets, *written) if each for tag in each.special_tags]
    waiting += (rule.wordform for rule in grammar.rules if rule.wordform)
    names: set[str] = set()
    while waiting:
        tag = waiting.pop()
        if tag.kind is not TagKind.PLAIN and "SET:" in tag.source:
            names = set(grammar.sets)
            break
        if tag.kind is TagKind.VARSTRING:
            for name in _SET_IN_TAG.findall(tag.text):
                if name in grammar.sets and name not in names:
                    names.add(name)
                    waiting += grammar.sets[name].value.special_tags
    return [(name, grammar.sets[name].value.digest) for name in sorted(names)]


def _external_rules(grammar: Grammar) -> list[str]:
    """Their text, since a rule's digest leaves out the program that it starts."""
    return [rule.text for rule in grammar.rules if rule.kind is RuleKind.EXTERNAL]


DECLARATIONS = (
    Declaration("DELIMITERS", "delimiters", lambda grammar: _digest(grammar.delimiters)),
    Declaration("SOFT-DELIMITERS", "soft_delimiters", lambda grammar: _digest(grammar.soft_delimiters)),
    Declaration("TEXT-DELIMITERS", "text_delimiters", lambda grammar: _digest(grammar.text_delimiters)),
    Declaration("MAPPING-PREFIX", "mapping_prefix", lambda grammar: grammar.mapping_prefix),
    Declaration("REOPEN-MAPPINGS", "reopened_mappings", lambda grammar: sorted(grammar.reopened_mappings)),
    Declaration("PARENTHESES", "parentheses", lambda grammar: sorted(grammar.parentheses.items())),
    Declaration("SUBREADINGS", "sub_readings_ltr", lambda grammar: grammar.sub_readings_ltr),
    Declaration("OPTIONS", "options", lambda grammar: sorted(grammar.options - _IDLE_OPTIONS)),
    Declaration("whether the order of tags counts", "is_ordered", lambda grammar: grammar.is_ordered),
    Declaration("the options that it runs with", "run_options", lambda grammar: grammar.run_options),
    Declaration("the places to JUMP to", "anchors", _jump_goals),
    Declaration("the sets that tags name", "sets", _sets_named_by_tags),
    Declaration("an EXTERNAL rule", "rules", _external_rules),
)

# The other fields of Grammar, each with the reason that it needs no entry.
EXCUSED: Mapping[str, str] = {
    "path": "where a grammar lies does not change what it does",
    "given_options": "`run_options` has what they come to",
    "overruled_sets": "CG-3 passes over these definitions",
    "written_tags": "they only say where tags are written",
    "template_places": "they only say where templates are written",
    "memo": "it only saves the parser time",
    "shared": "it only saves time",
    "warnings": "they are about how the text is written",
    "templates": "a rule's digest covers the templates that it uses",
    "sources": "the other fields are read from this text",
    "statements": "they only say where things are written",
    "standalone": "it is a copy of the sources",
}


def declarations_digest(grammar: Grammar) -> str:
    """A digest of all the declarations, for the key of a cache."""
    return digest_of(repr(each.value(grammar)) for each in DECLARATIONS)


def changed_declarations(old: Grammar, new: Grammar) -> list[str]:
    """The names of the declarations in which two versions differ."""
    return [each.name for each in DECLARATIONS if each.value(old) != each.value(new)]
