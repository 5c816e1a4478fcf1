"""Whether a reading is in a set."""

from __future__ import annotations

import functools
import math
import operator
import re

from pytest_grammar.cg.engine.state import Attempt, CohortState, Profile, ReadingState, Unsupported
from pytest_grammar.cg.grammar.list_order import text_rank
from pytest_grammar.cg.grammar.model import Grammar
from pytest_grammar.cg.grammar.patterns import Pattern, PatternError
from pytest_grammar.cg.grammar.sets import Combination, Member, ReadingSet, TagList, Unified
from pytest_grammar.cg.grammar.tags import (
    NumericComparison,
    Tag,
    TagKind,
    is_lemma,
    is_wordform,
    parse_comparison,
    parse_tag,
)

_BY_TEXT_ALONE = frozenset(
    {TagKind.ANY, TagKind.ICASE, TagKind.REGEX, TagKind.LINE, TagKind.WILDCARD, TagKind.VETO, TagKind.NUMERIC}
)
_COMPARE = {
    "=": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le,
    ">": operator.gt, ">=": operator.ge,
}  # fmt: skip
_CASE_MARK = re.compile(r"\x01([uUlL])([^\x01]*)$")
# Bounds the caches that a long corpus would otherwise grow without end.
CACHED_TEXTS = 50_000


class UnsureMatch(Unsupported, PatternError):
    """A pattern met a text on which builds of CG-3 may differ. The engine declines; a proof ends."""


def surely_matches(pattern: Pattern, text: str) -> bool:
    """Whether the pattern matches the text. Raises UnsureMatch."""
    if not pattern.is_sure(text):
        raise UnsureMatch(f"the regular expression {pattern.source} on {text}, where versions of ICU differ")
    return pattern.matches(text)


def _captured(pattern: Pattern, text: str) -> tuple[str, ...]:
    if pattern.captures and not pattern.expression.captures_exactly:
        raise Unsupported(f"what the regular expression {pattern.source} captures")
    return pattern.groups(text) or ()


def is_static(candidate: ReadingSet) -> bool:
    """Whether the reading's own tags decide the set."""
    if not candidate.is_special:
        return True
    return (
        not candidate.unified
        and candidate.kinds <= _BY_TEXT_ALONE
        and not (TagKind.NUMERIC in candidate.kinds and any(map(is_extreme, candidate.special_tags)))
    )


def is_extreme(tag: Tag) -> bool:
    """Whether the tag compares with MIN or MAX, which depend on the whole cohort."""
    return tag.comparison is not None and math.isinf(tag.comparison.value)


def static_match(candidate: ReadingSet, profile: Profile) -> bool:
    """Whether a reading with these tags is in the set, which must be static."""
    known = profile.known.get(candidate)
    if known is None:
        if isinstance(candidate, TagList):
            known = not candidate.texts.isdisjoint(profile.tagset) or (
                bool(candidate.other_members) and _other_member_matches(candidate, profile)
            )
        else:
            assert isinstance(candidate, Combination)
            known = _combination_matches(candidate, profile)
        profile.known[candidate] = known
    return known


def _other_member_matches(candidate: TagList, profile: Profile) -> bool:
    tagset = profile.tagset
    for plain, special in candidate.split_members:
        if plain <= tagset and all(matched_text(tag, profile) is not None for tag in special):
            return True
    return candidate.matches_all


def _combination_matches(candidate: Combination, profile: Profile) -> bool:
    for terms in candidate.alternatives:
        matches = True
        for sign, operand in terms:
            if sign == "^":
                if static_match(operand, profile):
                    return False
            elif matches:
                matches = static_match(operand, profile) == (sign == "+")
        if matches:
            return True
    return False


def matched_text(tag: Tag, profile: Profile) -> str | None:
    """The part of the reading that the tag matches. Only for tags that text alone decides."""
    if tag.kind is TagKind.PLAIN:
        return tag.text if tag.text in profile.tagset else None
    if tag.kind is TagKind.LINE:
        whole = " ".join(profile.line_tags)
        return whole if tag.pattern and surely_matches(tag.pattern, whole) else None
    for text in profile.tags:
        if text_matches(tag, text):
            return text
    return None


@functools.lru_cache(maxsize=4 * CACHED_TEXTS)
def text_matches(tag: Tag, text: str) -> bool:
    """Whether a tag of the grammar matches one tag of a reading. Raises UnsureMatch."""
    if tag.kind is TagKind.UNMODELLED and tag.suffix:
        raise UnsureMatch(f"the tag {tag.source}")
    if tag.kind is TagKind.ICASE:
        return text.casefold() == tag.text.casefold()
    if tag.kind is TagKind.WILDCARD:
        if tag.text[0] == "<":
            return text[0] + text[-1] == "<>"
        return text == ">>>" or (is_wordform(text) if is_wordform(tag.text) else is_lemma(text))
    if tag.comparison:
        return _overlap(tag.comparison, parse_comparison(text))
    return (
        surely_matches(tag.pattern, text) if tag.pattern else tag.kind is TagKind.PLAIN and tag.text == text
    )


def _overlap(wanted: NumericComparison, given: NumericComparison | None) -> bool:
    if given is None or given.key != wanted.key:
        return False
    if given.operator == "=":
        return bool(_COMPARE[wanted.operator](given.value, wanted.value))
    if wanted.operator == "=":
        return bool(_COMPARE[given.operator](wanted.value, given.value))
    if "!=" in (wanted.operator, given.operator):
        return wanted.operator != given.operator or wanted.value == given.value
    if wanted.operator[0] == given.operator[0]:
        return True
    both_inclusive = len(wanted.operator) == 2 == len(given.operator)
    return bool(
        _COMPARE[wanted.operator if both_inclusive else wanted.operator[0]](given.value, wanted.value)
    )


def expand_varstring(tag: Tag, captures: list[str], set_texts: dict[str, str]) -> Tag:
    """The tag that a variable string stands for, given the captures and the text of each `{set}`."""
    text = re.sub("%([uUlL])", "\x01\\1", tag.text)
    for name, replacement in set_texts.items():
        text = text.replace(f"{{{name}}}", replacement)
    for number, captured in enumerate(captures[:9], 1):
        text = text.replace(f"${number}", captured)
    while found := _CASE_MARK.search(text):
        mode, rest = found.groups()
        cut = len(rest) if mode.isupper() else 1
        changed = rest[:cut].upper() if mode in "uU" else rest[:cut].lower()
        text = text[: found.start()] + changed + rest[cut:]
    expanded = parse_tag(text + tag.suffix if text else "*")
    # `VSTR:"$1"v` is a variable string twice over.
    again = (
        expanded.kind is TagKind.VARSTRING
        and tag.source.startswith("VSTR:")
        and expanded.source.endswith("v")
    )
    return (
        expand_varstring(expanded, captures, set_texts)
        if again and not text.startswith("VSTR:")
        else expanded
    )


class SetMatcher:
    """Matches the sets that also depend on the rule's bindings, its captures or the cohort."""

    def __init__(self, grammar: Grammar) -> None:
        self.grammar = grammar
        self._static: dict[ReadingSet, bool] = {}

    def is_fixed(self, candidate: ReadingSet, attempt: Attempt) -> bool:
        """Whether `static_match` decides the set in this attempt."""
        static = self._static.get(candidate)
        if static is None:
            static = self._static[candidate] = is_static(candidate)
        return static and not (attempt.capturing and candidate.is_special)

    def matches(
        self,
        candidate: ReadingSet,
        reading: ReadingState,
        word: CohortState,
        attempt: Attempt,
        binding: bool = False,
    ) -> bool:
        """Whether the reading is in the set. Bindings and captures are stored in the attempt."""
        if not binding and self.is_fixed(candidate, attempt):
            return static_match(candidate, reading.profile)
        if isinstance(candidate, TagList):
            return candidate.matches_all or self._list_matches(candidate, reading, word, attempt, binding)
        if isinstance(candidate, Unified):
            if candidate.sign == "$$":
                return self.matches(candidate.inner, reading, word, attempt, True)
            bound = attempt.subsets.get(candidate)
            found = [
                s
                for s in bound or candidate.inner.operands
                if self.matches(s, reading, word, attempt, binding)
            ]
            if found and not bound:
                attempt.subsets[candidate] = tuple(found)
            return bool(found)
        assert isinstance(candidate, Combination)
        matches = self._terms_match(candidate, reading, word, attempt, binding)
        if binding:
            # Once one part of a set is bound, no other part can match.
            member = next(
                (attempt.members[part] for part in candidate.operands if part in attempt.members), None
            )
            if member:
                attempt.members.update(dict.fromkeys(candidate.operands, member))
        return matches

    def listed_tags(self, source: ReadingSet, attempt: Attempt, binding: bool = False) -> list[Tag]:
        """The tags that a rule adds or takes out."""
        tags: list[Tag] = []
        if isinstance(source, TagList) and binding:
            bound = attempt.members.get(source, ())
            tags += bound if any(bound is member for member in source.members) else ()
        elif isinstance(source, TagList):
            previous: Member = ()
            for member in source.ordered_members:
                shared = next((at for at, tag in enumerate(member) if previous[at : at + 1] != (tag,)), 0)
                tags += member[shared:]
                previous = member
        elif isinstance(source, Unified) and source.sign == "&&":
            tags += (
                tag for part in attempt.subsets.get(source, ()) for tag in self.listed_tags(part, attempt)
            )
        else:
            binding = binding or isinstance(source, Unified)
            tags += (tag for part in source.operands for tag in self.listed_tags(part, attempt, binding))
        return [tag for at, tag in enumerate(tags) if at == 0 or tag.key != tags[at - 1].key]

    def expand(self, tag: Tag, attempt: Attempt) -> Tag:
        """The tag itself, or the one that it stands for if it is a variable string."""
        if tag.kind is not TagKind.VARSTRING:
            return tag
        set_texts = {}
        for name in re.findall(r"\{([^{}]+)\}", tag.text):
            definition = self.grammar.sets.get(name.lstrip("$"))
            if definition is None:
                raise Unsupported(f"the variable string {tag.source}")
            listed = self.listed_tags(definition.value, attempt, name.startswith("$$"))
            set_texts[name] = "_".join(each.text for each in listed)
        expanded = expand_varstring(tag, attempt.captures, set_texts)
        if expanded.kind is TagKind.VARSTRING:
            raise Unsupported("nested variable strings")
        return expanded

    def _terms_match(
        self,
        candidate: Combination,
        reading: ReadingState,
        word: CohortState,
        attempt: Attempt,
        binding: bool,
    ) -> bool:
        for terms in candidate.alternatives:
            matches = True
            for sign, operand in terms:
                if sign == "^":
                    if self.matches(operand, reading, word, attempt, binding):
                        return False
                elif matches:
                    matches = self.matches(operand, reading, word, attempt, binding) == (sign == "+")
            if matches:
                return True
        return False

    def _list_matches(
        self, candidate: TagList, reading: ReadingState, word: CohortState, attempt: Attempt, binding: bool
    ) -> bool:
        if not candidate.is_special and not static_match(candidate, reading.profile):
            return False
        bound = attempt.members.get(candidate) if binding else None
        for member in candidate.ordered_members:
            if (bound is None or bound is member) and all(
                self.tag_matches(tag, reading, word, attempt, binding) for tag in member
            ):
                if binding:
                    attempt.members[candidate] = member
                return True
        return False

    def tag_matches(
        self, tag: Tag, reading: ReadingState, word: CohortState, attempt: Attempt, binding: bool = False
    ) -> str | None:
        """The text that matched, or the tag's own where it looks at no text; None when it does not match."""
        kind = tag.kind
        if kind is TagKind.VARSTRING:
            return self.tag_matches(self.expand(tag, attempt), reading, word, attempt, binding)
        if kind is TagKind.UNMODELLED:
            raise Unsupported(f"the tag {tag.source}")
        if kind is TagKind.MAGIC:
            return tag.text if self._magic_matches(tag.text, reading, word, attempt) else None
        if kind is TagKind.VARIABLE:
            return tag.text if _variable_matches(tag, attempt) else None
        text = _text_for(tag, reading, word)
        if text is None:
            return None
        if kind is TagKind.WILDCARD:
            return text if not binding or attempt.wildcards.setdefault(tag.text, text) == text else None
        if attempt.capturing and tag.pattern:
            attempt.captures += _captured(tag.pattern, text)
        return text

    def _magic_matches(self, name: str, reading: ReadingState, word: CohortState, attempt: Attempt) -> bool:
        if name == "_SAME_BASIC_":
            return reading.profile.tagset - {reading.mapping} == attempt.reading.profile.tagset - {
                attempt.reading.mapping
            }
        if name == "_ENCL_":
            return bool(word.enclosed)
        if name in ("_LEFT_", "_RIGHT_"):
            ends = attempt.word.window.parenthesis
            pairs = self.grammar.parentheses
            at_end = ends is not None and word.index == ends[name == "_RIGHT_"]
            return at_end and not reading.profile.tagset.isdisjoint(
                pairs if name == "_LEFT_" else pairs.values()
            )
        if name[2].isdigit():
            return attempt.outer is not None and word in attempt.outer.reached[int(name[2]) - 1 :][:1]
        return (
            word is {"_TARGET_": attempt.target, "_MARK_": attempt.mark, "_ATTACHTO_": attempt.attach}[name]
        )


def _variable_matches(tag: Tag, attempt: Attempt) -> bool:
    """Whether a VAR: tag holds. What its pattern captures is added to the attempt."""
    name, _, wanted = tag.text.partition("=")
    if parse_tag(name or "*").kind not in (TagKind.PLAIN, TagKind.ANY):
        raise Unsupported("patterns as variable names")
    value = attempt.variables.get(name)
    holds = value is not None and (wanted in ("", value) or text_matches(parse_tag(wanted), value))
    if holds and value and attempt.capturing and wanted and (pattern := parse_tag(wanted).pattern):
        attempt.captures += _captured(pattern, value)
    return holds


def _text_for(tag: Tag, reading: ReadingState, word: CohortState) -> str | None:
    """The text that the tag matches, in the reading or after the cohort."""
    if tag.kind is TagKind.META:
        return word.text if tag.pattern and word.text and surely_matches(tag.pattern, word.text) else None
    if tag.comparison and is_extreme(tag):
        return _extreme_match(tag.comparison, reading, word)
    text = matched_text(tag, reading.profile)
    if text and tag.kind in (TagKind.REGEX, TagKind.ICASE):
        # `"(.*)"r` matches the wordform too, and CG-3 tries tags in the order of their hashes.
        return min((each for each in reading.profile.tags if text_matches(tag, each)), key=text_rank)
    return text


def _extreme_match(wanted: NumericComparison, reading: ReadingState, word: CohortState) -> str | None:
    given = (parse_comparison(text) for each in word.readings for text in each.profile.tags)
    values = [found.value for found in given if found and found.key == wanted.key]
    extreme = (max if wanted.value > 0 else min)(values, default=wanted.value)
    resolved = NumericComparison(wanted.key, wanted.operator, extreme)
    return next((text for text in reading.profile.tags if _overlap(resolved, parse_comparison(text))), None)
