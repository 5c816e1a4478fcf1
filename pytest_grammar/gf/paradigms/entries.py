"""Reads an entry of the `paradigms` setting into the expressions that it stands for."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.results import Place
from pytest_grammar.core.system.text import is_file, read_text
from pytest_grammar.gf.paradigms.expressions import checked, quoted, spelt, strings_in
from pytest_grammar.gf.paradigms.opers import Opers, definitions_of, public_module
from pytest_grammar.gf.paradigms.unimorph import Expected, of_part_of_speech, read_expected
from pytest_grammar.gf.settings import Paradigm
from pytest_grammar.gf.source.lexer import tokenise

_COMMENT = re.compile(r"\s*(#|--)|\s*$")
_MODULE_NAME = re.compile(r"[^\W\d][\w']*")
# A line of a word list that is GF as it stands, and not a spreadsheet's quoted cells.
_QUOTED_CELLS = re.compile(r'"[^"]*"(\s*[,;\t]\s*("[^"]*")?)+')


class Item(NamedTuple):
    """An expression to compute, with the forms that are expected of it."""

    expression: str
    place: Place
    entry: Paradigm
    expected: Sequence[Expected] = ()
    is_approved: bool = True  # a lemma that only the table of expected forms has needs no golden

    @property
    def key(self) -> str:
        """Its name in test ids and in the golden file."""
        modules = self.entry.modules
        return f"{self.expression} in {' '.join(modules)}" if modules else self.expression


def place_of(settings: Path, *texts: str | Path | None) -> Place:
    """The first line of `grammar.yaml` with one of these values, the earlier ones preferred."""
    lines = read_text(settings).split("\n") if is_file(settings) else []
    start = next((number for number, line in enumerate(lines) if "paradigms" in line), 0)
    wanted = (text.name if isinstance(text, Path) else text for text in texts if text)
    patterns = (re.compile(rf"(?<!\w){re.escape(text)}(?!\w)") for text in wanted)
    found = (n + 1 for each in patterns for n in range(start, len(lines)) if each.search(lines[n]))
    return Place(str(settings), next(found, start + 1))


def check_entry(entry: Paradigm, place: Place) -> None:
    """Raises InputError for keys that do not go together."""
    has_words = entry.words or entry.file or entry.expected
    faults = {
        "`dictionary` takes an entry of its own": entry.dictionary
        and (has_words or entry.oper or entry.expression),
        "`expression` takes an entry of its own; a word list needs `oper`": (
            entry.expression and (has_words or entry.oper)
        ),
        "`words` and `expected` need an `oper`, such as `mkN`": (entry.words or entry.expected)
        and not entry.oper,
        "`oper` needs `words`, a `file` of them, or `expected`": entry.oper and not has_words,
        "`features` needs `expected`": entry.features and not entry.expected,
        "it needs an `expression`, an `oper`, a `file` or a `dictionary`": not (
            has_words or entry.oper or entry.expression or entry.dictionary
        ),
        "`modules` takes names of modules, without `.gf`": not all(
            map(_MODULE_NAME.fullmatch, entry.modules)
        ),
    }
    for cause, is_fault in faults.items():
        if is_fault:
            raise InputError(place.file, f"in this entry of `paradigms`, {cause}", place.line)


def items_of(entry: Paradigm, settings: Path) -> list[Item | InputError]:
    """An entry's expressions, with an error for each line that is none. Raises InputError for its files."""
    lines = [
        (text, place_of(settings, text, entry.oper)) for text in (entry.expression, *entry.words) if text
    ]
    for path in entry.file:
        numbered = enumerate(read_text(path).split("\n"), 1)
        listed = [(line, Place(str(path), n)) for n, line in numbered if not _COMMENT.match(line)]
        if not listed:
            raise InputError(path, "has no words")
        lines += listed
    rows: dict[str, list[Expected]] = {}
    if entry.expected:
        for row in of_part_of_speech(read_expected(entry.expected), entry.oper or ""):
            rows.setdefault(row.lemma, []).append(row)
    items = [_item(text, place, entry, rows) for text, place in lines if text.strip(" \t,;")]
    if entry.expected and not lines:
        places = {lemma: Place(str(entry.expected), own[0].line) for lemma, own in rows.items()}
        made = (_item(quoted(lemma), place, entry, rows) for lemma, place in places.items())
        items = [each._replace(is_approved=False) if isinstance(each, Item) else each for each in made]
    if entry.expected and not any(isinstance(each, Item) and each.expected for each in items):
        subject = "any of the entry's words" if lines else "its part of speech"
        items.append(InputError(entry.expected, f"has no form for `{entry.oper}` and {subject}"))
    return items


def _item(text: str, place: Place, entry: Paradigm, rows: dict[str, list[Expected]]) -> Item | InputError:
    try:
        if not entry.oper:
            return Item(checked(text), place, entry)
        arguments = checked(_arguments(text))
        lemma = next(iter(strings_in(tokenise(arguments))), "")
        return Item(_applied(checked(entry.oper), arguments), place, entry, rows.get(lemma, ()))
    except ValueError as error:
        shown = f"{entry.oper or ''} {text.strip()}".strip()
        return InputError(place.file, f"`{shown}` is not a GF expression: {error}", place.line)


def _arguments(text: str) -> str:
    """A line of a word list as GF: `mouse, mice` is two strings. A line with quotes is GF already."""
    if _QUOTED_CELLS.fullmatch(text.strip()):
        return " ".join(map(quoted, filter(None, re.findall('"([^"]*)"', text))))
    if '"' in text or "“" in text:
        return text
    return " ".join(quoted(" ".join(cell.split())) for cell in re.split("[,;\t]", text) if cell.strip())


def _applied(oper: str, arguments: str) -> str:
    """The arguments after the oper, or in place of its `_`."""
    texts = [token.text for token in tokenise(oper)]
    if "_" not in texts or {"\\", "\\\\", "=>"} & set(texts):
        return checked(f"{oper} {arguments}")
    return checked(spelt(arguments if text == "_" else text for text in texts))


class Scope:
    """Which modules to open for an expression: `Paradigms`, and those that define its other names."""

    def __init__(self, opers: Opers) -> None:
        self._opers = opers
        self.public = public_module(opers.search)
        self._in_public = set(opers.search.ancestors(self.public)) if self.public else set()
        self._lins = {
            name: module.name
            for module in opers.modules.values()
            for definition in definitions_of(module, "lin")
            for name in definition.names
        }

    def opens(self, expression: str) -> tuple[str, ...]:
        """The modules to open."""
        return tuple(dict.fromkeys([*([self.public] if self.public else []), *self.homes(expression)]))

    def homes(self, expression: str) -> Iterator[str]:
        """The modules whose sources define the names in the expression."""
        tokens = list(tokenise(expression))
        texts = ["", *(token.text for token in tokens), ""]
        for token, before, after in zip(tokens, texts, texts[2:], strict=False):
            if token.kind != "name" or before == "." or after == "=":
                continue
            defined = self._opers.constructors.get(token.value, (token.value,))[0]
            homes = [module for module, _ in (*self._opers.named(token.value), *self._opers.named(defined))]
            if after == "." and self._opers.search.files(token.value):
                yield token.value
            elif self.public and self._in_public.intersection(homes):
                yield self.public
            elif homes or token.value in self._lins:
                yield homes[0] if homes else self._lins[token.value]
