"""Whether a pattern can match a word in some case that an analyser accepts.

An analyser reads a capital anywhere in a word as its small letter, so `middle class` is also `Middle Class`.
It also pairs letters that ICU keeps apart. The answers may be a needless yes, and are never a wrong no.
"""

from __future__ import annotations

import itertools
import math

from pytest_grammar.cg.grammar.patterns import Pattern
from pytest_grammar.cg.lexicon.fst.transducer import fold

# A word with more spellings that ICU tells apart may match anything.
MAX_SPELLINGS = 256

# The capitals that Unicode's simple mappings do not give, but that an analyser reads as the small letter.
_MORE_CAPITALS = {"i": "İ", "k": "\u212a", "å": "\u212b", "ω": "\u2126", "ß": "ẞ", "θ": "ϴ"}


class AnyCase:
    """A pattern that ignores which case each letter has. `needed` is folded text that every match holds."""

    def __init__(self, pattern: Pattern) -> None:
        self._pattern = pattern
        self.needed = fold(pattern.required)

    def matches(self, text: str) -> bool:
        """Whether the pattern may match the text in some case, in some build of CG-3."""
        pattern = self._pattern
        if pattern.may_match_in_any_case(text) or not pattern.is_sure(text):
            return True
        if text.isascii() and "i" not in text:
            return False
        options = [_unlike_in_icu(letter) for letter in text]
        if math.prod(map(len, options)) > MAX_SPELLINGS:
            return True
        others = itertools.islice(itertools.product(*options), 1, None)
        return any(pattern.may_match_in_any_case("".join(each)) for each in others)

    def may_start_with(self, opening: str) -> bool:
        """Whether it may match some text with this opening of a few characters."""
        cases = ({each, each.upper(), each.lower(), *_MORE_CAPITALS.get(each, "")} for each in opening)
        return not self._pattern.is_sure(opening) or any(
            self._pattern.may_start_with("".join(each)) for each in itertools.product(*cases)
        )


def _unlike_in_icu(letter: str) -> tuple[str, ...]:
    """The letter, and its capital where ICU's sets do not take that for the same: İ, I for ı, and SS."""
    capital = "İ" if letter == "i" else letter.upper()
    return (letter, capital) if letter in "iı" or len(capital) > 1 else (letter,)
