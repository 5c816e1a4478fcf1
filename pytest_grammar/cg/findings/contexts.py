"""Contexts that do not do what they read like."""

from __future__ import annotations

import re
from collections.abc import Iterator

from pytest_grammar.cg.grammar.flags import PositionFlag, RuleFlag, Scan
from pytest_grammar.cg.grammar.model import Context, Grammar, Rule, lines_below
from pytest_grammar.cg.grammar.sets import ReadingSet
from pytest_grammar.cg.grammar.tags import BEGIN, END, TagKind, is_wordform
from pytest_grammar.core.results import Finding, Place

# A context is quoted up to this length.
MAX_QUOTED = 70

_LETTER_O = re.compile(r"(?:(?i:NEGATE|NOT)\s*)*([Oo]C?)\s")
_TAB_AFTER_POSITION = re.compile(
    r"(?:(?i:NEGATE|ALL|NONE|NOT)\s*)*(?!(?i:NEGATE|ALL|NONE|NOT)\s)[^\s(\[/]+\t"
)
# vislcg3 warns when it has gone round a position's signs twenty times.
_LONG_POSITION = re.compile(r"(?:(?i:NEGATE|ALL|NONE|NOT)\s*)*(?!\S*[rT]:)[^\s(\[]{20}")
_COMMENT = re.compile(r'("(?:[^"\\\n]|\\.)*")|(?<![^\s()])#[^\n]*')


def context_findings(rule: Rule) -> Iterator[Finding]:
    """The findings on how a rule's own contexts are written."""
    tops = (*rule.contexts, *rule.attachment)
    for top in tops:
        yield from _chain_findings(top, rule.place, may_be_continued=False)
    for top in tops if RuleFlag.REMEMBERX not in rule.flags else ():
        if PositionFlag.FROM_MARK in top.position.flags and "jM" not in top.text:
            message = (
                f"{quoted(top)} jumps to a mark that CG-3 1.3.9 forgets between contexts, while 1.6 keeps it"
            )
            if RuleFlag.RESETX not in rule.flags:
                message += f"; write {rule.kind} REMEMBERX to keep it in both"
            yield Finding("forgotten-mark", lines_below(rule.place, top.lines_down), message)


def template_findings(grammar: Grammar) -> Iterator[Finding]:
    """The findings on how templates are written, once each, however many rules use them."""
    for name, template in grammar.templates.items():
        yield from _chain_findings(template, grammar.template_places[name], may_be_continued=True)


def _chain_findings(context: Context, start: Place, may_be_continued: bool) -> Iterator[Finding]:
    """The findings on a context, its alternatives and its links. A template's user may link on from it."""
    place, at = lines_below(start, context.lines_down), context.position
    yield from (Finding(name, place, message) for name, message in _problems(context))
    if at.scan is Scan.ALL and context.is_not:
        message = f"{quoted(context)} has both NOT and **, which vislcg3 warns makes no sense"
        yield Finding("not-double-star", place, message)
    if at.scan is Scan.ALL and not (context.link or at.careful or may_be_continued):
        message = f"the ** in {quoted(context)} does no more than *, as it has no C and nothing is linked"
        yield Finding("idle-double-star", place, message)
    if context.idle_barrier is not None:
        message = f"the barrier in {quoted(context)} does nothing, as the position does not scan"
        if context.target and not at.axis:
            message += "; is a * missing?"
        yield Finding("idle-barrier", lines_below(start, context.idle_barrier), message)
    for alternative in context.alternatives:
        yield from _chain_findings(alternative, start, may_be_continued=True)
    if context.link:
        yield from _chain_findings(context.link, start, may_be_continued)


def quoted(context: Context) -> str:
    """The context as written, on one line and in parentheses, cut short if it is long."""
    text = _plain(context.text)
    return f"({text if len(text) <= MAX_QUOTED else text[:MAX_QUOTED] + '…'})"


def _problems(context: Context) -> Iterator[tuple[str, str]]:
    at, target = context.position, context.target
    if _LONG_POSITION.match(context.text):
        yield "long-position", f"the position in {quoted(context)} has twenty signs or more"
    if target is None:
        return
    if at.flags and (letter := _LETTER_O.match(context.text)):
        effect = "; vislcg3 refuses the whole grammar for it" if len(letter[1]) == 1 else ""
        yield "letter-o", f"{quoted(context)} has the letter {letter[1][0]} where the digit 0 belongs{effect}"
    if _TAB_AFTER_POSITION.match(context.text):
        effect = "vislcg3 refuses the whole grammar for it; type a space"
        yield "tab-after-position", f"a tab follows the position in {quoted(context)}, and {effect}"
    has_barrier = context.barrier or context.careful_barrier
    # NEGATE would cover the links as well, and a test has only one.
    can_negate = not (context.link or context.is_negate)
    if context.is_not and at.careful and not _is_about_the_word(target):
        remedy = 'drop the C for "no reading"'
        if can_negate:
            remedy = f'write NEGATE for "not every reading", or {remedy}'
        yield "not-careful", f"{quoted(context)} looks at the word's first reading only; {remedy}"
    if context.is_not and has_barrier:
        effect = "NOT inverts the barrier too, so the scan stops at the first word that is no barrier"
        if can_negate:
            effect += '; write NEGATE for "none before the barrier"'
        yield "not-barrier", f"in {quoted(context)}, {effect}"


def _is_about_the_word(candidate: ReadingSet) -> bool:
    """Whether the set tests only what all readings of a word share, so that the first answers for all."""
    return all(
        is_wordform(tag.text) or tag.text in (BEGIN, END) or tag.kind is TagKind.ANY
        for tag in candidate.tags()
    )


def _plain(text: str) -> str:
    return " ".join(_COMMENT.sub(lambda found: found[1] or "", text).split())
