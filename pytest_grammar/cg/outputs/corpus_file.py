"""The golden file of a corpus: each sentence with its output, one reading a line."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path

from pytest_grammar.cg.outputs.escapes import escaped, unescaped
from pytest_grammar.cg.outputs.rules_file import RESTORE
from pytest_grammar.cg.replay.record import Record, format_record, parse_record
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.results import GoldenUpdate
from pytest_grammar.core.suite import Goldens

_NAME = re.compile(r"corpus-.+\.yaml")
_SENTENCES = "sentences"


def corpus_files(goldens: Goldens) -> list[str]:
    """The names of the corpora's files that there are."""
    return [name for name in goldens.names() if _NAME.fullmatch(name)]


def sentence_text(record: Record) -> str:
    """A sentence as it is stored. It names no rule, so only a change of output changes it."""
    steps = (
        step._replace(rules=(), text=_trimmed(step.text)) if step.rules or step.text else step
        for step in record.steps
    )
    return escaped(format_record(Record(tuple(steps), _trimmed(record.text))))


def _trimmed(text: str) -> str:
    return "".join(line.rstrip() + "\n" for line in text.split("\n") if line.strip())


class CorpusFile:
    """The file of the corpus with this name. The goldens lie in `folder`."""

    def __init__(self, corpus: str, goldens: Goldens, folder: Path) -> None:
        self.name = "corpus-" + re.sub(r'[\0-\x1f/\\:*?"<>|]', "_", corpus.removeprefix("./")) + ".yaml"
        self._goldens = goldens
        self._path = folder / self.name

    def sentences(self) -> Mapping[str, str]:
        """The stored text of each sentence, by its key. Raises InputError."""
        found = self._goldens.read(self.name).get(_SENTENCES, {})
        if not (isinstance(found, Mapping) and all(isinstance(each, str) for each in found.values())):
            raise InputError(
                self._path, f"`{_SENTENCES}` does not map each sentence to its cohorts", hint=RESTORE
            )
        return found

    def record(self, key: str, text: str) -> Record:
        """A stored sentence. Raises InputError."""
        try:
            return parse_record(unescaped(text))
        except ValueError as error:
            cause = f"under `{key}`, `{error}` is neither a cohort nor a reading"
            raise InputError(self._path, cause, hint=RESTORE) from None

    def update(self, sentences: Mapping[str, str]) -> GoldenUpdate:
        """The update that writes the whole file."""
        return GoldenUpdate(self.name, (), {_SENTENCES: sentences})

    def sentence_update(self, key: str, text: str) -> GoldenUpdate:
        return GoldenUpdate(self.name, (_SENTENCES, key), text)
