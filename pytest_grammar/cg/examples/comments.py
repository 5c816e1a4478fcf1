"""Finds the examples in a grammar's comments, and the rules that each is about."""

from __future__ import annotations

import functools
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pytest_grammar.cg.examples.model import Example, Sentence
from pytest_grammar.cg.examples.prose import ProseTest
from pytest_grammar.cg.examples.sentences import sentences_in
from pytest_grammar.cg.grammar.kinds import RuleKind
from pytest_grammar.cg.grammar.model import Grammar, Rule
from pytest_grammar.core.results import Place
from pytest_grammar.core.system.kept import kept

# A comment line of this length that breaks off in mid-sentence was wrapped.
WRAPPED_CHARACTERS = 65

_DISABLED = re.compile(rf'\s*#[#\s]*(?:"<[^>]*>"\w*\s+)?(?:{"|".join(RuleKind)})(?::\S*)?\s+\S')
_GIELLA = re.compile(r"\s*#+[$%]")
_DOUBLE = re.compile(r"\s*##(?![#!])")


@dataclass(frozen=True)
class _Comment:
    """A comment that has sentences, with the rules that stand next to its block."""

    line: int
    text: str
    sentences: Sequence[Sentence]
    above: Rule | None
    below: Rule | None


def comment_examples(grammar: Grammar) -> list[Example]:
    """The examples in the comments of the grammar and of the files that it includes, in written order."""
    read = _sentence_reader(grammar)
    return [each for path in grammar.sources for each in _File(grammar, path, read).examples()]


def examples_around(grammar: Grammar, numbers: range) -> list[Example]:
    """The examples of a stretch of rules, for which no other comments are read."""
    read = _sentence_reader(grammar)
    paths = dict.fromkeys(rule.file for rule in grammar.rules[numbers.start : numbers.stop])
    return [each for path in paths for each in _File(grammar, path, read, numbers).examples()]


def _sentence_reader(grammar: Grammar) -> Callable[[str], Sequence[Sentence]]:
    prose = ProseTest(grammar)
    return kept("sentences", prose.key, lambda: functools.cache(functools.partial(sentences_in, prose=prose)))


class _File:
    """The rules and comments of one source file, by line."""

    def __init__(
        self,
        grammar: Grammar,
        path: Path,
        sentences_of: Callable[[str], Sequence[Sentence]],
        numbers: range | None = None,
    ) -> None:
        """With `numbers`, it has only those rules, and the comments among them."""
        self._path = path
        self._sentences_of = sentences_of
        self._text = grammar.sources[path]
        self._lines = ["", *self._text.split("\n"), ""]
        rules = [rule for rule in grammar.rules if rule.file == path]
        self._rules = rules if numbers is None else [rule for rule in rules if rule.number in numbers]
        self._first_line = 1 if self._rules[:1] == rules[:1] else self._rules[0].line
        self._last_line = len(self._lines) if self._rules[-1:] == rules[-1:] else self._rules[-1].end_line
        self._starts = {rule.line: rule for rule in reversed(self._rules)}
        self._ends = {rule.end_line: rule for rule in self._rules}
        self._around = {line: rule for rule in self._rules for line in range(rule.line, rule.end_line)}

    def examples(self) -> Iterator[Example]:
        comments = sorted([*self._on_own_lines(), *self._after_rules()], key=lambda each: each.line)
        habit = Counter(
            each.below is None
            for each in comments
            if (each.above is None) != (each.below is None) and self._is_plain(each)
        )
        owned = [(each, self._owner(each, habit[True] > habit[False])) for each in comments]
        own: dict[Rule | None, set[str]] = {}
        for comment, rule in owned:
            own.setdefault(rule, set()).update(each.text for each in comment.sentences if not each.is_counter)
        index = {rule: at for at, rule in enumerate(self._rules)}
        taken: set[tuple[Sentence, Rule]] = set()
        for comment, rule in owned:
            place = Place(str(self._path), comment.line)
            for sentence in comment.sentences:
                if sentence.assertions:
                    yield Example(replace(sentence, is_counter=False), place)
                elif rule and (sentence, rule) not in taken:
                    siblings = () if sentence.is_counter else self._siblings(index[rule], sentence, own)
                    rules = (rule, *siblings)
                    taken.update((sentence, each) for each in rules)
                    yield Example(sentence, place, rules)

    def _is_plain(self, comment: _Comment) -> bool:
        """Whether it has its own line, and no sign of the side on which its rule stands."""
        text = self._lines[comment.line]
        return _is_comment(text) and not (_GIELLA.match(text) or _DOUBLE.match(text))

    def _owner(self, comment: _Comment, usually_follows: bool) -> Rule | None:
        above, below = comment.above, comment.below
        if not (above and below):
            return above or below
        is_indented = _indent(comment.text) > max(_indent(self._lines[each.line]) for each in (above, below))
        return above if usually_follows or is_indented or not self._is_plain(comment) else below

    def _after_rules(self) -> Iterator[_Comment]:
        for line, rule in self._ends.items():
            end = self._text.find("\n", rule.span[1])
            rest = self._text[rule.span[1] : None if end < 0 else end].lstrip("; \t")
            if rest.startswith("#") and not _DISABLED.match(rest):
                yield from self._comment(line, rest, rule, None)

    def _on_own_lines(self) -> Iterator[_Comment]:
        line = self._first_line
        while line < self._last_line:
            end = line
            while _is_comment(self._lines[end]) and not _DISABLED.match(self._lines[end]):
                end += 1
            if end > line:
                yield from self._block(line, end)
            line = end + 1

    def _block(self, start: int, end: int) -> Iterator[_Comment]:
        """The comments from `start` up to `end`. Those beside a rule that is commented out are its own."""
        above, below = self._ends.get(start - 1), self._starts.get(end)
        inside = None if above or below else self._around.get(start)
        follows_disabled = bool(_DISABLED.match(self._lines[start - 1]))
        precedes_disabled = bool(_DISABLED.match(self._lines[end]))
        for line, text in self._unwrapped(start, end):
            if _GIELLA.match(text):
                rule = inside or above or (None if follows_disabled else self._last_before(start) or below)
                yield from self._comment(line, text, rule, None)
            elif follows_disabled if _indent(text) or _DOUBLE.match(text) else precedes_disabled:
                yield from self._comment(line, text, None, None)
            else:
                yield from self._comment(line, text, above, below)
            # A bare `#` or a rule's number ends what is said of the rule above.
            if below and re.fullmatch(r"\s*#(?::\d+)?\s*", text):
                above = None

    def _last_before(self, line: int) -> Rule | None:
        """The rule above, across blank lines and GiellaLT's examples."""
        line -= 1
        while line > 0 and (not self._lines[line].strip() or _GIELLA.match(self._lines[line])):
            line -= 1
        return self._ends.get(line)

    def _unwrapped(self, start: int, end: int) -> Iterator[tuple[int, str]]:
        line = start
        while line < end:
            first, text = line, self._lines[line].rstrip()
            line += 1
            while line < end and _continues(self._lines[line - 1].rstrip(), text, self._lines[line]):
                text += " " + self._lines[line].lstrip("# \t").rstrip()
                line += 1
            yield first, text

    def _comment(self, line: int, text: str, above: Rule | None, below: Rule | None) -> Iterator[_Comment]:
        if (above or below or "[" in text) and (sentences := self._sentences_of(text)):
            yield _Comment(line, text, sentences, above, below)

    def _siblings(self, at: int, sentence: Sentence, own: dict[Rule | None, set[str]]) -> list[Rule]:
        """The like rules in an unbroken run around this one that have no other example of their own."""
        rule = self._rules[at]
        found = list(rule.children)
        for step in (1, -1):
            here = at
            while 0 <= here + step < len(self._rules):
                first, second = (self._rules[each] for each in sorted((here, here + step)))
                other = self._rules[here := here + step]
                has_it = sentence.text in own.get(other, ())
                between = self._lines[first.end_line + 1 : second.line]
                is_apart = not all(map(_is_comment, between)) and not _share_name(rule, other)
                if is_apart or not (has_it or (not own.get(other) and _are_alike(rule, other))):
                    break
                found.append(other)
        return list(dict.fromkeys(found))


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith("#")


def _indent(line: str) -> int:
    return len(line.expandtabs(4)) - len(line.expandtabs(4).lstrip())


def _continues(last: str, whole: str, following: str) -> bool:
    """Whether a comment line goes on with the sentence of the line before."""
    rest = following.lstrip("# \t")
    if _GIELLA.match(following) or not rest[:1].isalpha():
        return False
    if whole.count('"') == 1 and rest.count('"') == 1:
        return True
    return len(last) >= WRAPPED_CHARACTERS and (last[-1].isalpha() or last[-1] == ",") and rest[0].islower()


def _share_name(one: Rule, other: Rule) -> bool:
    """Whether their names differ at most in a number at the end, as `time1` and `time2b` do."""
    first, second = (re.sub(r"(?<=\D)\d+[a-z]?$", "", each.name) for each in (one, other))
    return first == second and any(map(str.isalpha, first))


def _are_alike(one: Rule, other: Rule) -> bool:
    """Whether two rules share a name, a word, their target or a context."""
    contexts = ({" ".join(context.text.split()) for context in each.contexts} for each in (one, other))
    return (
        _share_name(one, other)
        or (one.wordform is not None and one.wordform == other.wordform)
        or (one.kind is other.kind and one.target == other.target)
        or bool(set.intersection(*contexts))
    )
