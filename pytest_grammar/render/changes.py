"""A change as lines of text. Colour is added on request, and is never the only signal."""

from __future__ import annotations

from collections.abc import Sequence

import regex

from pytest_grammar.core.phrases import count
from pytest_grammar.core.results import Change
from pytest_grammar.render.safe import code_point, inert, printable
from pytest_grammar.render.words import Row, Span, diff_rows, invisible_difference

# An inflection table or a corpus window can change in hundreds of lines.
ROWS_PER_CHANGE = 24
# A line longer than this is likely to wrap, which parts it from its carets.
MAX_UNDERLINED = 100

_COLOURS = {"-": "\x1b[31m", "+": "\x1b[32m"}
_STRONG, _WEAK, _RESET = "\x1b[1;4m", "\x1b[22;24m", "\x1b[0m"
_RIGHT_TO_LEFT = regex.compile(r"[\p{Bidi_Class=R}\p{Bidi_Class=AL}]")
_UNALIGNED = regex.compile(r"[\p{Bidi_Class=R}\p{Bidi_Class=AL}\p{Bidi_Class=AN}\p{M}\p{C}]")
_WIDE = regex.compile(r"[\p{East_Asian_Width=W}\p{East_Asian_Width=F}]")
_UNSEEN = regex.compile(r"[\p{Cf}\s]")


def change_lines(change: Change, *, colour: bool = False, everything: bool = False) -> list[str]:
    """The subject of a change, then its explanation or a diff of its outputs."""
    subject = inert((change.shown or change.subject).rstrip("\n")).split("\n")
    if change.explanation:
        body = inert(change.explanation.rstrip("\n")).split("\n")
    else:
        body = [line for row in diff_rows(change.old, change.new) for line in _row_lines(row, colour)]
        if not change.new:
            body.append("(no output now)")
    if note := invisible_difference(change.old, change.new):
        body.append(f"({inert(note)})")
    if not everything:
        subject, body = _shortened(subject), _shortened(body)
    return [*(f"  {line}" for line in subject), *(f"    {line}" for line in body)]


def counted_changes(changes: Sequence[Change]) -> str:
    """How many things the changes are to: `3 sentences and 1 table`."""
    tables = sum(change.is_table for change in changes)
    sizes = {"sentence": len(changes) - tables, "table": tables}
    return " and ".join(count(size, noun) for noun, size in sizes.items() if size)


def visible(changed: str) -> str:
    """A changed span, with its spaces and zero-width characters spelt out."""
    return _UNSEEN.sub(lambda found: "␣" if found[0] == " " else code_point(found[0]), changed)


def _shortened(lines: list[str]) -> list[str]:
    if len(lines) <= ROWS_PER_CHANGE:
        return lines
    return [*lines[:ROWS_PER_CHANGE], f"… {count(len(lines) - ROWS_PER_CHANGE, 'more line')}"]


def _row_lines(row: Row, colour: bool) -> list[str]:
    """The line as it is, so that it can be copied, and below it the marks."""
    if row.sign == "…":
        return ["…"]
    spans = [(printable(visible(text) if changed else text), changed) for text, changed in row.spans]
    plain = "".join(text for text, _ in spans)
    line = f"{row.sign} {_isolated(plain) or '(empty)'}"
    marks = _marks(spans, is_shifted=inert(line) != line)
    if colour and row.sign in _COLOURS and inert(line) == line:
        body = "".join(_STRONG + text + _WEAK if changed else text for text, changed in spans)
        return [f"{_COLOURS[row.sign]}{row.sign} {_isolated(body) or '(empty)'}{_RESET}", *marks]
    return [inert(line), *marks]


def _marks(spans: list[Span], *, is_shifted: bool) -> list[str]:
    """Carets, or the changed words themselves where terminals would not keep carets under them."""
    words = [text for text, changed in spans if changed]
    if not words:
        return []
    plain = "".join(text for text, _ in spans)
    if is_shifted or columns(plain) > MAX_UNDERLINED or _UNALIGNED.search(plain):
        return [inert(f"  ^ changed: {_isolated(' '.join(words))}")]
    return ["  " + "".join(("^" if changed else " ") * columns(text) for text, changed in spans).rstrip()]


def columns(text: str) -> int:
    """The columns that the text takes in a terminal."""
    return len(text) + len(_WIDE.findall(text))


def _isolated(text: str) -> str:
    """The text, in Unicode isolates if it runs right to left, so that it leaves its line's sign in place."""
    return f"\u2068{text}\u2069" if _RIGHT_TO_LEFT.search(text) else text
