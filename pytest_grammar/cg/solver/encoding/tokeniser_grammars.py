"""Tells whether a grammar is written for a tokeniser's output, in which readings have wordforms of their own.

hfst-tokenise gives each part of a token that may be split its own wordform: the last part's stands on the
main reading, and the others' on sub-readings. cg-mwesplit leaves them there while the split is ambiguous.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from pytest_grammar.cg.grammar.model import Context, Grammar, Rule
from pytest_grammar.cg.grammar.sets import ReadingSet, TagList
from pytest_grammar.cg.grammar.tags import is_wordform

# cg-proc reads these, and its stream has no place for a reading's wordform.
_APERTIUM_SUFFIX = ".rlx"
# The space between two parts goes into the wordform of one of them.
_SPACED_FORM = re.compile(r'"<\(?( |\\s)| >"')


def expects_forms_in_readings(grammar: Grammar) -> bool:
    """Whether anything in the grammar suggests that its main readings may carry wordforms."""
    rules = grammar.rules
    below = list(_sets_on_sub_readings(rules))
    if grammar.path.suffix != _APERTIUM_SUFFIX and (below or "mwe" in grammar.path.name.lower()):
        return True
    tested = (each for rule in rules for each in rule.tested_sets)
    return (
        any('"<' in text for text in _texts(below))
        or any(_SPACED_FORM.match(text) or text.endswith(' >"') for text in _texts(tested))
        or any(map(_names_a_word_and_its_last_part, rules))
    )


def _sets_on_sub_readings(rules: Iterable[Rule]) -> Iterator[ReadingSet]:
    for rule in rules:
        if rule.sub:
            yield rule.target
        yield from (each.target for each in rule.all_contexts if each.target and each.position.sub)


def _texts(sets: Iterable[ReadingSet]) -> Iterator[str]:
    return (tag.text for each in dict.fromkeys(sets) for tag in each.tags())


def _names_a_word_and_its_last_part(rule: Rule) -> bool:
    """Whether the rule asks its own cohort for two wordforms, such as "<a b>" and "<b>"."""
    asked = [rule.target, *(each.target for each in rule.contexts if _asks_the_target(each))]
    tags = [
        tag for each in asked if isinstance(each, TagList) and len(each.members) == 1 for tag in each.tags()
    ]
    forms = [tag.text[2:].casefold() for tag in (rule.wordform, *tags) if tag and is_wordform(tag.text)]
    return any(whole.endswith(f" {part}") for whole in forms for part in forms)


def _asks_the_target(context: Context) -> bool:
    at = context.position
    return not (at.offset or at.scan or at.axis or context.is_not or context.is_negate)
