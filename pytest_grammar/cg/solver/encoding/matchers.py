"""The smallest tests that the solver makes of a reading, such as "its lemma is one of these".

A list of a thousand lemmas is one matcher, and so one variable, whatever its length.
"""

from __future__ import annotations

import enum
import functools
import math
import re
from collections.abc import Iterable, Iterator, Sequence, Set
from typing import NamedTuple

from pytest_grammar.cg.engine.matching import UnsureMatch, is_extreme, surely_matches, text_matches
from pytest_grammar.cg.grammar.patterns import ByOpening, Pattern
from pytest_grammar.cg.grammar.sets import Member, TagList
from pytest_grammar.cg.grammar.tags import (
    BEGIN,
    END,
    Tag,
    TagKind,
    inexact_pattern,
    is_lemma,
    is_wordform,
    plain_tag,
    simplified,
)
from pytest_grammar.cg.solver.encoding.regex_samples import guessed_texts, pattern_samples

# Up to this many plain tags get a variable each, which spares the solver learning how lists overlap.
SPELLED_OUT = 10


class Carrier(enum.Enum):
    """The part of a cohort or reading that a matcher looks at."""

    FORM = enum.auto()
    LEMMA = enum.auto()
    MAPPING = enum.auto()
    TAG = enum.auto()
    ANYWHERE = enum.auto()  # any of the four above
    LINE = enum.auto()
    TEXT = enum.auto()  # what follows the cohort
    BEGIN = enum.auto()
    END = enum.auto()


# A cohort has one wordform; a reading of the input has one lemma and at most one mapping tag.
SINGLE_VALUED = (Carrier.FORM, Carrier.LEMMA, Carrier.MAPPING)
PER_COHORT = (Carrier.FORM, Carrier.TEXT)


class Relation(NamedTuple):
    """What one matcher's holding says of another on the same reading."""

    implies: bool
    implied: bool
    excludes: bool


class Matcher:
    """The test that one part of a reading matches any of some tags."""

    def __init__(self, carrier: Carrier, tags: Iterable[Tag] = (), matches_all: bool = False) -> None:
        self.carrier = carrier
        self.tags = tuple(map(simplified, tags))
        self.matches_all = matches_all
        self.texts = frozenset(tag.text for tag in self.tags if tag.kind is TagKind.PLAIN)
        self.folded = frozenset(tag.text.casefold() for tag in self.tags if tag.kind is TagKind.ICASE)
        self.patterns = tuple(tag for tag in self.tags if tag.kind not in (TagKind.PLAIN, TagKind.ICASE))
        self.is_finite = not (self.patterns or matches_all)
        self.is_one_text = len(self.tags) == 1 and bool(self.texts) and carrier is not Carrier.ANYWHERE
        self.is_one_tag = carrier is Carrier.TAG and self.is_one_text
        # The text of a whole-line pattern that has no operators; empty for any other matcher.
        pattern = self.tags[0].pattern if carrier is Carrier.LINE else None
        self.literal_line = pattern.source if pattern and pattern.is_literal else ""
        self._compared: set[Matcher] = set()
        self._relations: dict[Matcher, Relation] = {}

    def __repr__(self) -> str:
        return f"<{self.carrier.name} {' '.join(tag.source for tag in self.tags[:4])}>"

    def matches(self, text: str) -> bool:
        if text in self.texts or self.matches_all or (self.folded and text.casefold() in self.folded):
            return True
        return bool(self.patterns) and any(text_matches(tag, text) for tag in self.patterns)

    def select(self, texts: ByOpening) -> set[str]:
        """The texts that one of its patterns matches. Raises UnsureMatch."""
        found = set(texts.all) if self.matches_all else set()
        for tag in self.patterns:
            if tag.kind is TagKind.REGEX and tag.pattern:
                found.update(tag.pattern.select(texts))
                found.update(text for text in texts.unsure(tag.pattern) if surely_matches(tag.pattern, text))
            else:
                found.update(text for text in texts.all if text_matches(tag, text))
        return found

    def samples(self) -> Iterator[str]:
        """Texts that it matches: one for each of its tags, then further ones."""
        each = (tag_samples(tag) for tag in self.tags)
        later: list[str] = []
        for first, *rest in filter(None, each):
            later += rest
            yield first
        yield from later

    @functools.cached_property
    def all_folded(self) -> frozenset[str]:
        return self.folded | {text.casefold() for text in self.texts}

    def relations(self, others: Set[Matcher]) -> list[tuple[Matcher, Relation]]:
        """The others of which this one says something, in no order. Each pair is compared once."""
        if not self._compared.issuperset(others):
            for other in others - self._compared:
                if found := self.relation(other):
                    self._relations[other] = found
            self._compared.update(others)
        return [(other, self._relations[other]) for other in self._relations.keys() & others]

    def relation(self, other: Matcher) -> Relation | None:
        """What is certain about the two on one reading; None when nothing is."""
        if self.carrier is Carrier.LINE or other.carrier is Carrier.LINE:
            ours, theirs = self.literal_line, other.literal_line
            is_related = ours and theirs and (theirs in ours or ours in theirs)
            return Relation(theirs in ours, ours in theirs, False) if is_related else None
        exclusive = self.carrier is other.carrier and self.carrier in SINGLE_VALUED
        try:
            found = Relation(self._within(other), other._within(self), exclusive and self._disjoint(other))
        except UnsureMatch:
            return None
        return found if any(found) else None

    def _within(self, other: Matcher) -> bool:
        if other.carrier not in (self.carrier, Carrier.ANYWHERE) or self.matches_all:
            return False
        if other.matches_all:
            return True
        if not (self.folded <= other.folded and all(tag in other.patterns for tag in self.patterns)):
            return False
        return self.texts <= other.texts or (
            bool(other.patterns or other.folded) and all(map(other.matches, self.texts))
        )

    def _disjoint(self, other: Matcher) -> bool:
        if self.is_finite and other.is_finite:
            if not (self.folded or other.folded):
                return self.texts.isdisjoint(other.texts)
            crossing = self.folded & other.all_folded or other.folded & self.all_folded
            return not crossing and self.texts.isdisjoint(other.texts)
        finite, open_ended = (self, other) if self.is_finite else (other, self)
        return finite.is_finite and not finite.folded and not any(map(open_ended.matches, finite.texts))


class ListParts(NamedTuple):
    """A LIST, split into matchers and the members that need more than one."""

    matchers: tuple[Matcher, ...]  # for all the members that are one tag of text
    members: tuple[Member, ...]  # the others


class Matchers:
    """One grammar's matchers, made on demand and shared."""

    def __init__(self, mapping_prefix: str) -> None:
        self.prefix = mapping_prefix
        self.begin = Matcher(Carrier.BEGIN, [plain_tag(BEGIN)])
        self.end = Matcher(Carrier.END, [plain_tag(END)])
        self.any_mapping = Matcher(Carrier.MAPPING, matches_all=True)
        self._shared: dict[tuple[Carrier, frozenset[str]], Matcher] = {}
        self._of_tag: dict[str, tuple[Matcher, ...]] = {}
        self._of_list: dict[TagList, ListParts] = {}

    def carrier_of(self, text: str) -> Carrier:
        """The part of a reading in which a tag with this text stands."""
        if text[0] == '"':
            return Carrier.FORM if is_wordform(text) else Carrier.LEMMA if is_lemma(text) else Carrier.TAG
        if text in (BEGIN, END):
            return Carrier.BEGIN if text == BEGIN else Carrier.END
        return Carrier.MAPPING if text[0] == self.prefix else Carrier.TAG

    def accepts(self, matcher: Matcher, text: str) -> bool:
        """Whether having this tag makes the matcher hold."""
        return matcher.carrier in (self.carrier_of(text), Carrier.ANYWHERE) and matcher.matches(text)

    def holds_of(self, matcher: Matcher, texts: Sequence[str]) -> bool:
        """Whether the matcher holds of a reading with this wordform, lemma and tags."""
        if matcher.carrier is Carrier.LINE:
            return matcher.matches(" ".join(texts))
        return any(self.accepts(matcher, text) for text in texts)

    def of_text(self, text: str) -> Matcher:
        return self.of_tag(plain_tag(text))[0]

    def of_tag(self, tag: Tag) -> tuple[Matcher, ...]:
        """The matchers of which one holds when the tag matches; none for a tag that looks beyond text."""
        key = tag.key
        if key not in self._of_tag:
            self._of_tag[key] = tuple(self._matcher(carrier, [tag]) for carrier in self._carriers(tag))
        return self._of_tag[key]

    def of_list(self, source: TagList) -> ListParts:
        if source not in self._of_list:
            by_carrier: dict[Carrier, list[Tag]] = {}
            members = []
            for member in source.members:
                carriers = self._carriers(member[0]) if len(member) == 1 else []
                if not carriers or Carrier.LINE in carriers or Carrier.TEXT in carriers:
                    members.append(member)
                    continue
                for carrier in carriers:
                    by_carrier.setdefault(carrier, []).append(member[0])
            matchers = [
                self._matcher(carrier, group)
                for carrier, tags in by_carrier.items()
                for group in (
                    [[tag] for tag in tags] if carrier is Carrier.TAG and len(tags) <= SPELLED_OUT else [tags]
                )
            ]
            self._of_list[source] = ListParts(tuple(matchers), tuple(members))
        return self._of_list[source]

    def implied_by_line(self, matcher: Matcher) -> list[Matcher]:
        """The lemma and the whole tags that a literal line pattern spells out."""
        found = re.fullmatch(r'("[^"<][^"]*") ([^"]*)', matcher.literal_line)
        return [self.of_text(text) for text in (found[1], *found[2].split(" ")[:-1]) if text] if found else []

    def _matcher(self, carrier: Carrier, tags: list[Tag]) -> Matcher:
        if carrier in (Carrier.BEGIN, Carrier.END):
            return self.begin if carrier is Carrier.BEGIN else self.end
        key = (carrier, frozenset(tag.key for tag in tags))
        if key not in self._shared:
            # Sorted, so that a witness does not depend on which of two equal lists was met first.
            self._shared[key] = Matcher(carrier, sorted(tags, key=lambda tag: (len(tag.text), tag.key)))
        return self._shared[key]

    def _carriers(self, tag: Tag) -> list[Carrier]:
        if tag.kind in (TagKind.PLAIN, TagKind.ICASE):
            return [self.carrier_of(tag.text)]
        if (tag.kind is TagKind.NUMERIC and not is_extreme(tag)) or (
            tag.kind is TagKind.WILDCARD and tag.text[0] == "<"
        ):
            return [Carrier.TAG]
        if tag.pattern is None or tag.kind is TagKind.WILDCARD:
            return []
        if tag.kind is TagKind.META:
            return [Carrier.TEXT]
        edges = [Carrier.BEGIN] if tag.pattern.matches(BEGIN) else []
        if tag.kind is TagKind.LINE:
            return [Carrier.LINE, *edges]
        if tag.pattern.matches(END):
            edges.append(Carrier.END)
        return [Carrier.ANYWHERE, *edges] if "/" in tag.suffix else _quoted_carriers(tag.pattern) + edges


def tag_samples(tag: Tag) -> tuple[str, ...]:
    """Texts that the tag matches."""
    if tag.comparison:
        key, value = tag.comparison.key, 1 if math.isinf(tag.comparison.value) else tag.comparison.value
        guesses = (
            f"<{key}:{value + step:f}".rstrip("0").rstrip(".") + ">"
            for step in (0, 1, -1, 0.5, -0.5, 1e6, -1e6)
        )
        return tuple(text for text in guesses if math.isinf(tag.comparison.value) or text_matches(tag, text))
    if tag.pattern:
        return pattern_samples(tag.pattern)
    return (tag.text, *case_variants(tag.text)) if tag.kind is TagKind.ICASE else (tag.text,)


@functools.lru_cache(maxsize=1000)
def likely_text(tag: Tag) -> str | None:
    """A text that a tag with an inexact pattern probably matches. Only vislcg3 can confirm it."""
    pattern = inexact_pattern(tag)
    return next(filter(None, guessed_texts(pattern)), None) if pattern else None


def case_variants(text: str) -> list[str]:
    """The text in other cases: lower, capitalised, upper, and capitalised in reverse."""
    first = next((at for at, letter in enumerate(text) if letter.isalpha()), 0)
    capitalised = text[:first] + text[first : first + 1].upper() + text[first + 1 :].lower()
    variants = (text.lower(), capitalised, text.upper(), capitalised.swapcase())
    return [each for each in dict.fromkeys(variants) if each != text]


def _quoted_carriers(pattern: Pattern) -> list[Carrier]:
    """Where a pattern in quotes or angle brackets may match."""
    (opening, closing), *others = pattern.ends
    # A bar outside all brackets, or a quantifier after the first quote, frees the pattern from its ends.
    if others or not closing.endswith(('"', ">")):
        return [Carrier.ANYWHERE]
    if closing.endswith(">"):
        return [Carrier.TAG] if opening.startswith("<") else [Carrier.ANYWHERE]
    if opening.startswith('"<') and closing.endswith('>"'):
        return [Carrier.FORM]
    # `".*-.*"r` is meant for lemmas, but matches the wordform "<a-b>" too.
    if '>"'.endswith(closing[-2:]) and pattern.may_start_with('"<'):
        return [Carrier.LEMMA, Carrier.FORM]
    return [Carrier.LEMMA]
