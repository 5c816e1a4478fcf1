"""Guesses which rules have to do with each other, so that those are tried first."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.grammar.sets import ReadingSet


def by_shared_tags(others: Iterable[Rule], rules: Sequence[Rule]) -> list[Rule]:
    """`others`, sorted by how likely they are to affect `rules`.

    First come those that act on a tag that the rules test; of them, first those with fewest contexts.
    """
    tested = _texts(each for rule in rules for each in rule.tested_sets)
    words = {text for text in tested if text[0] == '"'} | {r.wordform.text for r in rules if r.wordform}

    def distance(other: Rule) -> tuple[int, ...]:
        acted_on = _texts([other.target, other.new_tags, other.old_tags])
        for_other_words = any(words.isdisjoint(texts) for texts in _own_words(other))
        return tested.isdisjoint(acted_on) + for_other_words, len(other.all_contexts)

    return sorted(dict.fromkeys(others), key=distance)


def by_simplicity(rules: Iterable[Rule]) -> list[Rule]:
    """The rules sorted by how many sentences they fit: first those for any word, with few contexts."""
    return sorted(rules, key=lambda rule: (any(_own_words(rule)), len(rule.all_contexts)))


def _own_words(rule: Rule) -> Iterator[set[str]]:
    """The lemmas or wordforms of each test that ties the rule to some."""
    in_place = (each.target for each in rule.contexts if not (each.position.offset or each.is_not))
    for each in filter(None, (rule.target, *in_place)):
        if all(tag.text[0] == '"' for tag in each.tags()):
            yield _texts([each])
    if rule.wordform:
        yield {rule.wordform.text}


def _texts(sets: Iterable[ReadingSet | None]) -> set[str]:
    return {tag.text for each in sets if each for tag in each.tags()}
