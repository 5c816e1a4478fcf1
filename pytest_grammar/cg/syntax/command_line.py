"""Reads a grammar's options: the setting `options`, CMDARGS and CMDARGS-OVERRIDE.

The setting becomes a statement of our own, `RUN-OPTIONS += --unsafe ;`, so that it is stored, compared and
named as an edit like any declaration. Only text that we have stored may contain that statement.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from pytest_grammar.cg.grammar.model import Grammar, StatementSpan
from pytest_grammar.cg.grammar.options import OptionError, RunOptions, read_options, spelt
from pytest_grammar.cg.settings import Settings
from pytest_grammar.cg.syntax.scanner import Scanner
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.formalisms import SETTINGS_FILE
from pytest_grammar.core.system.text import read_text

SETTING = "RUN-OPTIONS"
# From the weakest to the strongest, as in CG-3.
KEYWORDS = ("CMDARGS", SETTING, "CMDARGS-OVERRIDE")

_QUOTED = re.compile(r"""(["'])(.*)\1""", re.DOTALL)
_SPECIAL = re.compile(r"""[#;"'()\\]""")


def configured_options(grammar: Path) -> tuple[str, ...]:
    """The setting `options` of the grammar. Raises InputError."""
    if not grammar.with_name(SETTINGS_FILE).exists():
        return ()
    from pytest_grammar.core.settings import load_settings  # loads PyYAML

    return load_settings(grammar, Settings).options


def as_in_settings(statement: str) -> str:
    """Our statement for the setting, in the form that grammar.yaml has. No statement gives no text."""
    words = re.sub(r"\\(.)", r"\1", statement.partition("+=")[2].strip().removesuffix(";")).split()
    return f"options: [{', '.join(words)}]" if words else ""


class CommandLineReader:
    """Gathers the options of one grammar."""

    def __init__(self, grammar: Grammar) -> None:
        self._grammar = grammar
        self._given: dict[str, dict[str, str]] = {keyword: {} for keyword in KEYWORDS}

    def read_statement(self, scanner: Scanner, keyword: str) -> None:
        """Reads what follows the keyword. In spite of its `+=`, a statement replaces an earlier one."""
        scanner.expect("+=")
        words, starts = [], []
        while scanner.peek() not in ("", ";"):
            starts.append(scanner.at)
            word = scanner.quoted_word()
            if keyword == SETTING:
                words.append(re.sub(r"\\(.)", r"\1", word))
            else:
                words.append(found[2] if (found := _QUOTED.fullmatch(word)) else word)
        try:
            self._given[keyword] = read_options(words, in_cmdargs=keyword != SETTING)
        except OptionError as error:
            raise scanner.error(error.cause, error.hint, starts[error.index]) from None

    def read_setting(self, items: Sequence[str]) -> None:
        """Adds the setting as the grammar's first statement. An item may have several words."""
        grammar = self._grammar
        file = grammar.path.with_name(SETTINGS_FILE)
        words = [(word, at) for at, item in enumerate(items) for word in item.split()]
        if not words:
            return
        try:
            self._given[SETTING] = read_options([word for word, _ in words])
        except OptionError as error:
            line = _setting_line(grammar.path, words[error.index][1])
            source = read_text(file).split("\n")[line - 1] if line else ""
            raise InputError(file, error.cause, line, source_line=source, hint=error.hint) from None
        written = (_SPECIAL.sub(r"\\\g<0>", spelt(*each)) for each in self._given[SETTING].items())
        start = (_setting_line(grammar.path) or 1) - 1
        grammar.sources[file] = text = "\n" * start + f"{SETTING} += {' '.join(written)} ;\n"
        grammar.statements.insert(0, StatementSpan(SETTING, file, start, text.rindex(";")))

    def finish(self) -> None:
        """Sets the grammar's `given_options` and `run_options`."""
        self._grammar.given_options = tuple(spelt(*each) for each in self._given[SETTING].items())
        merged = {name: value for keyword in KEYWORDS for name, value in self._given[keyword].items()}
        self._grammar.run_options = RunOptions.of(merged)


def _setting_line(grammar: Path, item: int | None = None) -> int | None:
    """The line of the setting that holds for the grammar, or of one of its items."""
    file = grammar.with_name(SETTINGS_FILE)
    if not file.exists():
        return None
    from pytest_grammar.core.recognition import sections_for
    from pytest_grammar.core.yaml_reader import Lines, parse_yaml  # loads PyYAML

    lines: Lines = {}
    sections = parse_yaml(read_text(file), file, lines)
    for key in reversed(sections_for(grammar.name, sections) if isinstance(sections, dict) else []):
        if line := lines.get((key, "options")):
            return line if item is None else lines.get((key, "options", item), line)
    return None
