"""A speaker's verdicts in the golden folder: `reviewer-sheet-<number>-<digest>.yaml`, one file an import.

An import adds a file and changes none, so two branches' imports always merge. The higher number overrules.
"""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias, get_args

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.golden import REVIEWER_PREFIX, GoldenFolder
from pytest_grammar.core.results import GoldenUpdate
from pytest_grammar.core.sheets import SheetRow
from pytest_grammar.core.system.text import files_in
from pytest_grammar.core.yaml_writer import dump_yaml

Verdict: TypeAlias = Literal["right", "wrong", "unread"]
Key: TypeAlias = tuple[str, str]  # a language and a subject

_PREFIX = f"{REVIEWER_PREFIX}sheet-"
_NUMBER = re.compile(f"{_PREFIX}([0-9]{{1,9}})")
_DIGEST_DIGITS = 8
_SENTENCES = "sentences"
_SET_ASIDE = "set aside"
_APPROVED = "approved"
_TEXTS = ("correction", "comment", "test", "smallest", "smallest_text")


@dataclass(frozen=True)
class Judgement:
    """What a speaker said of one sentence. Two that say the same are equal."""

    language: str
    subject: str
    sentence: str
    verdict: Verdict
    correction: str = ""
    comment: str = ""
    test: str = field(default="", compare=False)
    smallest: str = field(default="", compare=False)  # the smallest tree with the same fault
    smallest_text: str = field(default="", compare=False)
    # Whether the grammar was as the speaker wants it, at the import or at the last approval since.
    was_met: bool = field(default=False, compare=False)
    file: str = field(default="", compare=False)

    @property
    def key(self) -> Key:
        return self.language, self.subject

    def approval(self, is_met: bool) -> GoldenUpdate:
        """The update that records whether the approved grammar is as the speaker wants it."""
        keys = (_SENTENCES, self.language, self.subject, self.sentence, _APPROVED)
        return GoldenUpdate(self.file, keys, "met" if is_met else "unmet")


class StoredSheets:
    """All that was imported for one grammar. Raises InputError for a damaged file."""

    def __init__(self, folder: GoldenFolder) -> None:
        self._folder = folder
        self._files = [path.name for path in files_in(folder.path, f"{_PREFIX}*.yaml")]
        self._versions: dict[Key, dict[str, list[Judgement]]] = {}
        for file in self._files:
            for each in self._judgements(file):
                self._versions.setdefault(each.key, {}).setdefault(file, []).append(each)
        # The judgements that hold: one for each variant of a subject.
        self.current = {key: max(files.values(), key=_precedence) for key, files in self._versions.items()}

    def is_news(self, judgements: Sequence[Judgement]) -> bool:
        """Whether a subject's judgements say anything that is not stored yet."""
        versions = self._versions.get(judgements[0].key)
        if versions is None:
            return True
        if any(each.verdict != "unread" for each in judgements):
            return set(judgements) != set(self.current[judgements[0].key])
        known = {each.comment for version in versions.values() for each in version}
        return any(each.comment and each.comment not in known for each in judgements)

    def updates(
        self, name: str, judgements: Iterable[Judgement], misfits: Iterable[tuple[int, SheetRow, str]]
    ) -> list[GoldenUpdate]:
        """The updates that add a file for the sheet of this name. A misfit is a row, by number, and why."""
        sentences: dict[str, Any] = {}
        for each in judgements:
            entry = {text: getattr(each, text) for text in _TEXTS if getattr(each, text)}
            entry["verdict"] = each.verdict
            if each.verdict != "unread":
                entry[_APPROVED] = "met" if each.was_met else "unmet"
            sentences.setdefault(each.language, {}).setdefault(each.subject, {})[each.sentence] = entry
        known = [row for file in self._files for row in self._mapping(file, _SET_ASIDE).values()]
        rows = (
            (number, {column: cell for column, cell in row._asdict().items() if cell} | {"why": why})
            for number, row, why in misfits
        )
        set_aside = {f"row {number}": row for number, row in rows if row not in known}
        contents = {key: value for key, value in ((_SENTENCES, sentences), (_SET_ASIDE, set_aside)) if value}
        if not contents:
            return []
        entries: dict[str, Any] = {"sheet": name, **contents}
        digest = hashlib.sha256(dump_yaml(entries).encode()).hexdigest()[:_DIGEST_DIGITS]
        number = 1 + max(map(_number, self._files), default=0)
        return [GoldenUpdate(f"{_PREFIX}{number:03}-{digest}.yaml", (), entries)]

    def _judgements(self, file: str) -> Iterator[Judgement]:
        for language in self._mapping(file, _SENTENCES):
            for subject in self._mapping(file, _SENTENCES, language):
                for sentence in self._mapping(file, _SENTENCES, language, subject):
                    entry = self._mapping(file, _SENTENCES, language, subject, sentence)
                    texts = {name: entry.get(name, "") for name in _TEXTS}
                    verdict, was_met = entry.get("verdict", ""), entry.get(_APPROVED) == "met"
                    if verdict not in get_args(Verdict) or not all(
                        isinstance(t, str) for t in texts.values()
                    ):
                        raise self._error(file, sentence, "a `verdict` of right, wrong or unread, and texts")
                    yield Judgement(language, subject, sentence, verdict, **texts, was_met=was_met, file=file)

    def _mapping(self, file: str, *keys: str) -> Mapping[str, Any]:
        value = self._folder.read(file)
        for key in keys:
            value = value.get(key) or {}
            if not isinstance(value, dict):
                raise self._error(file, key, "indented `key: value` lines")
        return value

    def _error(self, file: str, key: str, expected: str) -> InputError:
        hint = "restore it from version control, or delete it and import the sheet again"
        return InputError(self._folder.path / file, f"`{key}` must have {expected}", hint=hint)


def _number(file: str) -> int:
    return int(match[1]) if (match := _NUMBER.match(file)) else 0


def _precedence(judgements: list[Judgement]) -> tuple[bool, int, bool, bool]:
    """A verdict before none, then the later import. Of two branches' imports, the one that objects."""
    verdicts = {each.verdict for each in judgements}
    is_corrected = any(each.correction for each in judgements)
    return verdicts != {"unread"}, _number(judgements[0].file), "wrong" in verdicts, is_corrected
