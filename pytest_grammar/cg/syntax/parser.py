"""Goes through a grammar's statements, following INCLUDE, and puts each rule in its section."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Callable, Sequence
from pathlib import Path

from pytest_grammar.cg.grammar.kinds import RECENT, RuleKind
from pytest_grammar.cg.grammar.model import (
    AFTER_SECTIONS,
    BEFORE_SECTIONS,
    NULL_SECTION,
    Grammar,
    Rule,
    StatementSpan,
)
from pytest_grammar.cg.grammar.tags import Tag
from pytest_grammar.cg.grammar.under_options import apply_options
from pytest_grammar.cg.syntax.command_line import KEYWORDS, SETTING, CommandLineReader, configured_options
from pytest_grammar.cg.syntax.context_reader import ContextReader
from pytest_grammar.cg.syntax.declarations import DeclarationReader
from pytest_grammar.cg.syntax.identity import name_rules, rule_digest
from pytest_grammar.cg.syntax.includes import resolve_include
from pytest_grammar.cg.syntax.memo import Memo
from pytest_grammar.cg.syntax.rule_reader import RULE_KINDS, RuleReader, read_flags, read_name
from pytest_grammar.cg.syntax.scanner import Scanner, spelling_hint
from pytest_grammar.cg.syntax.set_reader import SetReader
from pytest_grammar.cg.syntax.standalone import EXTERNAL_STAND_IN, RULE_NAME, Anchor, StandaloneCopy
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.phrases import did_you_mean, nearest
from pytest_grammar.core.results import Finding, Place
from pytest_grammar.core.system.memory import collector_paused
from pytest_grammar.core.system.text import decode, read_bytes

# The largest real grammars have 1.3 MB, and include a few files two levels deep.
MAX_GRAMMAR_BYTES = 32_000_000
MAX_INCLUDE_DEPTH = 20
MAX_INCLUDES = 1000
MAX_WITH_DEPTH = 20

_HEADERS = {
    "BEFORE-SECTIONS": BEFORE_SECTIONS, "MAPPINGS": BEFORE_SECTIONS, "CORRECTIONS": BEFORE_SECTIONS,
    "AFTER-SECTIONS": AFTER_SECTIONS, "NULL-SECTION": NULL_SECTION, "SECTION": None, "CONSTRAINTS": None,
}  # fmt: skip
# How alike, from 0 to 1, a keyword must be to be offered for an unknown word.
_KEYWORD_LIKENESS = 0.75
_OWN_ANCHORS = ("START", "END")
_CHANGING_SYNTAX = ("OPTIONS", "STRICT-TAGS", "LIST-TAGS")
_BETWEEN_STATEMENTS = ";\f\v"


def read_grammar(path: Path, options: Sequence[str] | None = None, like: Grammar | None = None) -> Grammar:
    """The grammar in a file, under its options. Raises InputError on whatever vislcg3 would refuse.

    `options` stands in for the setting of that name in the `grammar.yaml` beside the file. `like` is a
    grammar with much the same text, which saves time and changes nothing.
    """
    text = _read_source(path, MAX_GRAMMAR_BYTES)
    options = configured_options(path) if options is None else options
    with collector_paused():
        return _Parser(path, like, may_be_stored=False).parse(text, options)


def parse_grammar(
    text: str, path: Path = Path("grammar.cg3"), options: Sequence[str] = (), like: Grammar | None = None
) -> Grammar:
    """The grammar in a text, such as a golden's. `path` is for messages and for finding included files."""
    with collector_paused():
        return _Parser(path, like, may_be_stored=True).parse(text, options)


def _read_source(path: Path, max_bytes: int) -> str:
    data = read_bytes(path)
    if data.startswith(b"CG3B"):
        raise InputError(path, "is a compiled grammar", hint="test the source that cg-comp made it from")
    if len(data) > max_bytes:
        raise InputError(path, f"takes the grammar past the limit of {MAX_GRAMMAR_BYTES // 10**6} MB")
    return decode(data, path)


class _Parser:
    def __init__(self, path: Path, like: Grammar | None, may_be_stored: bool) -> None:
        self.grammar = Grammar(path, shared=like.shared if like else {})
        self.memo = self.grammar.memo = Memo(self.grammar, like)
        self.sets = SetReader(self.grammar, self.memo)
        self.contexts = ContextReader(self.sets)
        self.rules = RuleReader(self.contexts)
        self.copy = StandaloneCopy()
        self.command_line = CommandLineReader(self.grammar)
        self.section = BEFORE_SECTIONS
        self.section_count = 0
        self.anchor_names = set(_OWN_ANCHORS)
        self.open_files: list[Path] = []
        self.include_count = 0
        self.size = 0
        self.sets_only = False
        self.declarations: dict[str, Callable[[Scanner, str, int], None]] = {
            **DeclarationReader(self.contexts).by_keyword,
            **{each: self._command_line for each in KEYWORDS if may_be_stored or each != SETTING},
            "ANCHOR": self._anchor,
            "INCLUDE": self._include,
        }
        self.keywords = sorted(
            {*self.declarations, *_HEADERS, *RULE_KINDS, "SETS", "END"}, key=lambda k: (-len(k), k)
        )
        self.keyword = re.compile(f"(?ai:{'|'.join(self.keywords)})(?![^\\W_])")
        # CG-3 1.3 needs no space after a keyword: `REMOVEN` is `REMOVE N`.
        older = (keyword for keyword in self.keywords if keyword not in (*RECENT, "END"))
        self.joined_keyword = re.compile(f"(?ai:{'|'.join(older)})")

    def parse(self, text: str, options: Sequence[str]) -> Grammar:
        grammar = self.grammar
        self._file(grammar.path, text)
        for rule in grammar.rules:
            grammar.anchors.setdefault(rule.name, rule.number)
        self._check_forward_references()
        name_rules(grammar)  # first, so that a test keeps its id under any options
        self.command_line.read_setting(options)
        self.command_line.finish()
        for rule in apply_options(grammar):
            rule.digest = rule_digest(rule)
        grammar.is_ordered = "ordered" in grammar.options or self.memo.has_line_patterns
        self.memo.finish()
        grammar.standalone = self.copy.text(anchors_needed=RuleKind.JUMP in grammar.kinds)
        return grammar

    def _check_forward_references(self) -> None:
        grammar = self.grammar
        self.contexts.check_templates()
        self.sets.names.check_static()
        for name, scanner, start in self.sets.tags.set_uses:
            self.memo.begin(scanner, start)
            self.sets.named(name, scanner, start)
        for rule in grammar.rules:
            if rule.kind is RuleKind.JUMP and rule.new_tags and not rule.new_tags.is_special:
                goal = next(rule.new_tags.tags()).text
                if goal not in grammar.anchors and goal not in _OWN_ANCHORS:
                    hint = (
                        spelling_hint(goal, list(grammar.anchors)) or f"mark the place with ANCHOR {goal} ;"
                    )
                    scanner = Scanner(rule.file, grammar.sources[rule.file])
                    raise scanner.error(f"there is no anchor or rule named {goal}", hint, rule.span[0])

    def _file(self, path: Path, text: str) -> None:
        self.grammar.sources[path] = text
        self.open_files.append(path)
        self.size += len(text)
        scanner = Scanner(path, text)
        if "\0" in text:
            raise scanner.error("has a NUL character", "save it as UTF-8 text", text.index("\0"))
        while first := scanner.peek():
            if first in _BETWEEN_STATEMENTS:
                scanner.at += 1
            elif not self._statement(scanner):
                break
        self.copy.replace(scanner, scanner.at, len(text), "\n")
        self.open_files.pop()

    def _statement(self, scanner: Scanner) -> bool:
        """Reads one statement, and returns False if it is END."""
        start = scanner.at
        if scanner.peek() == '"':
            # A rule looks back for its wordform; CG-3 ignores one that is not on the rule's line.
            scanner.quoted_word()
            return True
        found = self.keyword.match(scanner.text, start)
        if found and found[0].upper() == "END":
            scanner.at = found.end()
            if scanner.at < len(scanner.text) and not scanner.at_space():
                raise scanner.error("nothing may be joined to END", "delete it, or put a space before it")
            scanner.at = start
            return False
        if found:
            self._keyword_statement(scanner, found)
            return True
        if joined := self.joined_keyword.match(scanner.text, start):
            with contextlib.suppress(InputError):
                self._keyword_statement(scanner, joined)
                return True
        scanner.at = start
        word = scanner.describe_next()
        close = nearest(word.strip("`").partition(":")[0].upper(), self.keywords, _KEYWORD_LIKENESS)
        hint = did_you_mean(close) if close else "a `(`, an operator or a `#` may be missing before it"
        raise scanner.error(f"expected a rule or a definition, but found {word}", hint)

    def _keyword_statement(self, scanner: Scanner, found: re.Match[str]) -> None:
        keyword, start = found[0].upper(), found.start()
        statements, number = self.grammar.statements, len(self.grammar.rules)
        if keyword in RULE_KINDS:
            self._rule(scanner, None)
            if not self.sets_only:
                rule = self.grammar.rules[number]
                statements.append(StatementSpan(keyword, scanner.path, start, rule.span[1], rule))
            return
        scanner.at = found.end()
        self.memo.begin(scanner, start)
        if keyword in _HEADERS:
            self._header(scanner, keyword, start)
        elif keyword in self.declarations:
            self.declarations[keyword](scanner, keyword, start)
            _before_semicolon(scanner)
            if keyword not in ("LIST", "OLIST", "SET"):
                self.sets.revision += 1
            if keyword in _CHANGING_SYNTAX:
                self.memo.declare(scanner.one_line(start, scanner.at))
        is_passed_over = self.sets_only and (keyword in _HEADERS or keyword == "ANCHOR")
        if keyword not in ("INCLUDE", "SETS") and not is_passed_over:
            used = tuple(self.memo.usage.names)
            statements.append(StatementSpan(keyword, scanner.path, start, scanner.at, set_names=used))

    def _rule(self, scanner: Scanner, parent: Rule | None, depth: int = 0) -> None:
        scanner.peek()
        head = start = scanner.at
        found = self.keyword.match(scanner.text, head) or self.joined_keyword.match(scanner.text, head)
        if found is None or (kind := RULE_KINDS.get(found[0].upper())) is None:
            hint = "WITH has one or more rules between { and }, and nothing else"
            raise scanner.error(f"expected a rule or `}}`, but found {scanner.describe_next()}", hint)
        self.memo.begin(scanner, head)
        wordform = None
        if parent is None:
            wordform, start = self.rules.wordform_before(scanner, head)
        scanner.at = found.end()
        name = read_name(scanner)
        if name == "":
            message = "this rule has a `:` but no name; a name follows the colon with no space"
            self.grammar.warnings.append(Finding("empty-rule-name", scanner.place(head), message))
        name = name or ""
        number = len(self.grammar.rules)
        self._copy_head(scanner, kind, name, number, start, head)
        written = self.memo.read(
            scanner, start, lambda: self._rule_body(scanner, kind, start, name, wordform)
        )
        rule = written.copy()
        rule.number, rule.file, rule.line = number, scanner.path, self.memo.first_line
        rule.section, rule.templates = parent.section if parent else self.section, self.grammar.templates
        if parent or rule.wordform is not wordform:
            rule.parent, rule.wordform, rule.digest = parent, wordform, ""
        self.grammar.rules.append(rule)
        if parent:
            parent.children.append(rule)
        if kind is RuleKind.WITH and scanner.take("{"):
            if depth >= MAX_WITH_DEPTH:
                raise scanner.error(f"WITH is nested more than {MAX_WITH_DEPTH} deep", "join some of them")
            while not (rule.children and scanner.take("}")):
                self._rule(scanner, rule, depth + 1)
        is_closed = scanner.take(";")
        end = (
            scanner.at if is_closed else start + _without_trailing_comments(scanner.text[start : scanner.at])
        )
        rule.span = (start, end)
        rule.end_line = scanner.line_of(rule.span[1] - 1)
        if not is_closed:
            message = f"this rule has no `;`, so CG-3 ends it at {scanner.describe_next()}"
            place = Place(str(rule.file), rule.end_line)
            self.grammar.warnings.append(Finding("missing-semicolon", place, message))
        if self.sets_only and parent is None:
            del self.grammar.rules[number:]
            self.copy.replace(scanner, start, scanner.at)

    def _rule_body(
        self, scanner: Scanner, kind: RuleKind, start: int, name: str, wordform: Tag | None
    ) -> Rule:
        """The rule as it would be anywhere, with all that its text alone decides. Grammars get copies."""
        fields = self.rules.read(scanner, kind)
        rule = Rule(
            0, kind, NULL_SECTION, scanner.path, 0, templates={}, name=name, wordform=wordform, **fields
        )
        rule.set_names = tuple(dict.fromkeys(self.memo.usage.names))
        rule.text = scanner.one_line(start, scanner.at) + " ;"
        if not self.memo.usage.templates:
            rule.digest = rule_digest(rule)
            _ = rule.tested_sets, rule.position_flags
        return rule

    def _copy_head(
        self, scanner: Scanner, kind: RuleKind, name: str, number: int, start: int, head: int
    ) -> None:
        own_name = RULE_NAME.format(number)
        new_head = f"{kind}:{own_name} "
        if kind is RuleKind.EXTERNAL:
            scanner.expect("ONCE", "ALWAYS")
            scanner.peek()
            scanner.quoted_word()
            flags = scanner.at
            read_flags(scanner)
            new_head = EXTERNAL_STAND_IN.format(name=own_name, flags=scanner.one_line(flags, scanner.at))
        if self.sets_only:
            return
        if name and name not in self.grammar.anchors and scanner.opens_line(start):
            self.grammar.anchors[name] = number
            self.copy.replace(scanner, start, start, Anchor(f"ANCHOR {name} ; "))
        self.copy.replace(scanner, head, scanner.at, new_head)

    def _header(self, scanner: Scanner, keyword: str, start: int) -> None:
        line = scanner.line_of(start)
        if scanner.peek() and scanner.line_of(scanner.at) == line:
            if scanner.peek() != ":":
                self._anchor(scanner, keyword, start)
            if scanner.take(":"):
                self.rules.section_flags = flags, sub = read_flags(scanner)
                self.memo.declare(f"{sorted(flags)} {sub}")
            if scanner.peek() != ";":
                scanner.expect(";", hint=f"what follows {keyword} on its line is the section's name")
        if self.sets_only:
            self.copy.replace(scanner, start, scanner.at)
        elif (fixed := _HEADERS[keyword]) is not None:
            self.section = fixed
        else:
            self.section = self.section_count
            self.section_count += 1

    def _anchor(self, scanner: Scanner, keyword: str, start: int) -> None:
        if scanner.peek() in ";:(":
            hint = "delete the `;`" if keyword != "ANCHOR" and scanner.peek() == ";" else "give it a name"
            raise scanner.error(f"CG-3 expects a name after {keyword}, not {scanner.describe_next()}", hint)
        name = scanner.word()
        if self.sets_only:
            return
        if name in self.anchor_names:
            raise scanner.error(f"there is already a section or an anchor named {name}", "rename it", start)
        self.anchor_names.add(name)
        self.grammar.anchors.setdefault(name, len(self.grammar.rules))

    def _command_line(self, scanner: Scanner, keyword: str, start: int) -> None:
        self.command_line.read_statement(scanner, keyword)
        self.copy.replace(scanner, start, scanner.at)

    def _include(self, scanner: Scanner, keyword: str, start: int) -> None:
        scanner.peek()
        name = scanner.word()
        static = name.upper() == "STATIC" and scanner.peek() != ";"
        name = scanner.word() if static else name
        _before_semicolon(scanner)
        path = resolve_include(scanner.path, name)
        self.include_count += 1
        if path is None:
            raise scanner.error(f"cannot find {name}", "if the build makes this file, build first", start)
        if path in map(Path.resolve, self.open_files):
            raise scanner.error(f"{name} includes itself", "delete this INCLUDE", start)
        if len(self.open_files) > MAX_INCLUDE_DEPTH or self.include_count > MAX_INCLUDES:
            limits = f"{MAX_INCLUDE_DEPTH} levels or {MAX_INCLUDES:,} files"
            raise scanner.error(f"INCLUDE goes past {limits}", "join some of the files", start)
        self.copy.replace(scanner, start, scanner.at, "\n")
        outer, self.sets_only = self.sets_only, self.sets_only or static
        try:
            text = _read_source(path, MAX_GRAMMAR_BYTES - self.size)
        except InputError as error:
            if error.line:
                raise
            raise scanner.error(f"{name} {error.cause}", error.hint or "check this INCLUDE", start) from None
        self._file(path, text)
        self.sets_only = outer


def _before_semicolon(scanner: Scanner) -> None:
    if scanner.peek() != ";":
        scanner.expect(";", hint="a `;`, or an operator such as OR, may be missing before it")


def _without_trailing_comments(text: str) -> int:
    """The length of a rule, which may lack its semicolon."""
    lines = text.split("\n")
    while len(lines) > 1 and lines[-1].strip()[:1] in ("", "#"):
        lines.pop()
    return len("\n".join(lines).rstrip())
