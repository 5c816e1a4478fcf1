"""Contexts that do not do what they read like."""

from __future__ import annotations

import re
from collections.abc import Iterator

from pytest_grammar.cg.grammar.model import Context, Rule
from pytest_grammar.cg.grammar.sets import ReadingSet
from pytest_grammar.cg.grammar.tags import BEGIN, END, TagKind, is_wordform
from pytest_grammar.core.results import Finding

# A context is quoted up to this length.
MAX_QUOTED = 70

_LETTER_O = re.compile(r"(?:(?i:NEGATE|NOT)\s*)*([Oo]C?)\s")
_TAB_AFTER_POSITION = re.compile(
    r"(?:(?i:NEGATE|ALL|NONE|NOT)\s*)*(?!(?i:NEGATE|ALL|NONE|NOT)\s)[^\s(\[/]+\t"
)
_BARRIER = re.compile(r"(?<=[\s)])C?BARRIER(?=[\s(])", re.IGNORECASE)
_COMMENT = re.compile(r'("(?:[^"\\\n]|\\.)*")|(?<![^\s()])#[^\n]*')


def context_findings(rule: Rule) -> Iterator[Finding]:
    """The findings on how a rule's contexts are written, at most one of each name."""
    found: dict[str, str] = {}
    for context in rule.all_contexts:
        for name, message in _problems(context):
            found.setdefault(name, message)
    return (Finding(name, rule.place, message) for name, message in found.items())


def quoted(context: Context) -> str:
    """The context as written, on one line and in parentheses, cut short if it is long."""
    text = _plain(context.text)
    return f"({text if len(text) <= MAX_QUOTED else text[:MAX_QUOTED] + '…'})"


def _problems(context: Context) -> Iterator[tuple[str, str]]:
    at, target = context.position, context.target
    if target is None:
        return
    if at.flags and (letter := _LETTER_O.match(context.text)):
        effect = "; vislcg3 refuses the whole grammar for it" if len(letter[1]) == 1 else ""
        yield "letter-o", f"{quoted(context)} has the letter {letter[1][0]} where the digit 0 belongs{effect}"
    if _TAB_AFTER_POSITION.match(context.text):
        effect = "vislcg3 refuses the whole grammar for it; type a space"
        yield "tab-after-position", f"a tab follows the position in {quoted(context)}, and {effect}"
    has_barrier = context.barrier or context.careful_barrier
    if context.is_not and at.careful and not _is_about_the_word(target):
        remedy = 'write NEGATE for "not every reading", or drop the C for "no reading"'
        yield "not-careful", f"{quoted(context)} looks at the word's first reading only; {remedy}"
    if context.is_not and has_barrier:
        effect = "NOT inverts the barrier too, so the scan stops at the first word that is no barrier"
        yield "not-barrier", f'in {quoted(context)}, {effect}; write NEGATE for "none before the barrier"'
    if not has_barrier and "BARRIER" in context.text.upper():
        own = context.text.removesuffix(context.link.text) if context.link else context.text
        if _BARRIER.search(_plain(own)):
            effect = "does nothing, as the position does not scan"
            yield "idle-barrier", f"the barrier in {quoted(context)} {effect}; is a * missing?"


def _is_about_the_word(candidate: ReadingSet) -> bool:
    """Whether the set tests only what all readings of a word share, so that the first answers for all."""
    return all(
        is_wordform(tag.text) or tag.text in (BEGIN, END) or tag.kind is TagKind.ANY
        for tag in candidate.tags()
    )


def _plain(text: str) -> str:
    return " ".join(_COMMENT.sub(lambda found: found[1] or "", text).split())
