"""The review's full-screen view."""

from __future__ import annotations

import contextlib
import signal
from functools import partial
from typing import Any

from prompt_toolkit.application import Application
from prompt_toolkit.filters import Condition
from prompt_toolkit.formatted_text import ANSI
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.layout import ConditionalContainer, FormattedTextControl, HSplit, Layout, Window
from prompt_toolkit.widgets import TextArea

from pytest_grammar.cli.common import wants_colour
from pytest_grammar.cli.review_text import group_title, item_lines, tally
from pytest_grammar.core.contract import traits_of
from pytest_grammar.runner.review import Choice, Decision, Review

SCROLL_PAGE = 10

_KEYS: dict[str, Choice] = {"a": "accepted", "r": "rejected", "s": "skipped"}
_HELP = (
    "a accept   r reject   s skip   A R S the same for the rest of this group\n"
    "e type the right output   u undo   ↑ ↓ scroll   q save and quit"
)
_EDITING_HELP = "Enter keep it   Ctrl-N new line   Ctrl-U clear   Esc cancel"
_FINISHED = "That was the last one. Press q or Enter to save, or u to undo."


def ask(review: Review) -> None:
    """Asks about each item until the reviewer quits or the terminal goes away. The caller then saves."""
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), _hang_up)
    with contextlib.suppress(EOFError, KeyboardInterrupt):
        _Screen(review).application.run()


def _hang_up(*_: Any) -> None:
    raise SystemExit(1)


class _Screen:
    def __init__(self, review: Review) -> None:
        self._review = review
        self._scroll = 0
        self._editing = False
        self._editor = TextArea(prompt="right output: ", multiline=True, dont_extend_height=True)
        self._body = Window(
            FormattedTextControl(self._body_text, focusable=True, show_cursor=False), wrap_lines=True
        )
        editing = Condition(lambda: self._editing)
        parts = [
            _bar(self._title, "bold"),
            _bar(self._status, ""),
            self._body,
            ConditionalContainer(self._editor, editing),
            _bar(lambda: _EDITING_HELP if self._editing else _HELP, "reverse"),
        ]
        self.application: Application[None] = Application(
            Layout(HSplit(parts), focused_element=self._body),
            key_bindings=self._bindings(editing),
            full_screen=True,
        )

    def _bindings(self, editing: Condition) -> KeyBindings:
        keys = KeyBindings()
        deciding = partial(keys.add, filter=~editing)
        for key, choice in _KEYS.items():
            deciding(key)(partial(self._decide, choice, False))
            deciding(key.upper())(partial(self._decide, choice, True))
        for key, lines in {"up": -1, "down": 1, "pageup": -SCROLL_PAGE, "pagedown": SCROLL_PAGE}.items():
            deciding(key)(partial(self._scroll_by, lines))
        deciding("u")(lambda event: self._review.undo())
        deciding("e")(self._start_editing)
        deciding("q")(lambda event: event.app.exit())
        deciding("enter")(lambda event: None if self._review.current() else event.app.exit())
        for interrupt in ("c-c", "<sigint>"):
            keys.add(interrupt)(lambda event: event.app.exit())
        keys.add("enter", filter=editing)(partial(self._stop_editing, True))
        keys.add("escape", filter=editing, eager=True)(partial(self._stop_editing, False))
        keys.add("c-n", filter=editing)(lambda event: self._editor.buffer.insert_text("\n"))
        keys.add("c-u", filter=editing)(lambda event: self._editor.buffer.reset())
        return keys

    def _decide(self, choice: Choice, whole_group: bool, event: KeyPressEvent) -> None:
        if current := self._review.current():
            group, item = current
            self._review.decide(group.items if whole_group else [item], Decision(choice))
            self._scroll = 0

    def _scroll_by(self, lines: int, event: KeyPressEvent) -> None:
        self._scroll = max(0, min(self._scroll + lines, len(self._lines()) - 1))

    def _start_editing(self, event: KeyPressEvent) -> None:
        current = self._review.current()
        if current and (change := current[1].change):
            drafts = [*(text for text in change.new if text not in change.old), *change.new, *change.old, ""]
            is_one_text = traits_of(current[1].answers[0].result.case).output_is_lines
            self._editor.buffer.reset()
            self._editor.buffer.insert_text(("\n".join(change.new) if is_one_text else drafts[0]).strip())
            self._editing = True
            event.app.layout.focus(self._editor)

    def _stop_editing(self, keep: bool, event: KeyPressEvent) -> None:
        current = self._review.current()
        if keep and current and self._editor.text.strip():
            self._review.decide([current[1]], Decision("corrected", self._editor.text))
        self._editing = False
        event.app.layout.focus(self._body)

    def _title(self) -> str:
        current = self._review.current()
        return group_title(current[0], self._review) if current else _FINISHED

    def _status(self) -> str:
        review = self._review
        if not (current := review.current()):
            return tally(review)
        group, item = current
        return (
            f"group {review.groups.index(group) + 1} of {len(review.groups)}, "
            f"item {group.items.index(item) + 1} of {len(group.items)}; so far {tally(review)}\n"
        )

    def _lines(self) -> list[str]:
        current = self._review.current()
        return item_lines(current[1], self._review, colour=wants_colour()) if current else []

    def _body_text(self) -> ANSI:
        return ANSI("\n".join(self._lines()[self._scroll :]))


def _bar(text: Any, style: str) -> Window:
    return Window(FormattedTextControl(text), style=style, dont_extend_height=True, wrap_lines=True)
