"""A grammar as a list of statements, each with a text that has no comments and no layout."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

from pytest_grammar.cg.grammar.kinds import JUMPING
from pytest_grammar.cg.grammar.model import Grammar, Rule, StatementSpan
from pytest_grammar.cg.syntax.rule_reader import UNESCAPED_HASH, read_name
from pytest_grammar.cg.syntax.scanner import Scanner
from pytest_grammar.core.results import Place

Role = Literal["rule", "header", "set", "template", "declaration"]

_HEADERS = {
    "BEFORE-SECTIONS": "BEFORE-SECTIONS", "MAPPINGS": "BEFORE-SECTIONS", "CORRECTIONS": "BEFORE-SECTIONS",
    "AFTER-SECTIONS": "AFTER-SECTIONS", "NULL-SECTION": "NULL-SECTION", "SECTION": "SECTION",
    "CONSTRAINTS": "SECTION", "ANCHOR": "ANCHOR",
}  # fmt: skip
_SET_KEYWORDS = ("LIST", "OLIST", "SET")
_WORD = r'(?:"(?:[^"\\]|\\.)*")?(?:[^ ;%s\\]+|\\.?)*'
_TOKEN = re.compile(r"[()]|(?=[^ ;])" + _WORD % "()")
_MEMBER = re.compile(rf"\((?: ?(?=[^ ;)]){_WORD % ')'})* ?\)|(?=[^ ;]){_WORD % ''}")
_KEYWORDS = {word.lower(): word for word in ("OR", "LINK", "NOT", "NEGATE", "BARRIER", "CBARRIER")} | {
    "|": "OR"
}
_POSITION = re.compile(r"(?i:NOT|NEGATE|ALL|NONE)|[rT]:\S+|[-*@<>CSOoWXx]*(?:\d+|pp?|cc?|s|[?OB])\S*")
_SET_USE = re.compile(r"(\[?(?:(?:\$\$|&&)(?:\d+:)?)?)(.+?)([,\]]*)")
_TEMPLATE_USE = re.compile(r"(?<![^ (])T:[^ );]+")
_SET_IN_TAG = re.compile(r"\{(?:\$\$|&&)?([^{} ]+)\}|(?<![^ (])SET:([^ );]+)")


_Source: TypeAlias = tuple[str, object]  # a statement's text from its keyword on, and its wordform


class _Parts(NamedTuple):
    """The fields of a Statement that depend on its text alone."""

    role: Role
    keyword: str
    name: str
    head: str
    body: str
    written: str


@dataclass(eq=False)
class Statement:
    """A rule, a section's header, a definition or a declaration."""

    role: Role
    keyword: str
    name: str  # of a rule or a set; a template's has `T:` before it
    head: str  # up to the name, with the wordform
    body: str  # the rest, without the semicolon
    written: str  # a whole rule or set with its layout, which a parse `like` this one takes over; else empty
    place: Place
    end_line: int
    rules: tuple[Rule, ...]  # a WITH, and then those inside it
    set_names: tuple[str, ...]
    span: StatementSpan

    @property
    def text(self) -> str:
        """The statement on one line. It reads back as the same statement."""
        if self.body:
            return f"{self.head} {self.body} ;"
        return self.head if self.role == "header" else f"{self.head} ;"

    @cached_property
    def uses(self) -> frozenset[str]:
        """The names of the sets and templates that it mentions."""
        in_tags = _SET_IN_TAG.findall(self.body) if "{" in self.body or "SET:" in self.body else ()
        own = [self.name] if self.role == "set" and self.body.startswith("+=") else []
        templates = _TEMPLATE_USE.findall(self.body) if "T:" in self.body else ()
        return frozenset((*self.set_names, *own, *templates, *(first or second for first, second in in_tags)))

    @property
    def defines(self) -> str | None:
        """The name by which other statements use it."""
        if self.role in ("set", "template"):
            return self.name
        return f"_S_{self.keyword.replace('-', '_')}_" if self.keyword.endswith("DELIMITERS") else None

    @property
    def is_list(self) -> bool:
        """Whether its body is a sign and then members."""
        return self.keyword in ("LIST", "OLIST") or (self.role == "declaration" and "=" in self.body[:2])

    @cached_property
    def members(self) -> tuple[str, ...]:
        """A list's members, as written."""
        return tuple(_MEMBER.findall(self.body.partition("=")[2]))

    @cached_property
    def member_keys(self) -> tuple[str, ...]:
        """Its members, spelt alike whatever the order of their tags."""
        return tuple(map(_member_key, self.members))

    def tokens(self, renamed: Mapping[str, str]) -> tuple[str, ...]:
        """Its words and parentheses, the same whatever its name, its layout and the spelling of keywords."""
        if self.is_list:
            members, sign = self.member_keys, self.body.partition("=")[0]
            return (self.keyword, sign, *(sorted(set(members)) if self.keyword != "OLIST" else members))
        if self.role == "header":
            flags = self.body.partition(":")[2].upper().split()
            return (_HEADERS[self.keyword], *flags)
        words = [self.keyword]
        if self.rules and self.rules[0].wordform:
            words.insert(0, self.rules[0].wordform.source)
        for found, depth, is_tag in _words(self.body):
            word = found[0]
            if is_tag or word in self.set_names:
                words.append(word if is_tag else renamed.get(word, word))
            elif depth or word.upper() not in ("IF", "TARGET"):
                words.append(_KEYWORDS.get(word.lower()) or self._renamed_word(word, renamed))
        return tuple(words)

    def text_with(self, renamed: Mapping[str, str]) -> str:
        """Its text, with sets and templates under their new names."""
        if self.name not in renamed and self.uses.isdisjoint(renamed):
            return self.text
        head, body = self.head, self.body
        if self.defines in renamed:
            head = f"{self.keyword} {renamed[self.name].removeprefix('T:')}"
        for found, _, is_tag in reversed([] if self.is_list else list(_words(body))):
            if not is_tag:
                body = body[: found.start()] + self._renamed_word(found[0], renamed) + body[found.end() :]
        return f"{head} {body} ;"

    def _renamed_word(self, word: str, renamed: Mapping[str, str]) -> str:
        found = _SET_USE.fullmatch(word) if renamed else None
        if found and found[2] in self.uses and found[2] in renamed:
            return found[1] + renamed[found[2]] + found[3]
        return word


class Version:
    """One version of a grammar, with its statements."""

    def __init__(self, grammar: Grammar, like: Version | None = None) -> None:
        """`like` is a version with much the same text, which saves time."""
        self.grammar = grammar
        self.has_jumps = bool(grammar.kinds & JUMPING)
        self._scanners = {path: Scanner(path, text) for path, text in grammar.sources.items()}
        self._parts: dict[_Source, _Parts] = {}
        known = like._parts if like else {}
        self.statements = [self._statement(span, known) for span in grammar.statements]

    @cached_property
    def statement_of(self) -> dict[Rule, Statement]:
        return {rule: statement for statement in self.statements for rule in statement.rules}

    def written_lines(self, statement: Statement) -> list[str]:
        """The statement's lines as its writer broke them, without comments and indentation."""
        span = statement.span
        scanner = self._scanners[span.file]
        starts = [
            found.start() + span.start for found in re.finditer("\n", scanner.text[span.start : span.end])
        ]
        bounds = zip([span.start, *starts], [*starts, span.end], strict=True)
        return [line for start, end in bounds if (line := scanner.one_line(start, end))]

    def as_written(self, texts: Iterable[str]) -> list[str]:
        """The texts of statements, with those that this version has in its own layout."""
        written = {each.text: each.written for each in self.statements}
        return [written.get(each) or each for each in texts]

    def users(self, names: Iterable[str]) -> list[Statement]:
        """The rules that use any of these sets or templates, directly or through others, in order."""
        found: set[Statement] = set()
        waiting = list(names)
        seen = set(waiting)
        while waiting:
            for statement in self._direct_users.get(waiting.pop(), ()):
                found.add(statement)
                if statement.defines and statement.defines not in seen:
                    seen.add(statement.defines)
                    waiting.append(statement.defines)
        return sorted((each for each in found if each.rules), key=lambda each: each.rules[0].number)

    @cached_property
    def _direct_users(self) -> dict[str, list[Statement]]:
        users: dict[str, list[Statement]] = {}
        for statement in self.statements:
            for name in statement.uses:
                users.setdefault(name, []).append(statement)
        return users

    def _statement(self, span: StatementSpan, known: Mapping[_Source, _Parts]) -> Statement:
        scanner, rule = self._scanners[span.file], span.rule
        source = scanner.text[span.start : span.end], rule and rule.wordform and rule.wordform.source
        parts = self._parts[source] = known.get(source) or _parts_of(span, scanner)
        place = scanner.place(span.start)
        if rule is None:
            end_line = scanner.line_of(span.start if parts.role == "header" else span.end)
            return Statement(*parts, place, end_line, (), span.set_names, span)
        rules = tuple(_with_inner_rules(rule)) if rule.children else (rule,)
        set_names = tuple([each for inner in rules for each in inner.set_names])
        return Statement(*parts, place, rule.end_line, rules, set_names, span)


def _parts_of(span: StatementSpan, scanner: Scanner) -> _Parts:
    keyword = span.keyword
    scanner.at = span.start + len(keyword)
    role: Role = "header" if keyword in _HEADERS else "declaration"
    name, head, before = "", keyword, ""
    if rule := span.rule:
        role, name = "rule", read_name(scanner) or ""
        before = f"{rule.wordform.source} " if rule.wordform else ""
        # An unescaped `#` in a name makes CG-3 pass over the rest of the line.
        head = before + head + (":" + UNESCAPED_HASH.sub(r"\\#", name) if name else "")
    elif keyword in (*_SET_KEYWORDS, "TEMPLATE"):
        scanner.peek()
        name = scanner.word().rstrip(",]")
        head = f"{keyword} {name}"
        role, name = ("template", f"T:{name}") if keyword == "TEMPLATE" else ("set", name)
    scanner.peek()
    body = scanner.one_line(min(scanner.at, span.end), span.end)
    is_closed = body.endswith(";") and not body.endswith("\\;")
    written = before + scanner.text[span.start : span.end]
    return _Parts(
        role,
        keyword,
        name,
        head,
        body[:-1].removesuffix(" ") if is_closed else body,
        f"{written};" if role == "set" else written if is_closed and rule else "",
    )


def _with_inner_rules(rule: Rule) -> Iterator[Rule]:
    yield rule
    for child in rule.children:
        yield from _with_inner_rules(child)


def _member_key(member: str) -> str:
    if member[0] != "(":
        return member
    tags = sorted(re.findall(r"(?=[^ ])" + _WORD % "", member[1:-1]))
    return tags[0] if len(tags) == 1 else f"({' '.join(tags)})"


def _words(body: str) -> Iterator[tuple[re.Match[str], int, bool]]:
    """Each token of a rule or a set, with its depth in parentheses, and whether it is a tag."""
    tokens = list(_TOKEN.finditer(body))
    depth, in_tags = 0, False
    for at, found in enumerate(tokens):
        if found[0] == "(":
            depth += 1
            first, second = ([each[0] for each in tokens[at + 1 : at + 3]] + ["", ""])[:2]
            is_test = first.startswith(("T:", "[")) or (second != ")" and _POSITION.fullmatch(first))
            in_tags = first != "(" and not is_test
        yield found, depth, in_tags
        if found[0] == ")":
            depth, in_tags = depth - 1, False
