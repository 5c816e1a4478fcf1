"""Takes the sentences out of one comment, less their labels, marks, glosses and translations."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import cast

from pytest_grammar.cg.examples.model import Assertion, Mark, Quantifier, Sentence
from pytest_grammar.cg.examples.prose import ProseTest

# A longer comment is prose, unless it is marked or is written as a sentence.
MAX_UNMARKED_WORDS = 12
MAX_WORDS = 100

ASSERTION = re.compile(r"\[\s*([^\[\]]+?)\s*:\s+(?:(is|has|not)\s+)?([^\[\]\s][^\[\]]*)\]")
STREAM = re.compile(r"\^[^$^]*/[^$^]*<[^$^]*\$")

_PREFIX = re.compile(r"\s*#+(?:! (?=[$€] ))?([$%€](?![$%])|!+|:)?[\s#]*")
_EXAMPLE = re.compile(
    r"(?i)(?:(?:e\.g\.|f\.\s?eks\.|t\.d\.|t\.ex\.|p\.\s?e[jx]\.|z\.b\.|esim\.|bijv\.)[:,]?"
    r"|(?:ex|eg|ej|eks)[:.]+|(?:examples?|exemples?|ejemplos?|exemplos?|eksempel|døme|test|input)\s*:)\s*"
)
_COUNTER = re.compile(r"(?i)(?:(?:but |men )?(?:not|ikke|ikkje|inte|niet|nicht)|counter-? ?example)\s*:\s*")
_QUOTED = re.compile(r'"([^"]*)(?:"|$)|[“„]([^“”]*)[”“]|”([^”]*)”|«([^«»]*)»')
_NUMBER = re.compile(r"\d+ ?[.)]\s+(?:\.\.\. ?)?(?=[^\W\d])")
_TRANSLATION = re.compile(r"\s(?:=+>?|-+>|→|\||//)\s.*|\s['‘][^'‘’]+ [^‘]*['’]\W*$")
_DASH = re.compile(r"\s[-–—]+\s")
_BRACKETED = re.compile(r"\s*\(([^()]*)\)")
_TAGS = re.compile(r"(?<=\w)(?:<[^<>\s]+>)+")
_ELLIPSIS = re.compile(r"\s*(?:\.{2,}|…)")
# A few words around a gap, as in `ne ... pas`, which no rule could fire on.
_PATTERN = re.compile(r"\s*(?:\w\S* ){1,2}(?:\.{2,}|…)(?: \w\S*){1,2}\s*")
_FOCUS = re.compile(r"\[0\]([\w'’-]+)|\[([^\[\]]+)\]|(?<!\w)(?:_([^_]+)_|\*+([^*]+)\*+)(?!\w)")
_POINTER = re.compile(r"(?<!\S)@(?=[^\W\d][^\sA-Z]*(?:\s|$))")
_TAG = re.compile(r'"[^"]*"|\S+')


def sentences_in(comment: str, prose: ProseTest) -> list[Sentence]:
    """The examples in a comment, which starts with its `#`."""
    prefix = _PREFIX.match(comment)
    assert prefix is not None
    sign, text = prefix[1] or "", " ".join(comment[prefix.end() :].split())
    # `#!!` is GiellaLT's documentation. `(!)` marks a hard case, on which the rule may or may not fire.
    if sign.startswith(("!", ":")) or text.startswith("(!)"):
        return []
    label = _COUNTER.match(text) or _EXAMPLE.match(text)
    is_counter = sign in ("%", "€") or bool(_COUNTER.match(text))
    text = text[label.end() :] if label else text
    text = re.split(r"(?:^|\s)#|(?<=[.!?])#", text)[0].strip()
    is_declared = bool(sign or label)
    is_marked = is_declared or bool(re.match(r"\s*##(?!#)", comment))
    text = _POINTER.sub(r"[0]", text)
    if STREAM.match(text):
        return [with_marks(text, is_counter)] if is_marked and text.endswith(("$", "]")) else []
    if (claim := ASSERTION.search(text)) and not prose.is_code(text):
        is_remark = not is_declared and (prose.is_label(claim[1]) and claim[1].isupper())
        return [] if is_remark else [with_marks(text, is_counter)]
    return list(_sentences(text, prose, is_counter, is_declared, is_marked))


def _sentences(
    text: str, prose: ProseTest, is_counter: bool, is_declared: bool, is_marked: bool
) -> Iterator[Sentence]:
    """Those of a comment's text, which `is_declared` by a sign or a label, and `is_marked` by `##` too."""
    for part, is_quoted in _parts(text, prose, is_marked):
        if _PATTERN.fullmatch(part):
            continue
        plain = _plain(part, prose, is_marked)
        sentence = with_marks(plain, is_counter)
        is_shown = is_marked or is_quoted or sentence.text != plain
        # Some grammars put their remarks in quotes too.
        is_remark = is_quoted and not is_marked and prose.has_jargon(sentence.text)
        if not is_remark and _is_sentence(sentence.text, prose, is_declared, is_shown):
            yield replace(sentence, is_marked=is_shown)


def with_marks(text: str, is_counter: bool = False) -> Sentence:
    """The sentence that is written with assertions, or with a mark on one word."""
    assertions = []
    while claim := ASSERTION.search(text):
        quantifier = cast(Quantifier, claim[2] or "is")
        tags = _TAG.findall(re.sub("[“”„]", '"', claim[3]))
        assertions.append(Assertion(Mark(claim[1], claim.start()), quantifier, tuple(tags)))
        text = text[: claim.start()] + claim[1] + text[claim.end() :]
    marks = []
    while not assertions and not STREAM.match(text) and (mark := _FOCUS.search(text)):
        form = next(filter(None, mark.groups()))
        # Emphasis may be on a context, so it only narrows a counter-example.
        marks.append(Mark(form, mark.start()) if is_counter or mark[1] else None)
        text = text[: mark.start()] + form + text[mark.end() :]
    return Sentence(text, is_counter, True, marks[0] if len(marks) == 1 else None, tuple(assertions))


def _parts(text: str, prose: ProseTest, is_marked: bool) -> Iterator[tuple[str, bool]]:
    """The pieces of a comment that may each be a sentence, and whether each is in quotes."""
    text = text.replace('\\"', "")
    quotes = list(_QUOTED.finditer(text))
    outside = _QUOTED.sub(" ", text)
    lead = text[: quotes[0].start()].strip() if quotes else ""
    is_only_quotes = not any(map(str.isalpha, _BRACKETED.sub("", _TRANSLATION.sub("", outside))))
    if quotes and (is_only_quotes or (not is_marked and (lead.endswith(":") or not lead))):
        # After `not as a noun:` nothing says whether the rule is to fire.
        if not prose.is_code(outside) and not re.match(r"(?i)(?:not|ikke|ikkje|but|men|fixme|todo)\b", lead):
            yield from ((next(filter(None, each.groups()), ""), True) for each in quotes)
    elif is_marked:
        yield text, False
    elif not prose.is_code(text) and not quotes:
        if (label := _EXAMPLE.search(text, 1)) and not text[label.start() - 1].isalnum():
            yield text[label.end() :].rstrip(")"), True
            return
        parts = re.split(r";\s|\s/\s", _TRANSLATION.sub("", text))
        if not any(
            ":" in each or prose.is_prose(with_marks(_plain(each, prose, False)).text) for each in parts
        ):
            yield from ((each, False) for each in parts)


def _plain(text: str, prose: ProseTest, is_marked: bool) -> str:
    """The text without its number, glosses and translation."""

    def gloss(found: re.Match[str]) -> str:
        is_gloss = any(map(prose.is_label, found[1].split())) or prose.is_prose(found[1])
        return "" if not is_marked or (is_gloss and not found[1].isdigit()) else found[0]

    text = _TRANSLATION.sub("", text)
    if number := _NUMBER.match(text):
        is_number = text[number.end()].isupper() or "..." in number[0]  # and no ordinal
        text = text[number.end() :] if is_number else text
    if (dash := _DASH.search(text)) and prose.is_prose(text[dash.end() :], is_marked):
        text = text[: dash.start()]
    text = _ELLIPSIS.sub(" ", _BRACKETED.sub(gloss, _TAGS.sub("", text)))
    return " ".join(text.split())


def _is_sentence(text: str, prose: ProseTest, is_declared: bool, is_shown: bool) -> bool:
    words = [each for each in text.split() if any(map(str.isalnum, each))]
    if is_declared:
        return 0 < len(words) <= MAX_WORDS and not prose.is_code(text) and not prose.is_english(text)
    is_written_out = text[:1].isupper() and text.endswith((".", "!", "?"))
    longest = MAX_WORDS if is_shown or is_written_out else MAX_UNMARKED_WORDS
    # One word alone is a heading, unless it is elided or joined to another.
    is_phrase = len(words) > 1 or bool(re.search(r"\w['’-]\w", text))
    is_heading = (
        text.isupper()
        or bool(re.match(r"[A-Z]{3,}:", text))
        or not (is_shown or text.count("(") == text.count(")"))
    )
    return is_phrase and len(words) <= longest and not is_heading and not prose.is_prose(text, is_shown)
