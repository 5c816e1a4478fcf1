"""Tags that no reading has: misspelt ones, and names of sets written as tags."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import TypeAlias

from pytest_grammar.cg.findings.misplaced import MisplacedSyntax
from pytest_grammar.cg.findings.wording import line_names, place_name
from pytest_grammar.cg.grammar.model import Grammar
from pytest_grammar.cg.grammar.tag_uses import Role
from pytest_grammar.cg.grammar.tags import Tag
from pytest_grammar.cg.verdicts.known_tags import KnownTags, is_ordinary
from pytest_grammar.core.phrases import abridged, did_you_mean
from pytest_grammar.core.results import Finding, Place

# A mistake is not made on so many lines: the name is then a tag as well.
LINES_OF_A_TAG = 10
# GiellaLT's grammars share long lists of `Sem/` tags, of which each language uses a part.
TAGS_OF_A_FAMILY = 10

_STRAY_QUOTE = re.compile(r'[^\W\d_][^"]*"[ri]*')
_FAMILY = re.compile(r"[^/_]+[/_]")

Uses: TypeAlias = dict[Tag, list[Place]]


def tag_findings(known: KnownTags, is_silenced: Callable[[str, Place], bool]) -> Iterator[Finding]:
    """The findings on tags. An unknown tag, a set's name or a stray quote is reported once a tag."""
    misplaced = MisplacedSyntax(known)
    yield from misplaced.findings()
    grammar = known.grammar
    tested = [each.value for each in grammar.sets.values()]
    tested += grammar.tested_sets
    lists = dict.fromkeys(found for each in dict.fromkeys(tested) for found in each.lists)
    suspects: dict[str, Uses] = defaultdict(dict)
    for tag in dict.fromkeys(tag for found in lists for tag in found.tags()):
        if name := _finding_name(tag, known, misplaced):
            is_name = name == "set-name-as-tag"
            uses = dict.fromkeys(
                use.place
                for use in grammar.tag_uses.get(tag.source, ())
                if use.role is not Role.DECLARATION and not misplaced.explains(tag.source, use)
            )
            is_also_tag = is_name and len(uses) >= LINES_OF_A_TAG and not known.is_complete
            if not is_also_tag and (places := [place for place in uses if not is_silenced(name, place)]):
                suspects[name][tag] = places
    yield from _unknown_tags(suspects["unknown-tag"], known)
    yield from _set_names(suspects["set-name-as-tag"], grammar)
    for tag, places in suspects["stray-quote"].items():
        message = f'{tag.source} has no opening ", so it is a plain tag{_elsewhere(places)}'
        yield Finding("stray-quote", places[0], message)


def _unknown_tags(uses: Uses, known: KnownTags) -> Iterator[Finding]:
    if not (uses and known.lexicon):
        return
    lexicon = known.lexicon.path.name
    single = dict(uses)
    for prefix, tags in _families(uses, known.grammar).items():
        message = (
            f"no word of {lexicon} has {len(tags):,} of the `{prefix}` tags in the grammar's lists: "
            f"{abridged([tag.source for tag in tags])}; if they are meant, add `{prefix}*` to extra_tags"
        )
        yield Finding("unknown-tag", uses[tags[0]][0], message)
        for tag in tags:
            del single[tag]
    for tag, places in single.items():
        message = f"no word of {lexicon} has the tag `{tag.source}`{_elsewhere(places)}"
        if nearest := known.nearest(tag.text):
            message += f"; {did_you_mean(nearest)}"
        yield Finding("unknown-tag", places[0], message)


def _families(uses: Uses, grammar: Grammar) -> dict[str, list[Tag]]:
    """The large groups of tags that share a prefix and stand in definitions only, by prefix."""
    in_rules = {
        Place(str(rule.file), line) for rule in grammar.rules for line in range(rule.line, rule.end_line + 1)
    }
    families: dict[str, list[Tag]] = defaultdict(list)
    for tag, places in uses.items():
        if (prefix := _FAMILY.match(tag.text)) and in_rules.isdisjoint(places):
            families[prefix[0]].append(tag)
    return {prefix: tags for prefix, tags in families.items() if len(tags) >= TAGS_OF_A_FAMILY}


def _set_names(uses: Uses, grammar: Grammar) -> Iterator[Finding]:
    by_line: dict[Place, list[Tag]] = defaultdict(list)
    for tag, places in uses.items():
        by_line[places[0]].append(tag)
    for place, (first, *others) in by_line.items():
        verb = "does" if len(others) == 1 else "do"
        more = f"; so {verb} {abridged([tag.text for tag in others])}" if others else ""
        message = (
            f"`{first.text}` names the set on line {place_name(grammar.sets[first.text].place, place)}, "
            f"but here it stands for a tag{_elsewhere(uses[first])}{more}. "
            "Parentheses and LIST hold tags; join sets with + or OR, in a SET"
        )
        yield Finding("set-name-as-tag", place, message)


def _finding_name(tag: Tag, known: KnownTags, misplaced: MisplacedSyntax) -> str | None:
    if is_ordinary(tag) and misplaced.is_set_name(tag):
        return "set-name-as-tag"
    if '"' in tag.text and is_ordinary(tag) and _STRAY_QUOTE.fullmatch(tag.source):
        return None if known.is_attested(tag.text) else "stray-quote"
    return "unknown-tag" if known.is_unknown(tag) else None


def _elsewhere(places: list[Place]) -> str:
    first, *others = places
    return f" (also on {line_names(others, first)})" if others else ""
