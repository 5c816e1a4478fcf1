"""Golden files: `__golden__/<grammar file name>/*.yaml`, beside the grammar."""

from __future__ import annotations

import contextlib
import itertools
import os
import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, TypeAlias

from pytest_grammar.core.contract import formalism_for
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.formalisms import formalism_of
from pytest_grammar.core.golden_layout import arranged
from pytest_grammar.core.results import GoldenUpdate, GoldenValue
from pytest_grammar.core.system.files import TEMPORARY_GLOB, has_link, write_atomically
from pytest_grammar.core.system.text import read_text
from pytest_grammar.core.yaml_reader import parse_yaml
from pytest_grammar.core.yaml_writer import dump_yaml

FOLDER = "__golden__"
FORMAT = 2
# Typed by a reviewer, so no suite sees it. The hyphen keeps it apart from the names of languages.
REVIEWER_PREFIX = "reviewer-"
CORRECTIONS = f"{REVIEWER_PREFIX}corrections.yaml"
# Starts the names of the files that record known findings. No suite sees these either.
FINDINGS_PREFIX = "known-findings-"
# Another approval holds the lock only while it writes: seconds, even for a resource grammar.
LOCK_TIMEOUT_SECONDS = 120

EntryChange: TypeAlias = Literal["added", "removed", "changed"]

_ENTRY_CHANGES: dict[str, EntryChange] = {
    "dictionary_item_added": "added",
    "dictionary_item_removed": "removed",
}
_FORMAT_KEY = "format"
_FILE_NAME = re.compile(r'[^\0-\x1f/\\:*?"<>|.][^\0-\x1f/\\:*?"<>|]*\.yaml')


class GoldenFolder:
    """One grammar's golden files. Each is parsed once; do not change what `read` returns."""

    def __init__(self, grammar: Path) -> None:
        self.path = grammar.parent / FOLDER / grammar.name
        self._read: dict[str, dict[str, Any] | InputError] = {}
        self._formats: dict[str, int] = {}
        self.written: list[Path] = []  # so far, even if `apply` was interrupted

    def names(self) -> Sequence[str]:
        """The golden files there are, sorted, without those of reviewers and the known findings."""
        return [name for name in self._all() if not (_is_reviewers(name) or name.startswith(FINDINGS_PREFIX))]

    def findings_files(self) -> Sequence[str]:
        """The files that record known findings, sorted."""
        return [name for name in self._all() if name.startswith(FINDINGS_PREFIX)]

    def _all(self) -> list[str]:
        return sorted(path.name for path in self.path.glob("*.yaml") if _FILE_NAME.fullmatch(path.name))

    def read(self, name: str) -> Mapping[str, Any]:
        """A file's entries without its format number; empty when it is missing. Raises InputError."""
        if name not in self._read:
            try:
                self._formats[name], self._read[name] = _load(self._file(name))
            except InputError as error:
                self._read[name] = error
        entries = self._read[name]
        if isinstance(entries, InputError):
            raise entries.with_traceback(None)
        return entries

    def format_of(self, name: str) -> int:
        """The format that a file is in; today's when it is missing. Raises InputError."""
        self.read(name)
        return self._formats[name]

    def has_format(self, number: int) -> bool:
        """Whether one of `names` is in this format. A file that cannot be read is in none."""
        for name in self.names():
            with contextlib.suppress(InputError):
                if _format_of(self._file(name)) == number:
                    return True
        return False

    def apply(self, updates: Iterable[GoldenUpdate]) -> list[Path]:
        """Updates the files as they are on disk now, and returns those that changed. Raises InputError."""
        by_file: dict[Path, list[GoldenUpdate]] = {}
        for update in updates:
            by_file.setdefault(self._file(update.file), []).append(update)
        if not by_file:
            return []
        try:
            with self._locked():
                return [path for path in sorted(by_file) if self._rewrite(path, by_file[path])]
        except OSError as error:
            raise InputError(
                self.path,
                f"its golden files cannot be written: {error.strerror or 'another run is writing them'}",
                hint="every golden file is still whole; approve again once this is mended",
            ) from None

    def _file(self, name: str) -> Path:
        if not _FILE_NAME.fullmatch(name):
            raise InputError(self.path, f"{name!r} cannot be the name of a golden file")
        return self.path / name

    def _rewrite(self, path: Path, updates: list[GoldenUpdate]) -> bool:
        self._read.pop(path.name, None)
        _, before = _load(path)
        after = updated(before, updates)
        if after == before:
            return False
        if after:
            is_spaced = formalism_for(self.path).is_spaced if formalism_of(self.path) else lambda keys: False
            if path.name.startswith(FINDINGS_PREFIX):
                is_spaced = bool  # below the top
            after = arranged(after, before, updates, is_spaced)
            write_atomically(
                path, f"{_FORMAT_KEY}: {FORMAT}\n".encode() + dump_yaml(after).encode(), durable=True
            )
        else:
            path.unlink()
        self.written.append(path)
        return True

    @contextlib.contextmanager
    def _locked(self) -> Iterator[None]:
        from filelock import FileLock  # imports asyncio, which a run that only checks need not pay for

        grammar_folder = self.path.parent.parent
        if has_link(grammar_folder.resolve() / FOLDER / self.path.name):
            raise InputError(self.path, "its golden folder is a link, and nothing is written through one")
        self.path.mkdir(parents=True, exist_ok=True)
        # A lock file stays behind, so there is one for all of a user's grammars, outside their trees.
        owner = os.getuid() if hasattr(os, "getuid") else 0
        lock = Path(tempfile.gettempdir(), f"pytest-grammar-{owner}.lock")
        with FileLock(lock, timeout=LOCK_TIMEOUT_SECONDS):
            for left_by_a_killed_run in self.path.glob(TEMPORARY_GLOB):
                left_by_a_killed_run.unlink()
            yield


class MemoryGoldens:
    """Goldens that are never written, for comparing two grammars."""

    def __init__(self) -> None:
        self._files: dict[str, dict[str, Any]] = {}

    def names(self) -> Sequence[str]:
        return sorted(name for name, entries in self._files.items() if entries and not _is_reviewers(name))

    def read(self, name: str) -> Mapping[str, Any]:
        return self._files.get(name, {})

    def format_of(self, name: str) -> int:
        return FORMAT

    def apply(self, updates: Iterable[GoldenUpdate]) -> None:
        """Makes the updates, in memory."""
        by_file: dict[str, list[GoldenUpdate]] = {}
        for update in updates:
            by_file.setdefault(update.file, []).append(update)
        for name, own in by_file.items():
            self._files[name] = _stored(updated(self.read(name), own))


def updated(entries: Mapping[str, Any], updates: Iterable[GoldenUpdate]) -> dict[str, Any]:
    """A copy of the entries with the updates made. A mapping that a removal leaves empty goes too."""
    root: dict[str, Any] = {"": _stored(entries)}
    for update in updates:
        keys = ("", *update.keys)
        if update.value is None:
            _remove(root, keys)
            continue
        parent = root
        for key in keys[:-1]:
            if not isinstance(parent.get(key), dict):
                parent[key] = {}
            parent = parent[key]
        parent[keys[-1]] = _stored(update.value)
    result: dict[str, Any] = root.get("", {})
    if _FORMAT_KEY in result:
        raise ValueError(f"`{_FORMAT_KEY}` is reserved at the top of a golden file")
    return result


def entry_changes(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[tuple[str, ...], EntryChange]:
    """What happened to each entry that differs between two versions of a golden file, by its sorted keys.

    A list is one entry, and so is a mapping that only one version has.
    """
    from deepdiff import DeepDiff  # slow to import, and a run that only checks has no use for it

    found: dict[tuple[str, ...], EntryChange] = {}
    report = DeepDiff(old, new, view="tree", threshold_to_diff_deeper=0, ignore_private_variables=False)
    for kind, levels in report.items():
        for level in levels:
            steps = level.path(output_format="list")
            keys = tuple(itertools.takewhile(lambda step: isinstance(step, str), steps))
            found[keys] = _ENTRY_CHANGES.get(kind, "changed")
    return dict(sorted(found.items()))


def _is_reviewers(name: str) -> bool:
    return name.startswith(REVIEWER_PREFIX)


def _remove(parent: dict[str, Any], keys: tuple[str, ...]) -> None:
    child = parent.get(keys[0])
    if len(keys) == 1:
        parent.pop(keys[0], None)
    elif isinstance(child, dict) and child:
        _remove(child, keys[1:])
        if not child:
            del parent[keys[0]]


def _stored(value: GoldenValue) -> Any:
    """A copy of the value as it would be read back from a file."""
    if isinstance(value, str):
        return value
    if isinstance(value, Mapping):
        return {key: _stored(value[key]) for key in sorted(value)}
    return [_stored(item) for item in value]


def _load(path: Path) -> tuple[int, dict[str, Any]]:
    """A file's format and its entries."""
    if not path.exists():
        return FORMAT, {}
    return _parsed(read_text(path), path)


def _format_of(path: Path) -> int:
    """A file's format. It is written on the first line, which spares parsing megabytes."""
    text = read_text(path)
    return _parsed(text.partition("\n")[0] if text.startswith(f"{_FORMAT_KEY}:") else text, path)[0]


def _parsed(text: str, path: Path) -> tuple[int, dict[str, Any]]:
    entries = parse_yaml(text, path)
    number = entries.pop(_FORMAT_KEY, None) if isinstance(entries, dict) else None
    if not (isinstance(number, str) and re.fullmatch("[1-9][0-9]{0,8}", number)):
        raise InputError(
            path,
            f"is not a golden file: it has no `{_FORMAT_KEY}: {FORMAT}` line",
            line=1,
            hint="restore it from version control, or delete it and approve again",
        )
    if int(number) > FORMAT:
        raise InputError(
            path,
            f"has format {number}, newer than this pytest-grammar can read (format {FORMAT})",
            line=1,
            hint="upgrade pytest-grammar",
        )
    return int(number), dict(entries)
