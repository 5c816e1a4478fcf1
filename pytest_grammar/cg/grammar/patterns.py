"""CG-3's regular expressions, which are ICU's, run by the `regex` package."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection
from functools import cached_property

import regex

from pytest_grammar.cg.grammar.icu.parser import Expression, parse
from pytest_grammar.cg.grammar.icu.tree import (
    END,
    START,
    Anchor,
    Group,
    Node,
    PatternError,
    Reference,
    Text,
    commits,
    parts,
    without_case,
)
from pytest_grammar.cg.grammar.icu.unicode_versions import is_doubtful
from pytest_grammar.cg.grammar.icu.writer import FLAGS, written

__all__ = ["ByOpening", "Pattern", "PatternError", "is_plain_text", "required_text"]

# A tag is a few dozen characters: a match that takes this long is backtracking without end.
MATCH_SECONDS = 2.0
# Texts that share this many first characters are ruled out together.
OPENING_LETTERS = 4

_SPECIAL = re.compile(r"[\\.^$*+?{}\[\]|()]")


def is_plain_text(expression: str) -> bool:
    """Whether a regular expression has no special character."""
    return not _SPECIAL.search(expression)


class ByOpening:
    """Texts grouped by their first letters, to match many patterns against.

    Most patterns fail within those letters, which rules out a whole group at once.
    """

    def __init__(self, texts: Collection[str]) -> None:
        self.all = texts

    @cached_property
    def groups(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for text in self.all:
            found[text[:OPENING_LETTERS]].append(text)
        return found

    @cached_property
    def _characters(self) -> str:
        return "".join(set("".join(self.all)))

    def unsure(self, pattern: Pattern) -> list[str]:
        """The texts of which the pattern is not sure."""
        return [] if pattern.is_sure(self._characters) else [t for t in self.all if not pattern.is_sure(t)]


class Pattern:
    """A regular expression in ICU's syntax. It is read on first use, which may raise PatternError.

    Its answers are CG-3's unless it is `inexact`, on each text of which it `is_sure`.
    """

    def __init__(self, source: str, ignore_case: bool) -> None:
        self.source = source
        self.ignore_case = ignore_case
        # Thousands of whole-line tags are plain text, and reading them would dominate start-up.
        self.is_literal = not ignore_case and is_plain_text(source)

    @cached_property
    def expression(self) -> Expression:
        return parse(self.source, self.ignore_case)

    @cached_property
    def compiled(self) -> regex.Pattern[str]:
        return _compile(written(self.expression.tree))

    @property
    def inexact(self) -> str:
        """What it has that cannot be translated exactly; empty if nothing."""
        return "" if self.is_literal else self.expression.inexact

    @property
    def captures(self) -> bool:
        """Whether it has a capturing group."""
        return "(" in self.source and self.expression.group_count > 0

    @cached_property
    def required(self) -> str:
        """The longest case-folded text that each match contains, or as much as is plain to see."""
        if self.is_literal:
            return self.source.casefold()
        first, *others = self.expression.tree.branches
        runs = [node.text.casefold() for node in first if isinstance(node, Text) and not others]
        return max(runs, key=lambda run: (len(run.strip('"<>')), len(run)), default="")

    @cached_property
    def ends(self) -> list[tuple[str, str]]:
        """For each outer alternative, what a matching text must open and close with, case-folded."""
        return [
            (_text_after(START, branch), _text_after(END, branch[::-1]))
            for branch in self.expression.tree.branches
        ]

    @cached_property
    def is_simple(self) -> bool:
        """Whether it has no quoting or flags, and nothing that depends on the text beyond what it takes."""
        return "(?" not in self.source and "\\Q" not in self.source and not self._looks_beyond

    def needs_one_of(self, signs: str) -> bool:
        """Whether each outer alternative spells out one of these characters."""
        return all(
            any(isinstance(node, Text) and not set(signs).isdisjoint(node.text) for node in branch)
            for branch in self.expression.tree.branches
        )

    def is_sure(self, text: str) -> bool:
        """Whether every build of CG-3 gives our answer on this text."""
        if self.is_literal or (text.isascii() and text.isprintable()):
            return True
        return not any(is_doubtful(char, doubt) for doubt in self.expression.doubtful for char in text)

    def groups(self, text: str) -> tuple[str, ...] | None:
        """What the first match in the text captures, or None when there is no match."""
        if self.is_literal:
            return () if self.source in text else None
        # Most patterns never meet a text that has their letters, and so are never compiled.
        found = self._search(self.compiled, text) if self.required in text.casefold() else None
        return None if found is None else found.groups("")

    def matches(self, text: str) -> bool:
        return self.groups(text) is not None

    def may_match_in_any_case(self, text: str) -> bool:
        """Whether the text could match if some of its letters had another case."""
        return self.required in text.casefold() and self._search(self._in_any_case, text) is not None

    def select(self, texts: ByOpening) -> list[str]:
        """The texts that match. Several times faster than asking for each."""
        needed = self.required
        return [
            text
            for opening, group in texts.groups.items()
            if self.may_start_with(opening)
            for text in group
            if needed in text.casefold() and self._search(self.compiled, text)
        ]

    def may_start_with(self, prefix: str) -> bool:
        """Whether some text that opens with the prefix could match."""
        folded = prefix.casefold()
        for opening, _ in self.ends:
            if folded.startswith(opening) or opening.startswith(folded):
                return self._of_prefixes is None or self._of_prefixes.match(prefix, partial=True) is not None
        return False

    @cached_property
    def _looks_beyond(self) -> bool:
        """Whether it has a test of position other than its outer anchors, a reference or an atomic part."""
        return any(
            isinstance(part, Anchor | Reference)
            or (isinstance(part, Group) and part.looks_around)
            or commits(part)
            for branch in self.expression.tree.branches
            for node in (branch[:-1] if branch[-1:] == (END,) else branch)
            for part in parts(node)
            if part != START
        )

    @cached_property
    def _of_prefixes(self) -> regex.Pattern[str] | None:
        """An expression for partial matches; None if a match may begin anywhere."""
        tree = self.expression.tree
        if any(branch[:1] != (START,) for branch in tree.branches):
            return None
        return _compile(written(tree, loosely=True)) if self._looks_beyond else self.compiled

    @cached_property
    def _in_any_case(self) -> regex.Pattern[str]:
        return _compile(written(without_case(self.expression.tree), loosely=self._looks_beyond))

    def _search(self, compiled: regex.Pattern[str], text: str) -> regex.Match[str] | None:
        try:
            return compiled.search(text, timeout=MATCH_SECONDS)
        except TimeoutError:
            raise PatternError(f"the regular expression {self.source} does not finish on {text}") from None


def required_text(source: str) -> str:
    """The longest case-folded text that each match of the expression contains."""
    return Pattern(source, ignore_case=False).required


def _compile(translation: str) -> regex.Pattern[str]:
    try:
        return regex.compile(translation, FLAGS)
    except RecursionError:
        raise PatternError("a regular expression is nested too deeply") from None


def _text_after(anchor: Anchor, nodes: tuple[Node, ...]) -> str:
    if nodes[:1] == (anchor,) and nodes[1:] and isinstance(nodes[1], Text):
        return nodes[1].text.casefold()
    return ""
