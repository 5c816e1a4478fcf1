"""Which tags of a word the lexicon decides, and which an earlier stage may add."""

from __future__ import annotations

import fnmatch
import functools
from collections.abc import Iterable, Sequence

from pytest_grammar.cg.lexicon.model import Lexicon
from pytest_grammar.cg.solver.encoding.matchers import Carrier, Matcher, Matchers
from pytest_grammar.cg.solver.words.constraints import Constraint
from pytest_grammar.cg.solver.words.word_table import combinations_with


class LexicalScope:
    """Sorts a grammar's matchers by what the lexicon says of them.

    `is_added(matcher)` is whether an earlier stage may make it hold, whatever the lexicon has.
    `rules_out(matcher)` is whether it can hold for no reading at all.
    """

    def __init__(self, matchers: Matchers, lexicon: Lexicon, extra_tags: Sequence[str]) -> None:
        self.matchers = matchers
        self.lexicon = lexicon
        self.extra_tags = (*extra_tags, *lexicon.extra_tags)
        self._named = frozenset(self.extra_tags)
        self._wildcards = [each for each in self.extra_tags if not {*"*?["}.isdisjoint(each)]
        self.is_added = functools.cache(self._may_be_added)
        self.rules_out = functools.cache(self._rules_out)

    def lexical(self, constraints: Iterable[Constraint]) -> list[Constraint]:
        """The constraints that the lexicon decides."""
        return [each for each in constraints if each.matcher is None or not self.is_added(each.matcher)]

    def is_extra(self, text: str) -> bool:
        """Whether the settings or the lexicon name this tag as one that an earlier stage adds."""
        return text in self._named or any(fnmatch.fnmatchcase(text, each) for each in self._wildcards)

    def _may_be_added(self, matcher: Matcher) -> bool:
        """Whether it may match a tag from an earlier stage: a mapping tag, or one of the `extra_tags`."""
        if matcher.carrier is Carrier.MAPPING and not (self.lexicon.follows_stages and matcher.is_finite):
            return True
        if matcher.carrier is Carrier.LEMMA:
            lemmas = [each for each in self.extra_tags if each.startswith('"')]
            return bool(lemmas) and (
                not matcher.is_finite or bool(matcher.folded) or any(map(self.is_extra, matcher.texts))
            )
        if matcher.carrier not in (Carrier.TAG, Carrier.MAPPING, Carrier.ANYWHERE, Carrier.LINE):
            return False
        if matcher.carrier is Carrier.ANYWHERE and any(
            self.matchers.prefix in tag.text for tag in matcher.tags
        ):
            return True
        if any(tag.comparison for tag in matcher.tags):
            return True  # weights come from the analyser's driver, not from its entries
        is_open = not matcher.is_finite or bool(matcher.folded)
        if is_open and any("*" in each or "?" in each for each in self.extra_tags):
            return True
        return any(map(self.is_extra, matcher.texts)) or any(map(matcher.matches, self.extra_tags))

    def _rules_out(self, matcher: Matcher) -> bool:
        if matcher.carrier not in (Carrier.TAG, Carrier.MAPPING, Carrier.LEMMA) or self.is_added(matcher):
            return False
        if matcher.carrier is Carrier.LEMMA:
            return combinations_with(matcher, self.lexicon) == set()
        return (
            not any(map(matcher.matches, self.lexicon.tags))
            if not matcher.is_one_tag
            else matcher.texts.isdisjoint(self.lexicon.tags)
        )
