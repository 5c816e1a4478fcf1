"""The tags that the lexicon, the settings and the grammar's own rules can give a reading."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase

from pytest_grammar.cg.grammar.model import Grammar
from pytest_grammar.cg.grammar.tags import BEGIN, END, Tag, TagKind
from pytest_grammar.cg.lexicon.model import Lexicon
from pytest_grammar.cg.solver.words.lexicon_messages import nearest_tag

# A grammar's own lexicon lacks up to a third of its tags, and one with another tagset nearly all.
FOREIGN_SHARE = 0.8
MIN_TAGS_TO_JUDGE = 10

_VARIABLE = re.compile(r"\$\d|\{[^{}]*\}|%[uUlL]")


class KnownTags:
    """Tells the tags that a reading can have from those that it cannot."""

    def __init__(self, grammar: Grammar, lexicon: Lexicon | None, extra_tags: Sequence[str]) -> None:
        self.grammar = grammar
        self.lexicon = lexicon
        extra_tags = (*extra_tags, *(lexicon.extra_tags if lexicon else ()))
        self.is_complete = lexicon is not None and lexicon.complete != "nothing"
        added = [tag for rule in grammar.rules if rule.new_tags for tag in rule.new_tags.tags()]
        self.added = {tag.text for tag in added}
        spliced = (tag.text.replace("[", "[[]") for tag in added if tag.kind is TagKind.VARSTRING)
        self.wildcards = sorted({*extra_tags, *(_VARIABLE.sub("*", text) for text in spliced)})
        self.given = self.added.union(lexicon.tags if lexicon else (), extra_tags)

    def is_attested(self, text: str) -> bool:
        """Whether the lexicon, `extra_tags` or a rule gives the tag."""
        return text in self.given or any(fnmatchcase(text, wildcard) for wildcard in self.wildcards)

    def is_unknown(self, tag: Tag) -> bool:
        """Whether no reading can have the tag. Never true without a lexicon whose tags are complete."""
        return self.is_complete and self._could_be_lexical(tag) and not self.is_attested(tag.text)

    def lexicon_warning(self) -> str | None:
        """A note that the lexicon may be the wrong one, if it lacks most of the tags that the rules test."""
        if self.lexicon is None:
            return None
        tested = {each for rule in self.grammar.rules for each in rule.tested_sets}
        lists = {found for each in tested for found in each.lists}
        named = {tag for found in lists for tag in found.tags()}
        tags = [tag for tag in named if self._could_be_lexical(tag) and tag.text not in self.added]
        unknown = sum(map(self.is_unknown, tags))
        if len(tags) < MIN_TAGS_TO_JUDGE or unknown < FOREIGN_SHARE * len(tags):
            return None
        return (
            f"{self.lexicon.path.name} lacks {unknown:,} of the {len(tags):,} tags that "
            f"{self.grammar.path.name} tests, so it may be the wrong lexicon; check that before you approve"
        )

    def nearest(self, text: str) -> str | None:
        """The known tag that this one may be a misspelling of."""
        return nearest_tag(text, [each for each in self.given if each[:1] != '"'])

    def _could_be_lexical(self, tag: Tag) -> bool:
        """Whether a lexicon could have the tag.

        None has mapping tags, so one that this grammar does not give may be another stage's,
        unless those are all known.
        """
        follows_stages = self.lexicon is not None and self.lexicon.follows_stages
        return is_ordinary(tag) and (follows_stages or not tag.text.startswith(self.grammar.mapping_prefix))


def is_ordinary(tag: Tag) -> bool:
    """Whether the tag is not a lemma, a wordform, a pattern or a window's edge."""
    return tag.kind is TagKind.PLAIN and tag.text[0] != '"' and tag.text not in (BEGIN, END)
