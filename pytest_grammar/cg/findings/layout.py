"""Text that CG-3 reads without complaint, but not as its writer meant."""

from __future__ import annotations

import re
from collections.abc import Iterator

from pytest_grammar.cg.findings.source import Source
from pytest_grammar.cg.findings.wording import place_name
from pytest_grammar.cg.grammar.model import Grammar, Rule
from pytest_grammar.cg.grammar.tags import TagKind, is_lemma, is_wordform
from pytest_grammar.cg.syntax.rule_reader import RULE_KINDS
from pytest_grammar.core.results import Finding

# These two open with a `;`, which is quick to look for, and so one is put before the file's first statement.
_OPENING_QUOTE = re.compile(r'(?:;|[Ss](?<!\w.)(?i:ECTION|ETS)|[Cc](?<!\w.)(?i:ONSTRAINTS))\s*("_*"[^\s;]*)')
_LIST = re.compile(r";\s*(?:[A-Z-]+\s+)??((?:O?LIST\s+\S+|[A-Z-]*DELIMITERS)\s*\+?=)([^;]*)")
_CLOSING_QUOTE = re.compile(r'("_*"[a-z]*)\Z')
_KEYWORD = re.compile(
    rf"^[ \t]*(?:\"\S+[ \t]+)?((?:O?LIST|SET)(?=\s+\S+\s+\+?=)|[A-Z-]*SECTIONS?(?=[ \t]*$)|SOFT-DELIMITERS"
    rf"|(?:{'|'.join(sorted(RULE_KINDS))})(?=:|[ \t]+\(|[^\n]*\sIF\s))",
    re.MULTILINE,
)
# Longer than any wordform, with the comments that may stand between it and a rule.
_LOOK_BACK = 2000
# A closing quote, and up to five letters such as `ri`.
_QUOTE_AND_SUFFIX = 6


def layout_findings(grammar: Grammar, source: Source) -> Iterator[Finding]:
    """The findings on a file's ignored wordforms, and on its lists that lack a semicolon."""
    yield from _ignored_text([rule for rule in grammar.rules if rule.file == source.path], source)
    yield from _missing_semicolons(source)


def overruled_sets(grammar: Grammar) -> Iterator[Finding]:
    """A finding for each definition of a set that CG-3 passes over."""
    for ignored, standing in grammar.overruled_sets:
        message = (
            f"CG-3 ignores this definition: rules get the {ignored.name} of line "
            f"{place_name(standing.place, ignored.place)}; keep one of the two"
        )
        yield Finding("ignored-text", ignored.place, message)


def accidental_wordform(rule: Rule) -> Iterator[Finding]:
    """A finding if CG-3 takes for the rule's wordform something that no word can match."""
    tag = rule.wordform
    if tag is None or is_wordform(tag.text):
        return
    if tag.kind not in (TagKind.PLAIN, TagKind.ICASE) and (
        not tag.pattern or tag.pattern.may_start_with('"<')
    ):
        return
    if is_lemma(tag.text):
        remedy = f'a wordform is written "<{tag.text[1:-1]}>", and a lemma goes in the target'
    else:
        remedy = "start the rule on a line of its own"
    message = f"CG-3 takes {tag.source} for this rule's wordform, which no word has; {remedy}"
    yield Finding("accidental-wordform", rule.place, message)


def comment_in_name(rule: Rule) -> Iterator[Finding]:
    """A finding if the rule's name has a `#`."""
    if "#" in rule.name:
        message = (
            "the # in this rule's name starts a comment, so CG-3 ignores the rest of the line "
            "and finishes the rule with what stands on the next"
        )
        yield Finding("ignored-text", rule.place, message)


def _ignored_text(rules: list[Rule], source: Source) -> Iterator[Finding]:
    outline = source.outline
    spans = {(found.start(1) - 1, found.end(1) - 1) for found in _OPENING_QUOTE.finditer(f";{outline}")}
    following = {}
    for rule in rules:
        start = max(0, rule.span[0] - _LOOK_BACK)
        before = outline[start : rule.span[0]].rstrip()
        if '"' in before[-_QUOTE_AND_SUFFIX:] and (found := _CLOSING_QUOTE.search(before)):
            spans.add((start + found.start(), start + found.end()))
            following[start + found.start()] = rule
    used = {(rule.line, rule.wordform.source) for rule in rules if rule.wordform}
    for start, end in sorted(spans):
        place, written = source.place(start), source.code[start:end]
        if (place.line, written) in used:
            continue
        message = f"CG-3 ignores {written} here"
        if rule_after := following.get(start):
            if rule_after.wordform:
                message += ": a rule has only one wordform, the first on its line"
            else:
                message += (
                    f", so the rule on line {rule_after.line} applies to every word; put both on one line"
                )
        yield Finding("ignored-text", place, message)


def _missing_semicolons(source: Source) -> Iterator[Finding]:
    for definition in _LIST.finditer(f";{source.outline}"):
        if found := _KEYWORD.search(source.outline, definition.start(2) - 1, definition.end(2) - 1):
            line = source.place(found.start(1)).line
            message = f"this list has no `;`, so CG-3 reads the {found[1]} on line {line} as more of its tags"
            end = len(source.outline[: found.start()].rstrip()) - 1
            yield Finding("missing-semicolon", source.place(end), message)
