"""PARENTHESES: their contents are hidden, then brought back one at a time with a new run of the grammar."""

from __future__ import annotations

from collections.abc import Mapping

from pytest_grammar.cg.engine.state import CohortState, WindowState


def hide_parentheses(window: WindowState, pairs: Mapping[str, str]) -> None:
    """Moves each parenthesis into the `enclosed` of the word before it, innermost first."""
    words = window.words
    for start in range(len(words) - 1, 0, -1):
        closer = next((pairs[tag] for tag in _tags(words[start]) if tag in pairs), None)
        end = closer and next((at for at in range(start, len(words)) if closer in _tags(words[at])), None)
        if end:
            words[start - 1].enclosed[:0] = words[start : end + 1]
            del words[start : end + 1]
            window.has_enclosures = True
    window.renumber()


def reveal_next_parenthesis(window: WindowState) -> bool:
    """Puts the leftmost hidden parenthesis back. False when none is left."""
    host = next((word for word in window.words if word.enclosed), None)
    if host is None:
        window.parenthesis = None
        return False
    window.parenthesis = (host.index + 1, host.index + len(host.enclosed))
    window.words[host.index + 1 : host.index + 1] = host.enclosed
    host.enclosed = []
    window.renumber()
    return True


def _tags(word: CohortState) -> list[str]:
    return [tag for reading in word.readings for tag in reading.profile.tags]
