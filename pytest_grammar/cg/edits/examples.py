"""The example sentences that writers keep in comments beside their rules."""

from __future__ import annotations

import re
from collections.abc import Iterator

from pytest_grammar.cg.edits.statements import Statement, Version

# Longer comments are prose.
MAX_WORDS = 25
# Of one rule's examples, so many are tried.
MAX_EXAMPLES = 4

_QUOTED = re.compile(r'["“«]([^"“”«»<>]+ [^"“”«»<>]+)["”»]')
_LABEL = re.compile(r"(?i:(?:e\.g\.|ex|eg|example|exemple|ejemplo|døme|eks|t\.d\.|f\.eks\.)[:.]?\s+)")
_EMPHASIS = re.compile(r"(?<!\w)[*_\[]+|[*_\]]+(?!\w)")
_CODE = re.compile(r"\b(?:SELECT|REMOVE|MAP|ADD|SUBSTITUTE|LIST|SET|IFF?|LINK|SECTION)\b|[;=^$]|[-#*]{4}")


def own_examples(version: Version, statement: Statement) -> list[tuple[str, bool]]:
    """The comments beside a rule that may be sentences, each with whether it is marked as an example."""
    found = [each for comment in _comments(version, statement) for each in _sentences(comment)]
    return sorted(found, key=lambda each: not each[1])[:MAX_EXAMPLES]


def _comments(version: Version, statement: Statement) -> Iterator[str]:
    """Those on its last line, those below it that belong to it, and those just above it, nearest first."""
    span = statement.span
    text = version.grammar.sources[span.file]
    start = text.rfind("\n", 0, span.start) + 1
    # A long block of comments is not about one rule.
    above = text[max(0, start - 2000) : start].split("\n")[:-1]
    rest, *below = text[span.end : span.end + 2000].split("\n")
    if rest.lstrip().startswith("#"):
        yield rest
    block = _leading_comments(below)
    is_before_another = bool("".join(below[len(block) : len(block) + 1]).strip())
    yield from (each for each in block if not is_before_another or _is_afterthought(each))
    block = _leading_comments(above[::-1])
    is_after_another = bool("".join(above[::-1][len(block) : len(block) + 1]).strip())
    yield from (each for each in block if not (is_after_another and _is_afterthought(each)))


def _leading_comments(lines: list[str]) -> list[str]:
    end = next((at for at, line in enumerate(lines) if not line.lstrip().startswith("#")), len(lines))
    return lines[:end]


def _is_afterthought(comment: str) -> bool:
    """Giella's grammars put `##` examples below the rule, and others indent their remarks under it."""
    return bool(re.match(r"\s+#|#[#$] ", comment))


def _sentences(comment: str) -> Iterator[tuple[str, bool]]:
    text = comment.strip().lstrip("#$!").strip()
    if _CODE.search(text):
        return
    if quoted := _QUOTED.findall(text):
        yield from ((_EMPHASIS.sub("", each), True) for each in quoted)
        return
    *before, text = _LABEL.split(text, maxsplit=1) if _LABEL.match(text) else [text]
    plain = _EMPHASIS.sub("", text)
    if 1 < len(plain.split()) <= MAX_WORDS:
        yield plain, bool(before) or plain != text
