"""Tells a remark about the grammar from a sentence of its language, by the text alone.

The analyser has no say, so that an edit to a dictionary never changes which tests there are.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable

from pytest_grammar.cg.grammar.model import Grammar

# A grammar that names so many of the commonest English words is a grammar of English.
ENGLISH_WORDS_NAMED = 4
# One that names fewer words than this says too little of its language.
FEW_WORDS = 20

_WORD = re.compile(r"[^\W\d_][\w'’/@-]*")
_CODE = re.compile(
    r"\b(?:SELECT|REMOVE|MAP|ADD|SUBSTITUTE|LIST|SET|IFF?|LINK|SECTION|C?BARRIER|NEGATE|NOT|OR|TARGET)\b"
    r"|\(\s*\*{0,2}-?\d+\*{0,2}C?\*? |[-#*=_~]{4}|://|\"<"
)
_FORMULA = re.compile(
    r"[=^$@|+<>{}\\_&→]|\d{8}|\w/\w|\b\d{4}-\d\d|\b\d\d?\.\d\d?\.\d\d|(?<!\w)-[^\W\d]|:\s*$|\?\?"
)
# The stems of the words in which grammarians talk about rules, in the languages that they comment in.
_JARGON = re.compile(
    r"(?i)(?:todo|fixme|keep|xxx|nb|obs|hack|bug|cf|etc|osv|vs|rules?|regel(?:en|n)?|regl(?:a|as|es|er|ene)|règles?"
    r"|readings?|lesning\w*|læsning\w*|cohorts?|lemmas?|tags?|tagg\w+|corpus|korpus\w*|heuristi\w+|default"
    r"|d[ei]s?s?amb\w*|désamb\w*|ambig\w+|tvetydig\w*|homon[yi]m\w*|select\w*|remov(?:e|es|ed|ing)"
    r"|nouns?|verb(?:s|e|es|o|os|er|et|al)?|adjec?k?ti[vf]\w*|adverb\w*|pronouns?|pronom(?:s|en|bres?)?"
    r"|su[b]?stanti[vf]\w*|pr[eéæ]posi[tcs]\w+|postposi\w+|con?junc[tc]i\w+|konjunk\w+|determin(?:ers?|ants?|antes?)"
    r"|partici?p(?:les?|es?|ios?|p)|infiniti[vf]\w*|imp[eé]rati[vf]\w*|subj[uo]nc?ti[vf]\w*|indicati[vf]\w*"
    r"|(?:nomin|accus|akkus|d|loc|abl)ativ[eo]?|geniti[vf]e?|plurals?|pluriel|singular|singulier"
    r"|subst|adj|adv|prep|pron)"
)
_ENGLISH = frozenset(
    "the this that these those with without when which where should would could because before after "  # noqa: SIM905
    "following followed preceded previous there their only always never does doesn't don't isn't can't "
    "shouldn't must from and not if it it's of are have has been than then but some other here word words "
    "sentence added work works".split()
)
# Words in which other languages' remarks give a condition or an order.
_REMARK = re.compile(r"(?i)(?:velg|velger|vælg|fjern\w*|elimina\w*|selecciona\w*|valitse\w*|poista\w*)")


class ProseTest:
    """Tells remarks from sentences in one grammar, whose own tags and set names give a remark away."""

    def __init__(self, grammar: Grammar) -> None:
        quoted = {tag for tag in grammar.spellings if tag[0] == '"'}
        self._words = {tag.rpartition('"')[0].strip('"<>').casefold() for tag in quoted}
        self._tags = grammar.spellings - quoted
        self._sets = set(grammar.sets)
        is_english = len(self._words & _ENGLISH) >= ENGLISH_WORDS_NAMED or grammar.path.name.endswith(
            (".eng.rlx", "english.rlx")
        )
        self._foreign = frozenset() if is_english or _is_toy(quoted) else _ENGLISH - self._words

    @property
    def key(self) -> object:
        """A value that is equal for two tests that judge every text alike."""
        return self._words, self._tags, self._sets, self._foreign

    def is_code(self, text: str) -> bool:
        """Whether the text is part of a rule that is commented out, or a ruled line."""
        return bool(_CODE.search(text))

    def is_label(self, word: str) -> bool:
        """Whether the word names a tag, a set or a category."""
        return word in self._tags or word in self._sets or bool(_JARGON.fullmatch(word))

    def has_jargon(self, text: str) -> bool:
        """Whether the text has a word in which grammarians talk about rules."""
        return any(_JARGON.fullmatch(word) for word in _WORD.findall(text) if word not in self._words)

    def is_english(self, text: str) -> bool:
        """Whether the text is in English, and the grammar's language is another."""
        words = _WORD.findall(text.casefold().replace("’", "'"))
        found = sum(word in self._foreign for word in words)
        return found >= 2 or 0 < len(words) <= 6 * found

    def is_prose(self, text: str, is_marked: bool = False) -> bool:
        """Whether the text is a remark. One that `is_marked` as an example needs more against it."""
        words = _WORD.findall(text)
        if not words or self.is_code(text) or self.is_english(text):
            return True
        terms = sum(self._is_term(word, at == 0) for at, word in enumerate(words))
        if is_marked:
            return 5 * terms > len(words)
        return bool(terms or _FORMULA.search(text) or _REMARK.fullmatch(words[0]))

    def _is_term(self, word: str, is_first: bool) -> bool:
        if word.casefold() in self._words:
            return False
        if _JARGON.fullmatch(word):
            return True
        # Short tags are words of many languages, and a sentence's first word has a capital like a set's.
        is_tag = word in self._tags and (len(word) > 3 or not word.isalpha() or not word.islower())
        is_set = word in self._sets and not word.islower() and not (is_first and word.istitle())
        return is_tag or is_set


def _is_toy(quoted: Iterable[str]) -> bool:
    """Whether the grammar names too few words to tell what its language is not."""
    words = (tag for tag in quoted if any(map(str.isalpha, tag[:-1])))
    return len(list(itertools.islice(words, FEW_WORDS))) < FEW_WORDS
