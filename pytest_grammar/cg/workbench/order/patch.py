"""Moves rules about in a file's text, line by line, so that their comments go with them."""

from __future__ import annotations

import difflib
import re
from dataclasses import dataclass

from pytest_grammar.cg.grammar.model import Grammar, Rule
from pytest_grammar.cg.syntax.parser import parse_grammar
from pytest_grammar.core.errors import InputError

_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_DISABLED_RULE = re.compile(r"\s*#+\s*(\"<.*>\"\w*\s+)?[A-Z]{3,}\b.*;")


@dataclass(frozen=True)
class Arrangement:
    """The main file's lines in some order."""

    original: Grammar
    order: tuple[int, ...]  # the numbers that they first had
    grammar: Grammar
    now: dict[Rule, Rule]  # for each of the original's rules

    @staticmethod
    def of(grammar: Grammar) -> Arrangement:
        """The grammar's lines as they stand."""
        count = len(_LINE.findall(grammar.sources[grammar.path]))
        return Arrangement(
            grammar, tuple(range(1, count + 1)), grammar, {rule: rule for rule in grammar.rules}
        )

    def moved(self, rule: Rule, other: Rule, above: bool) -> Arrangement | None:
        """The arrangement with `rule` moved just above or below `other`.

        None when a rule is in an included file, or the result is no grammar, as for want of a set.
        """
        rule, other = self.now[rule].outermost, self.now[other].outermost
        if not rule.file == other.file == self.grammar.path:
            return None
        block, anchor = _block(self.grammar, rule), _block(self.grammar, other)
        if block == anchor:
            return None
        places = [at for at in range(len(self.order)) if at not in block]
        cut = places.index(anchor[0]) if above else places.index(anchor[-1]) + 1
        order = tuple(self.order[at] for at in (*places[:cut], *block, *places[cut:]))
        try:
            text = _reordered(self.original.sources[self.grammar.path], order)
            grammar = parse_grammar(text, rule.file, self.original.given_options, like=self.original)
        except InputError:
            return None
        if len(grammar.rules) != len(self.original.rules):
            return None

        def first_place(each: Rule) -> tuple[str, int]:
            return str(each.file), order[each.line - 1] if each.file == grammar.path else each.line

        was = sorted(self.original.rules, key=lambda each: (str(each.file), each.line))
        now = dict(zip(was, sorted(grammar.rules, key=first_place), strict=True))
        # A set that is defined twice can mean something else in another place.
        if any(old.digest != new.digest for old, new in now.items()):
            return None
        # A SECTION on a moved line would take other rules with it.
        stayed = (
            old for old, each in self.now.items() if each.file != rule.file or each.line - 1 not in block
        )
        if any(self.now[old].section != now[old].section for old in stayed):
            return None
        return Arrangement(self.original, order, grammar, now)

    def patch(self, text: str, name: str) -> str:
        """A unified diff against the file's own text, with its byte-order mark and line ends."""
        mark = "\ufeff" if text.startswith("\ufeff") else ""
        after = mark + _reordered(text.removeprefix(mark), self.order)
        old, new = (re.findall(r"[^\n]*\n|[^\n]+", each) for each in (text, after))
        if " " in name:
            name += "\t"  # which tells git and patch where the name ends
        lines = difflib.unified_diff(old, new, f"a/{name}", f"b/{name}")
        return "".join(
            line if line.endswith("\n") else f"{line}\n\\ No newline at end of file\n" for line in lines
        )


def _reordered(text: str, order: tuple[int, ...]) -> str:
    lines = _LINE.findall(text)
    if lines and not lines[-1].endswith(("\n", "\r")) and order[-1] != len(lines):
        lines[-1] += "\r\n" if "\r\n" in text else "\n"
    return "".join(lines[number - 1] for number in order)


def _block(grammar: Grammar, rule: Rule) -> range:
    """The indexes of the rule's lines, those of any rule that shares one, and those of its comments."""
    lines = grammar.sources[grammar.path].split("\n")
    own = [each for each in grammar.rules if each.file == grammar.path]
    first, last = rule.line, rule.end_line
    for other in (*own, *reversed(own)):
        if other.line <= last and other.end_line >= first:
            first, last = min(first, other.line), max(last, other.end_line)
    start, end, indent = first - 1, last, _indent(lines[first - 1])

    def is_remark(at: int) -> bool:
        return 0 <= at < len(lines) and lines[at].lstrip()[:1] == "#" and not _DISABLED_RULE.match(lines[at])

    def is_example(at: int) -> bool:
        """Giella's grammars put `##` examples below the rule, and others indent their remarks under it."""
        return is_remark(at) and (_indent(lines[at]) > indent or bool(re.match(r"\s*#[#$] ", lines[at])))

    while is_example(end):
        end += 1
    top = start
    while is_remark(top - 1):
        top -= 1
    follows_a_rule = any(each.end_line == top for each in own)
    while follows_a_rule and top < start and is_example(top):
        top += 1
    return range(top, end)


def _indent(line: str) -> int:
    line = line.expandtabs()
    return len(line) - len(line.lstrip())
