"""Tells whether a grammar is written for a tokeniser's output, in which readings have wordforms of their own.

hfst-tokenise gives each part of a token that may be split its own wordform: the last part's stands on the
main reading, and the others' on sub-readings. cg-mwesplit leaves them there while the split is ambiguous.
"""

from __future__ import annotations

import functools
import re
from collections.abc import Iterable

from pytest_grammar.cg.grammar.model import ANY_SUB, Context, Grammar, Rule
from pytest_grammar.cg.grammar.sets import ReadingSet, TagList
from pytest_grammar.cg.grammar.tags import is_wordform
from pytest_grammar.cg.solver.encoding.matchers import Matcher

# cg-proc reads these, and its stream has no place for a reading's wordform.
_APERTIUM_SUFFIX = ".rlx"
# The space between two parts goes into the wordform of one of them.
_SPACED_FORM = re.compile(r'"<\(?( |\\s)| >"')


def expects_forms_in_readings(grammar: Grammar) -> bool:
    """Whether anything in the grammar suggests that its main readings may carry wordforms."""
    rules = grammar.rules
    below = {each for each in grammar.contexts if each.position.sub and each.target}
    if grammar.path.suffix == _APERTIUM_SUFFIX:
        levels = [(rule.sub, rule.target) for rule in rules if rule.sub]
        levels += [(each.position.sub, each.target) for each in below if each.target]
        beside_sub_readings = [each for sub, each in levels if sub != ANY_SUB]
    elif "mwe" in grammar.path.name.lower():
        return True
    else:
        looking_below = (rule for rule in rules if rule.sub or not below.isdisjoint(rule.all_contexts))
        beside_sub_readings = [each for rule in looking_below for each in rule.tested_sets]
    return (
        any('"<' in text for text in _texts(beside_sub_readings))
        or any(_SPACED_FORM.match(text) or text.endswith(' >"') for text in _texts(grammar.tested_sets))
        or any(map(_names_a_word_and_its_last_part, rules))
    )


@functools.lru_cache(maxsize=100_000)
def may_share_a_token(one: Matcher, other: Matcher) -> bool:
    """Whether the main readings of one cohort can have both wordforms: then one is a part of the other."""
    if not (one.is_finite and other.is_finite):
        return True
    ours, theirs = ([text[2:-2].strip() for text in each.all_folded] for each in (one, other))
    all_ours, all_theirs = "\n".join(ours), "\n".join(theirs)
    return any(text in all_theirs for text in ours) or any(text in all_ours for text in theirs)


def _texts(sets: Iterable[ReadingSet]) -> set[str]:
    lists = {found for each in sets for found in each.lists}
    return {tag.text for each in lists for member in each.members for tag in member}


def _names_a_word_and_its_last_part(rule: Rule) -> bool:
    """Whether the rule asks its own cohort for two wordforms, such as "<a b>" and "<b>"."""
    asked = [rule.target, *[each.target for each in rule.contexts if _asks_the_target(each)]]
    members = [each.members[0] for each in asked if isinstance(each, TagList) and len(each.members) == 1]
    tags = [rule.wordform, *[tag for member in members for tag in member]]
    forms = [tag.text[2:].casefold() for tag in tags if tag and is_wordform(tag.text)]
    return any(whole.endswith(f" {part}") for whole in forms for part in forms)


def _asks_the_target(context: Context) -> bool:
    at = context.position
    return not (at.offset or at.scan or at.axis or context.is_not or context.is_negate)
