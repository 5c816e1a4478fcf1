"""Reads the statements that define a set or a template, or that set an option of the whole grammar."""

from __future__ import annotations

from collections.abc import Callable

from pytest_grammar.cg.grammar.sets import ReadingSet, TagList
from pytest_grammar.cg.grammar.tag_uses import Role
from pytest_grammar.cg.grammar.tags import Tag, TagKind
from pytest_grammar.cg.syntax.context_reader import ContextReader
from pytest_grammar.cg.syntax.scanner import Scanner
from pytest_grammar.cg.syntax.set_reader import MAX_SET_DEPTH

_OPTIONS = (
    "no-inline-sets", "no-inline-templates", "strict-wordforms", "strict-baseforms", "strict-secondary",
    "strict-regex", "strict-icase", "self-no-barrier", "ordered", "addcohort-attach", "safe-setparent",
)  # fmt: skip
_DELIMITERS = ("DELIMITERS", "SOFT-DELIMITERS", "TEXT-DELIMITERS")


class DeclarationReader:
    """Reads definitions and options into the grammar. `by_keyword` has a reader for each statement."""

    def __init__(self, contexts: ContextReader) -> None:
        self.contexts = contexts
        self.sets = contexts.sets
        self.tags = contexts.sets.tags
        self.grammar = contexts.sets.grammar
        self._prefix_declared = False
        # Each reads up to the semicolon, and is given the scanner, its keyword and where that starts.
        self.by_keyword: dict[str, Callable[[Scanner, str, int], None]] = {
            **dict.fromkeys(("LIST", "OLIST"), self._list),
            **dict.fromkeys(_DELIMITERS, self._delimiters),
            **dict.fromkeys(("LIST-TAGS", "STRICT-TAGS"), self._declared_tags),
            **dict.fromkeys(
                ("PREFERRED-TARGETS", "REOPEN-MAPPINGS", "STATIC-SETS", "UNDEF-SETS"), self._words
            ),
            "SET": self._set,
            "MAPPING-PREFIX": self._mapping_prefix,
            "SUBREADINGS": self._sub_readings,
            "OPTIONS": self._options,
            "PARENTHESES": self._parentheses,
            "TEMPLATE": self._template,
        }

    def _set(self, scanner: Scanner, keyword: str, start: int) -> None:
        name, _ = _name_and_sign(scanner, "=")
        value, operands = self.sets.memo.read(
            scanner, start, lambda: self.sets.expression_with_size(scanner, may_be_inline=True)
        )
        if isinstance(value, TagList) and not value.members:
            hint = "\\, ∩ and ∆ compare members as they are written; - and + compare what they match"
            raise scanner.error(f"the set {name} comes out empty", hint, start)
        self.sets.define(name, value, scanner, start, is_alias=operands == 1)

    def _list(self, scanner: Scanner, keyword: str, start: int) -> None:
        name, sign = _name_and_sign(scanner, "=", "+=")
        if sign == "+=" and scanner.peek() == ";":
            self._extendable(name, scanner, start)
            return
        value = self.sets.memo.read(
            scanner, start, lambda: self.sets.make_list(self.sets.members(scanner, keyword == "OLIST"))
        )
        if sign == "+=":
            self._extend(name, value, scanner, start)
        else:
            self.sets.define(name, value, scanner, start)

    def _extendable(self, name: str, scanner: Scanner, start: int) -> ReadingSet:
        self.sets.named(name, scanner, start)
        old = self.sets.names.real_set(name, "`+=`", scanner, start)
        if old is None:
            raise scanner.error(f"the set {name} is not defined", "write `=` for `+=`", start)
        return old

    def _extend(self, name: str, more: ReadingSet, scanner: Scanner, start: int) -> None:
        old = self._extendable(name, scanner, start)
        self.sets.count_copy((old,), scanner, start)
        value = self.sets.extend(old, more)
        if value.depth > MAX_SET_DEPTH:
            cause = f"this set unfolds to more than {MAX_SET_DEPTH} levels"
            raise scanner.error(cause, "extend it in fewer steps", start)
        self.sets.names.extend(name, value, self.sets.is_new(value))
        if name in ("_S_DELIMITERS_", "_S_SOFT_DELIMITERS_", "_S_TEXT_DELIMITERS_"):
            setattr(self.grammar, name[3:-1].lower(), value)

    def _delimiters(self, scanner: Scanner, keyword: str, start: int) -> None:
        attribute = keyword.lower().replace("-", "_")
        if getattr(self.grammar, attribute):
            raise scanner.error(f"{keyword} is declared twice", "merge the two", start)
        scanner.expect("=")
        value = self.sets.make_list(self.sets.members(scanner))
        if keyword == "TEXT-DELIMITERS" and not all(map(_is_regex, value.tags())):
            raise scanner.error("TEXT-DELIMITERS takes only regular expressions", "write /text/r", start)
        setattr(self.grammar, attribute, value)
        self.sets.define(f"_S_{attribute.upper()}_", value, scanner, start)

    def _declared_tags(self, scanner: Scanner, keyword: str, start: int) -> None:
        scanner.expect("+=")
        declared = self.tags.listed if keyword == "LIST-TAGS" else self.tags.strict
        if not (declared and scanner.peek() == ";"):
            declared.update(tag.text for tag, _ in self._tags(scanner, strict=keyword == "LIST-TAGS"))

    def _tags(self, scanner: Scanner, strict: bool) -> list[tuple[Tag, int]]:
        """Reads the tags up to the semicolon, and returns each with its offset."""
        at = scanner.at
        found = []
        for tag in self.tags.to_semicolon(scanner, strict):
            scanner.at = at
            scanner.peek()
            found.append((tag, scanner.at))
            self.sets.note_uses((tag,), [scanner.at], Role.DECLARATION, scanner)
            scanner.quoted_word()
            at = scanner.at
        return found

    def _words(self, scanner: Scanner, keyword: str, start: int) -> None:
        scanner.expect("=")
        for tag, at in self._tags(scanner, strict=not keyword.endswith("SETS")):
            if keyword == "REOPEN-MAPPINGS":
                self.grammar.reopened_mappings |= {tag.text}
            elif keyword == "UNDEF-SETS":
                self.sets.names.warn_if_undefined(tag.text, keyword, scanner, at)
                self.sets.names.undefine(tag.text)
            elif keyword == "STATIC-SETS":
                self.sets.names.static.append((tag.text, scanner, at))

    def _mapping_prefix(self, scanner: Scanner, keyword: str, start: int) -> None:
        if self._prefix_declared:
            raise scanner.error("MAPPING-PREFIX is declared twice", "delete one of them", start)
        self._prefix_declared = True
        scanner.expect("=")
        if scanner.peek() in ("", ";"):
            raise scanner.error("expected the sign that mapping tags start with", "it is usually @")
        self.grammar.mapping_prefix = scanner.word()[0]

    def _sub_readings(self, scanner: Scanner, keyword: str, start: int) -> None:
        scanner.expect("=")
        side = scanner.take("L", "R") or scanner.expect("LTR", "RTL")
        self.grammar.sub_readings_ltr = side == "L"
        scanner.word()

    def _options(self, scanner: Scanner, keyword: str, start: int) -> None:
        scanner.expect("+=")
        while scanner.peek() != ";":
            if not (option := scanner.take(*_OPTIONS)):
                hint = f"the options are {', '.join(_OPTIONS)}"
                raise scanner.error(f"expected an option or `;`, but found {scanner.describe_next()}", hint)
            self.grammar.options |= {option.lower()}

    def _parentheses(self, scanner: Scanner, keyword: str, start: int) -> None:
        scanner.expect("=")
        hint = 'a pair is written ("<(>" "<)>")'
        while scanner.peek() != ";" or not self.grammar.parentheses:
            scanner.word("(")  # CG-3 passes over what is joined to the front of a pair
            if scanner.at_space():
                raise scanner.error("expected `(` here", hint)
            scanner.expect("(", hint=hint)
            scanner.peek()
            left = self.tags.read(scanner, ")").text
            scanner.peek()
            self.grammar.parentheses[left] = self.tags.read(scanner, ")").text
            scanner.expect(")", hint=hint)

    def _template(self, scanner: Scanner, keyword: str, start: int) -> None:
        scanner.peek()
        name = scanner.word()
        if name in self.grammar.templates:
            raise scanner.error(f"the template {name} is defined twice", "rename one of them", start)
        scanner.expect("=", hint="a template is written TEMPLATE name = 1 Set ;")
        self.grammar.templates[name] = self.contexts.template(scanner)
        self.grammar.template_places[name] = scanner.place(start)


def _is_regex(tag: Tag) -> bool:
    return tag.kind is TagKind.REGEX or (tag.kind is TagKind.UNMODELLED and "r" in tag.suffix)


def _name_and_sign(scanner: Scanner, *signs: str) -> tuple[str, str]:
    scanner.peek()
    name = scanner.word().rstrip(",]")
    hint = "put spaces around the `=`" if "=" in name else "a set has a name of one word, and then `=`"
    return name, scanner.expect(*signs, hint=hint)
