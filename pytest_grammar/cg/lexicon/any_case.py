"""Whether a pattern can match a word in some letter case, without trying each of its spellings.

An analyser reads a capital anywhere in a word as its small letter, so `middle class` is also `Middle Class`
and `mIDDLE cLass`. Each part of the pattern that stands for one character is widened to all the cases of the
letters that it accepts. The answer may be a needless yes, and is never a wrong no.
"""

from __future__ import annotations

import functools
import itertools
import re
from collections import defaultdict
from collections.abc import Iterator

import regex

from pytest_grammar.cg.grammar.patterns import MATCH_SECONDS, Pattern, required_text
from pytest_grammar.cg.lexicon.fst.transducer import fold

# No script beyond this code point has letter case.
_LAST_CASED = 0x1E943
# A set that gains more letters takes every cased one, which compiles much faster.
_MAX_LETTERS_ADDED = 200
# A word with more letters such as ß may match anything.
_MAX_EXPANDING_LETTERS = 4

_TOKEN = re.compile(
    r"""(?P<open>\((?:\?(?:P?<\w+>|<?[=!]|>|[a-wA-Z0-9-]*:))?(?![?*]))
      | (?P<repeat>(?:[*+?]|\{[\d,]+\})[?+]?)
      | (?P<kept>[)|^$.]|\\[AZzbB]|\(\?[a-wA-Z0-9-]+\))
      | (?P<atom>\\[pPN]\{[^}]*\}|\\x\w\w|\\u\w{4}|\\U\w{8}|\\[dDsSwWafnrtv\W_]|[^\\(\[])""",
    re.VERBOSE | re.DOTALL,
)
_SET_TOKEN = re.compile(r"\[:\^?\w+:\]|\\.|\[\^?\]?|.", re.DOTALL)


class AnyCase:
    """A pattern that ignores which case each letter has. `needed` is folded text that every match holds."""

    def __init__(self, pattern: Pattern) -> None:
        self._pattern = pattern
        self.needed = fold(required_text(pattern.source))

    def matches(self, text: str) -> bool:
        """Whether the pattern may match the text in some case."""
        spellings = _expanded(text)
        if self._widened is None or spellings is None:
            return True
        try:
            return any(self._widened.search(each, timeout=MATCH_SECONDS) for each in spellings)
        except TimeoutError:
            return True

    def may_start_with(self, opening: str) -> bool:
        """Whether it may match some text with this opening."""
        widened = self._widened
        if (
            widened is None
            or _expanded(opening) != [opening]
            or re.search(r"\\[bB]|\(\?<?=", widened.pattern)
        ):
            return True
        is_anchored = widened.pattern.startswith("^") and "|" not in self._pattern.source
        return not is_anchored or widened.match(opening, partial=True) is not None

    @functools.cached_property
    def _widened(self) -> regex.Pattern[str] | None:
        """None for a pattern with a back-reference, or anything else that is not followed here."""
        compiled = self._pattern.compiled
        try:
            return regex.compile("".join(_widened_tokens(compiled.pattern)), compiled.flags)
        except (regex.error, ValueError):
            return None


def _widened_tokens(source: str) -> Iterator[str]:
    """The widened pattern in pieces. Raises ValueError."""
    at = 0
    while at < len(source):
        if source[at] == "[":
            end = _end_of_set(source, at)
            yield _widened_atom(source[at:end])
            at = end
            continue
        if not (token := _TOKEN.match(source, at)):
            raise ValueError(source)
        text, at = token[0], token.end()
        # Whatever forbids a match would forbid more once widened, so it is made optional.
        if text in ("(?!", "(?<!"):
            yield "(?:|"
        elif text == "(?>":
            yield "(?:"
        elif token["repeat"]:
            yield text[0] + text[1:].removesuffix("+")
        else:
            yield _widened_atom(text) if token["atom"] else text


def _end_of_set(source: str, start: int) -> int:
    depth = 0
    for token in _SET_TOKEN.finditer(source, start):
        depth += (token[0][0] == "[" and token[0][1:2] != ":") - (token[0] == "]")
        if not depth:
            return token.end()
    raise ValueError(source)


@functools.lru_cache(maxsize=4096)
def _widened_atom(atom: str) -> str:
    """What matches one character, widened to the other cases of each letter that it accepts."""
    if len(atom) == 1 and atom.lower() == atom.upper():
        return atom
    letters, cases = _cased_letters()
    if len(atom) == 1 and len(fold(atom)) == 1:
        return f"[{''.join(cases.get(fold(atom), atom))}]"
    accepted = set(regex.findall(atom, letters, regex.V1))
    added = {other for letter in accepted for other in cases[fold(letter)]}
    if added <= accepted:
        return atom
    more = r"\p{Cased}" if len(added - accepted) > _MAX_LETTERS_ADDED else "".join(sorted(added - accepted))
    return f"(?:{atom}|[{more}])"


@functools.cache
def _cased_letters() -> tuple[str, dict[str, list[str]]]:
    """Every letter that has another case, and those letters by what they fold to."""
    letters = "".join(
        regex.findall(r"\p{Changes_When_Casemapped}", "".join(map(chr, range(_LAST_CASED + 1))))
    )
    cases = defaultdict(list)
    for letter in letters:
        cases[fold(letter)].append(letter)
    return letters, cases


def _expanded(text: str) -> list[str] | None:
    """The text with each letter such as ß as it is, or as the two capitals that hfst-proc has for it."""
    if text.isascii() or len(text.upper()) == len(text):
        return [text]
    options = [(each, each.upper()) if len(each.upper()) > 1 else (each,) for each in text]
    if sum(len(each) > 1 for each in options) > _MAX_EXPANDING_LETTERS:
        return None
    return list(map("".join, itertools.product(*options)))
