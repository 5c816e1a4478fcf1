"""What one parse has read, so that the parse of a similar text reads only the statements that differ.

A rule or a set is taken over when its text is the same, and all that it used still means the same. Then the
two grammars share its sets and contexts, with whatever has been worked out about them.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from pytest_grammar.cg.grammar.model import Grammar
from pytest_grammar.cg.grammar.sets import ReadingSet, TagList, digest_of
from pytest_grammar.cg.grammar.tag_uses import WrittenTag, WrittenTags
from pytest_grammar.cg.grammar.tags import Tag
from pytest_grammar.cg.syntax.scanner import Scanner

T = TypeVar("T")

# Where a statement ends is known only once it is read, so it is looked up by so many characters at most.
KEY_LENGTH = 2000


@dataclass(slots=True)
class Usage:
    """What a stretch of text uses, and what reading it leaves behind."""

    names: list[str] = field(default_factory=list)  # of the defined sets that it mentions
    other_names: list[str] = field(default_factory=list)  # words that would read otherwise as a set's name
    # Each set that it builds, with its key and with the first set that had this key.
    built: list[tuple[str, ReadingSet, ReadingSet]] = field(default_factory=list)
    tags: list[WrittenTag] = field(default_factory=list)
    templates: list[str] = field(default_factory=list)
    has_line_patterns: bool = False
    is_repeatable: bool = True  # false if it leaves behind anything else

    def add(self, part: Usage) -> None:
        """Adds the usage of a part of the text."""
        self.names += part.names
        self.other_names += part.other_names
        self.built += part.built
        self.tags += part.tags
        self.templates += part.templates
        self.has_line_patterns |= part.has_line_patterns
        self.is_repeatable &= part.is_repeatable


class _Entry(NamedTuple):
    text: str  # up to and with the semicolon
    usage: Usage
    names: list[str]
    meanings: list[object]
    value: Any


class Memo:
    """The tags, sets and statements of one parse. `earlier` is the grammar whose text is similar."""

    def __init__(self, grammar: Grammar, earlier: Grammar | None) -> None:
        other: Memo | None = earlier.memo if earlier else None
        self.usage = Usage()  # of the statement that is being read
        self.first_line = 1  # of that statement
        self.tags: dict[str, Tag] = other.tags if other else {}  # one object for each spelling
        self.meanings: dict[str, object] = {}  # what each set's name stands for
        self.template_uses: dict[str, tuple[Scanner, int]] = {}  # the first of each
        self.has_line_patterns = False
        self.newest: ReadingSet | None = None  # the set built last, unless an equal one came before it
        self._written = grammar.written_tags
        self._declared = ""
        self._sets: dict[str, ReadingSet] = {}
        self._entries: dict[tuple[str, str], _Entry] = {}
        self._earlier_sets: dict[str, ReadingSet] = other._sets if other else {}
        self._earlier_entries: dict[tuple[str, str], _Entry] = other._entries if other else {}

    def begin(self, scanner: Scanner, start: int) -> None:
        """Starts the usage of the statement at this offset."""
        self.usage, self.first_line = Usage(), scanner.line_of(start)
        self._written.append(WrittenTags(scanner.path, self.first_line, self.usage.tags))

    def declare(self, text: str) -> None:
        """Records a declaration that changes how all later statements are read."""
        self._declared = digest_of([self._declared, text])

    def intern(self, new: ReadingSet, key: str) -> ReadingSet:
        """The first set that was built with this key."""
        first = self._sets.get(key)
        self.newest = None
        if first is None:
            known = self._earlier_sets.get(key)
            new = known if known and _parts(known) == _parts(new) else new
            self.newest = first = self._sets[key] = new
        self.usage.built.append((key, new, first))
        return first

    def read(self, scanner: Scanner, start: int, read: Callable[[], T]) -> T:
        """The value of `read`, which reads the rest of the statement at `start`, up to its semicolon."""
        text = scanner.text
        key = self._declared, text[start : start + KEY_LENGTH].partition(";")[0]
        entry = self._earlier_entries.get(key)
        if entry and text.startswith(entry.text, start) and self._repeats(entry):
            self._entries[key] = entry
            self.usage.add(entry.usage)
            scanner.at = start + len(entry.text) - 1
            value: T = entry.value
            return value
        value, usage = self.apart(read)
        if usage.is_repeatable and text.startswith(";", scanner.at):
            names = usage.names + usage.other_names
            meanings = [*map(self.meanings.get, names)]
            self._entries[key] = _Entry(text[start : scanner.at + 1], usage, names, meanings, value)
        return value

    def apart(self, read: Callable[[], T]) -> tuple[T, Usage]:
        """The value of `read`, and the usage of just what it reads."""
        whole, self.usage = self.usage, Usage()
        try:
            return read(), self.usage
        finally:
            whole.add(self.usage)
            self.usage = whole

    def finish(self) -> None:
        """Lets go of the earlier parse."""
        self._earlier_sets, self._earlier_entries = {}, {}

    def _repeats(self, entry: _Entry) -> bool:
        """Leaves behind what reading the entry's text would, if that would give the entry's value."""
        usage, sets = entry.usage, self._sets
        if [*map(self.meanings.get, entry.names)] != entry.meanings:
            return False
        if usage.templates and not self.template_uses.keys() >= set(usage.templates):
            return False
        for key, new, first in usage.built:
            if sets.get(key, new) is not first:
                return False
        for key, _, first in usage.built:
            self.newest = None if key in sets else first
            sets[key] = first
        self.has_line_patterns |= usage.has_line_patterns
        return True


def _parts(built: ReadingSet) -> object:
    """What tells apart two sets with one key: the order and the spelling of their members."""
    return (built.digest, built.members if isinstance(built, TagList) else built.operands)
