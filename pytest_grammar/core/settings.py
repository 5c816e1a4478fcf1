"""Reads `grammar.yaml` into a formalism's frozen `Settings`.

The file maps a grammar's file name, or a glob, to its settings. Globs apply from top to bottom, and the
grammar's own name last.
"""

from __future__ import annotations

import dataclasses
import difflib
import glob
import os
import re
import types
import typing
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, Literal, TypeVar

from pytest_grammar.core.contract import formalism_for
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.formalisms import FORMALISMS, SETTINGS_FILE, formalism_of, has_grammar_suffix
from pytest_grammar.core.golden import FOLDER
from pytest_grammar.core.phrases import did_you_mean, nearest
from pytest_grammar.core.recognition import FORMALISM_KEY, folded, sections_for
from pytest_grammar.core.system.reads import note
from pytest_grammar.core.system.text import read_text
from pytest_grammar.core.system.workspace import is_readable
from pytest_grammar.core.yaml_reader import Lines, parse_yaml

T = TypeVar("T")
KeyPath = tuple[str | int, ...]

FILE_NAME = SETTINGS_FILE
# How alike, from 0 to 1, a section and a file name must be for the one to be a misspelling of the other.
MISSPELLING_LIKENESS = 0.8

_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_GLOB = re.compile(r"[*?\[]")
_NULLS = ("", "~", "null")
_LOOKALIKES = {"\xa0": "a no-break space", **dict.fromkeys("“”‘’„", "a curly quote")}


def load_settings(grammar: Path, cls: type[T]) -> T:
    """The grammar's settings; the defaults when there is no `grammar.yaml`. Raises InputError."""
    path = grammar.with_name(FILE_NAME)
    settings = cls()
    if not path.exists():
        return settings
    file = _SettingsFile(path, formalism_for(grammar).findings if formalism_of(grammar) else None)
    for key in sections_for(grammar.name, file.sections):
        section = dict(file.sections[key] or {})
        section.pop(FORMALISM_KEY, None)  # it chose `cls`
        settings = file.record(cls, settings, section, (key,))
    return settings


def setting_error(grammar: Path, key: str, cause: str, hint: str | None = None) -> InputError:
    """An error at the line of `grammar.yaml` that gives the grammar this setting."""
    path = grammar.with_name(FILE_NAME)
    if not path.exists():
        return InputError(grammar, cause, hint=hint)
    file = _SettingsFile(path, None)
    giving = [
        name for name in sections_for(grammar.name, file.sections) if key in (file.sections[name] or ())
    ]
    return file.error((*giving[-1:], key), cause, hint)


def sections_with(folder: Path, key: str | None = None) -> list[str]:
    """The file names, not globs, for which the folder's `grammar.yaml` sets `key`. Raises InputError.

    With no key, all that it has a section for.
    """
    if not os.path.exists(folder / FILE_NAME):
        return []
    sections = _SettingsFile(folder / FILE_NAME, None).sections
    names = (name for name, section in sections.items() if key is None or key in (section or ()))
    return [name for name in names if not _GLOB.search(name)]


def misspelt_sections(grammar: Path) -> list[tuple[str, int]]:
    """Names in `grammar.yaml` that are no file's but nearly this grammar's, with their lines."""
    path = grammar.with_name(FILE_NAME)
    if not path.exists():
        return []
    file = _SettingsFile(path, None)
    names = {folded(each.name) for each in grammar.parent.iterdir()}
    if any(folded(key) == folded(grammar.name) for key in file.sections):
        return []
    absent = [key for key in file.sections if not _GLOB.search(key) and folded(key) not in names]
    near = difflib.get_close_matches(grammar.name, absent, cutoff=MISSPELLING_LIKENESS)
    return [(key, file.lines[key,]) for key in near]


def suggestion(word: str, known: Collection[str]) -> str:
    """A hint that names the nearest known word, or all of them."""
    near = nearest(word.lower(), known)
    return did_you_mean(near) if near else f"known: {', '.join(sorted(known)) or 'none'}"


class _SettingsFile:
    """A parsed `grammar.yaml`, which converts its values to the types of a `Settings` class."""

    def __init__(self, path: Path, findings: Collection[str] | None) -> None:
        self.path = path
        self.findings = findings
        self.lines: Lines = {}
        self.text = read_text(path)
        self.sections = parse_yaml(self.text, path, self.lines) or {}
        example = 'settings go under a grammar\'s file name or a glob, such as `nld.rlx:` or `"*.pgf":`'
        if not isinstance(self.sections, dict):
            raise self.error((), "is not a mapping from file names to settings", example)
        for key, section in self.sections.items():
            if set(key) & set(_LOOKALIKES) or not self.names_grammars(key):
                is_file = os.path.isfile(path.parent / key)
                hint = f"if it is one, put `{FORMALISM_KEY}:` under it, with one of {', '.join(FORMALISMS)}"
                cause = f"unknown key `{key}`: not the file name of a grammar"
                raise self.error((key,), cause, hint if is_file else example)
            if re.search(r"[/\\:\0]", key):
                hint = f"put a {FILE_NAME} in the grammar's own folder"
                raise self.error((key,), f"`{key}` is in another folder", hint)
            if section and not isinstance(section, dict):
                raise self.error((key,), f"`{key}` must be followed by indented `key: value` lines")
            if section and FORMALISM_KEY in section:
                self.check_formalism(section[FORMALISM_KEY], (key, FORMALISM_KEY))

    def names_grammars(self, key: str) -> bool:
        """Whether a section's key is a glob, has a grammar's suffix, or is declared to be a grammar."""
        sections = (self.sections[each] for each in sections_for(key, self.sections))
        is_declared = any(isinstance(each, dict) and FORMALISM_KEY in each for each in sections)
        return bool(key) and (is_declared or has_grammar_suffix(Path(key)) or bool(_GLOB.search(key)))

    def check_formalism(self, value: Any, keys: KeyPath) -> None:
        if (name := self.convert(str, None, value, keys)) not in FORMALISMS:
            raise self.error(keys, f"`{FORMALISM_KEY}` cannot be `{name}`", suggestion(name, FORMALISMS))

    def error(self, keys: KeyPath, cause: str, hint: str | None = None) -> InputError:
        """An error at the line of the value that `keys` leads to."""
        while keys and keys not in self.lines:
            keys = keys[:-1]
        line = self.lines.get(keys, 1)
        source = "".join(self.text.split("\n")[line - 1 : line])
        for character, name in _LOOKALIKES.items():
            if character in source:
                hint = f"this line has {name} (U+{ord(character):04X}); retype it as a plain one"
        return InputError(self.path, cause, line, source_line=source, hint=hint)

    def record(self, cls: Any, base: Any, value: Any, keys: KeyPath) -> Any:
        """An instance of the dataclass `cls`: `base`, if there is one, with the keys given in `value`."""
        hints = typing.get_type_hints(cls)
        fields = dataclasses.fields(cls)
        names = [field.name for field in fields]
        required = [field.name for field in fields if is_required(field)]
        if not isinstance(value, dict):
            if names[0] not in required and not fields[0].metadata.get("stands_alone"):
                raise self.error(keys, f"`{_key(keys)}` takes `key: value` lines", suggestion("", names))
            value = {names[0]: value}
        given = {}
        for key, item in value.items():
            if key not in names:
                known = [*names, FORMALISM_KEY] if len(keys) == 1 else names
                raise self.error((*keys, key), f"unknown key `{key}`", suggestion(key, known))
            given[key] = self.convert(hints[key], getattr(base, key, None), item, (*keys, key))
        if len(keys) == 1 and self.findings is not None:
            for index, name in enumerate(given.get("ignore", ())):
                if name not in self.findings:
                    cause = f"unknown finding `{name}`"
                    raise self.error((*keys, "ignore", index), cause, suggestion(name, self.findings))
        if base is not None and not (required and required[0] in given):
            return dataclasses.replace(base, **given)
        for name in required:
            if name not in given:
                raise self.error(keys, f"`{_key(keys)}` lacks the key `{name}`")
        return cls(**given)

    def convert(self, kind: Any, base: Any, value: Any, keys: KeyPath) -> Any:
        """The value as the annotated type `kind`. `base` is what an earlier section set."""
        origin, arguments = typing.get_origin(kind), typing.get_args(kind)
        if origin in (types.UnionType, typing.Union):
            return None if value in _NULLS else self.convert(arguments[0], base, value, keys)
        if origin is tuple:
            items = value if isinstance(value, list) else [value] if value else []
            made = [self.convert(arguments[0], None, item, (*keys, i)) for i, item in enumerate(items)]
            if arguments[0] is Path:
                made = [each for path in made for each in self.matching(path)]
            return tuple(made)
        if origin in (dict, Mapping):
            if not isinstance(value, dict):
                raise self.error(keys, f"`{_key(keys)}` takes `key: value` lines")
            return {key: self.convert(arguments[1], None, item, (*keys, key)) for key, item in value.items()}
        if dataclasses.is_dataclass(kind):
            return self.record(kind, base, value or {}, keys)
        if not isinstance(value, str):
            raise self.error(keys, f"`{_key(keys)}` takes a single value")
        return self.scalar(kind, value, keys)

    def matching(self, path: Path) -> list[Path]:
        """The files that a glob matches; with none, the glob itself, which its reader reports as missing."""
        folder = self.path.parent
        pattern = str(path.relative_to(folder) if path.is_relative_to(folder) else path)
        found = [] if os.path.exists(path) else glob.glob(pattern, root_dir=folder, recursive=True)
        if glob.has_magic(pattern):
            note(("listing", os.path.abspath(folder), pattern))
        if "**" in pattern:  # it also matches the folders on the way, and our own files
            found = [name for name in set(found) if FOLDER not in Path(name).parts]
            found = [name for name in found if os.path.isfile(folder / name)] or found
        if not all(is_readable((folder / name).parent) for name in found):
            return [path]  # the names in a folder outside the workspace are not to be shown either
        return [folder / name for name in sorted(found)] or [path]

    def scalar(self, kind: Any, text: str, keys: KeyPath) -> Any:
        key = _key(keys)
        if not text or "\0" in text or text[0] in _LOOKALIKES:
            raise self.error(keys, f"`{key}` needs a value" + (f", not {text!r}" if text else ""))
        if typing.get_origin(kind) is Literal:
            if text not in typing.get_args(kind):
                raise self.error(keys, f"`{key}` cannot be `{text}`", suggestion(text, typing.get_args(kind)))
        elif kind is bool:
            if text.lower() not in _BOOLEANS:
                raise self.error(keys, f"`{key}` takes true or false, not `{text}`")
            return _BOOLEANS[text.lower()]
        elif kind is int:
            if not re.fullmatch(r"[0-9][0-9_]{0,17}", text):
                raise self.error(keys, f"`{key}` takes a whole number in plain digits, not `{text}`")
            return int(text.replace("_", ""))
        elif kind is Path:
            # Through bytes, so that an accented name also opens where the locale is ASCII.
            return self.path.parent / os.fsdecode(text.replace("\\", "/").encode(errors="replace"))
        return text


def is_required(field: dataclasses.Field[Any]) -> bool:
    """Whether a field of a settings class has no default."""
    return field.default is dataclasses.MISSING and field.default_factory is dataclasses.MISSING


def _key(keys: KeyPath) -> str:
    return next(step for step in reversed(keys) if isinstance(step, str))
