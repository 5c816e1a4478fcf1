"""Carries results on pytest's reports, from an xdist worker to the controller."""

from __future__ import annotations

import json
import os
from collections.abc import Generator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pytest

from pytest_grammar.core.results import (
    Case,
    Change,
    Edit,
    Finding,
    GoldenUpdate,
    Overview,
    Place,
    Result,
    RootCause,
)
from pytest_grammar.core.run import relative_path

_ATTRIBUTE = "grammar_message"
_TYPE = "\0"  # a key that no golden entry has


@dataclass(frozen=True, slots=True)
class ResultMessage:
    """What one test sends to the controller."""

    grammar: Path
    index: int  # among the grammar's tests
    size: int  # how many tests the grammar has, selected or not
    result: Result
    updates: tuple[GoldenUpdate, ...]  # to be written, in an approving run
    overview: Overview | None  # on the last selected test of each grammar


_RECORDS: dict[str, type] = {
    cls.__name__: cls
    for cls in (ResultMessage, Case, Change, Edit, GoldenUpdate, Finding, Overview, Place, Result, RootCause)
}


def attach(report: pytest.TestReport, message: ResultMessage) -> None:
    """Puts the message on the test's report."""
    setattr(report, _ATTRIBUTE, message)


def message_of(report: object) -> ResultMessage | None:
    """The message on a report; None when it is not that of a grammar's test."""
    return getattr(report, _ATTRIBUTE, None)


class Transport:
    """The hooks that turn a message into JSON and back.

    Paths travel relative to the working folder, since a worker may have its own copy of the files.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    @pytest.hookimpl(wrapper=True)
    def pytest_report_to_serializable(self) -> Generator[None, Any, Any]:
        data = yield
        if data and _ATTRIBUTE in data:
            data[_ATTRIBUTE] = json.dumps(data[_ATTRIBUTE], default=self._encode)
        return data

    @pytest.hookimpl(wrapper=True)
    def pytest_report_from_serializable(self) -> Generator[None, Any, Any]:
        report = yield
        if isinstance(text := getattr(report, _ATTRIBUTE, None), str):
            attach(report, json.loads(text, object_hook=self._decode))
        return report

    def _encode(self, value: Any) -> dict[str, Any]:
        if isinstance(value, Mapping):
            return dict(value)
        fields = {_TYPE: type(value).__name__, **{name: getattr(value, name) for name in value.__slots__}}
        if key := _path_field(type(value)):
            fields[key] = relative_path(fields[key], self._folder)
        return fields

    def _decode(self, fields: dict[str, Any]) -> Any:
        if _TYPE not in fields:
            return fields
        cls = _RECORDS[fields.pop(_TYPE)]
        if key := _path_field(cls):
            path = os.path.abspath(self._folder / fields[key])
            fields[key] = Path(path) if cls is ResultMessage else path
        return cls(**{name: tuple(each) if isinstance(each, list) else each for name, each in fields.items()})


def _path_field(cls: type) -> str | None:
    return "grammar" if cls is ResultMessage else "file" if cls is Place else None
