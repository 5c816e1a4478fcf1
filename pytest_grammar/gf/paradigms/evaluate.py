"""Has `gf` compute the tables of expressions.

Expressions are written into a module, which `gf` only compiles. Its shell, which can run programs and write
files, is given nothing but names that are made up here.
"""

from __future__ import annotations

import hashlib
import re
import tempfile
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, TypeAlias

from pytest_grammar.core.errors import ProgramError
from pytest_grammar.core.system.cache import cached
from pytest_grammar.core.system.programs import find_program, run_program
from pytest_grammar.core.system.text import depends_on
from pytest_grammar.gf.paradigms import tables
from pytest_grammar.gf.paradigms.expressions import checked
from pytest_grammar.gf.pgf.sources import COMPILE_TIMEOUT_SECONDS, INSTALL_GF
from pytest_grammar.gf.source.lexer import tokenise
from pytest_grammar.gf.source.search import SearchPath, library_options

_MODULE = "PytestGrammarWords"
_MARK = re.compile(r"^@@(\w+)\n", re.MULTILINE)
_FAULTY_LINE = re.compile(rf"^ *(?:\S.*[/\\])?{_MODULE}\d+\.gf:(\d+)(?:[-:]\d+)?:", re.MULTILINE)
_NOISE = re.compile(rf"\s*(Happened in|CallStack|error, called at|given |.*{_MODULE}\d+\.gf:$)")
# What gf says on printing a function, or a `case` that it could not decide.
_STUCK = re.compile(r"variable #\d+ is out of scope|unsupported token gluing")
_UNMATCHED = re.compile(r'case (<.*?".*?>) of \{')
_ROW = re.compile(r"^w(\d+) \.", re.MULTILINE)
# gf works out the opers that a command uses anew for each command, which can take longer than the word.
_BATCH = 20
_LINES_SHOWN = 12
# gf reports all type errors at once, but syntax errors one at a time.
_MAX_ROUNDS = 25


class Call(NamedTuple):
    """An expression, and what it sees: each of `opens` is `Module` or `(Alias = Module)`."""

    expression: str
    opens: tuple[str, ...]


class Failure(NamedTuple):
    """Why a call has no table. One that `is_well_typed` failed on its words, as with `Predef.error`."""

    message: str
    is_well_typed: bool = False


Value: TypeAlias = "dict[str, str] | Failure"


def evaluate(
    calls: Iterable[Call],
    search: SearchPath,
    cache: Path | None = None,
    replaced: Mapping[str, str] | None = None,
) -> dict[Call, Value]:
    """The value of each call. `replaced` gives modules, by name, another text. Raises GrammarError."""
    distinct = list(dict.fromkeys(calls))
    if not distinct:
        return {}

    def compute() -> list[Value]:
        _declare_reads(distinct, search)
        with tempfile.TemporaryDirectory() as scratch:
            for name, text in (replaced or {}).items():
                Path(scratch, f"{name}.gf").write_text(text, encoding="utf-8")
            return _values(distinct, search, Path(scratch))

    asked = ascii((distinct, replaced))
    values = cached(
        cache,
        f"tables-{hashlib.sha256(asked.encode()).hexdigest()[:2]}-{search.main.name}.json",
        asked + ascii(search.folders),
        compute,
        # As pairs, since the order of the cells counts.
        lambda values: [each if isinstance(each, Failure) else {"": list(each.items())} for each in values],
        lambda stored: [dict(each[""]) if isinstance(each, dict) else Failure(*each) for each in stored],
    )
    return dict(zip(distinct, values, strict=True))


def _declare_reads(calls: Sequence[Call], search: SearchPath) -> None:
    """Makes the cache depend on every module that `gf` will read, and refuses those that may not be read."""
    opened = {list(tokenise(each.strip("()")))[-1].value for call in calls for each in call.opens}
    for name in {name for start in opened for name in search.imported(start)}:
        for path in search.files(name):
            depends_on(path)


def _values(calls: Sequence[Call], search: SearchPath, folder: Path) -> list[Value]:
    values: dict[int, Value] = {}
    for number, call in enumerate(calls):
        try:
            checked(call.expression)
        except ValueError as error:
            values[number] = Failure(str(error))
    alone: set[int] = set()
    for attempt in range(1, _MAX_ROUNDS + 1):
        groups: dict[tuple[str, ...], list[int]] = {}
        for number, call in enumerate(calls):
            if number not in values:
                groups.setdefault(call.opens, []).append(number)
        if not groups:
            break
        modules = [
            _Module(f"{_MODULE}{attempt}0{index}", numbers, _batches(numbers, alone))
            for index, numbers in enumerate(groups.values())
        ]
        said = _run([each.write(calls, folder) for each in modules], search, folder)
        for module in modules:
            if said[f"{module.name}_loaded"].strip() != "loaded":
                values.update(_faults(said[module.name], module.numbers))
                continue
            for batch in module.batches:
                values.update(_batch_values(said[f"w{batch[0]}"], batch))
                alone.update(batch)
    untried = Failure("it was not computed, since too many others have syntax errors")
    return [values.get(number, untried) for number in range(len(calls))]


def _batches(numbers: Sequence[int], alone: Collection[int]) -> list[list[int]]:
    together = [number for number in numbers if number not in alone]
    batches = [together[start : start + _BATCH] for start in range(0, len(together), _BATCH)]
    return batches + [[number] for number in numbers if number in alone]


class _Module(NamedTuple):
    """A module with an oper for each call, by its number, and a record for each batch of them."""

    name: str
    numbers: Sequence[int]
    batches: Sequence[Sequence[int]]

    def write(self, calls: Sequence[Call], folder: Path) -> str:
        """Writes the module, and returns the shell's commands for it."""
        name, opens = self.name, ", ".join(map(checked, calls[self.numbers[0]].opens))
        lines = [f'resource {name} = {f"open {opens} in" if opens else ""} {{ oper {name}_ok = "loaded" ;']
        lines += [f"oper {name}_{n} = ( {checked(calls[n].expression)} ) ;" for n in self.numbers]
        commands = [f'ps "@@{name}"', f"i -retain {name}.gf", f'ps "@@{name}_loaded"', f"cc -one {name}_ok"]
        for batch in self.batches:
            fields = " ; ".join(f"w{n} = {name}_{n}" for n in batch)
            lines.append(f"oper {name}_from{batch[0]} = {{{fields}}} ;")
            commands += [f'ps "@@w{batch[0]}"', f"cc -table -unqual {name}_from{batch[0]}"]
        (folder / f"{name}.gf").write_text("\n".join([*lines, "}\n"]), encoding="utf-8")
        return "\n".join(commands)


def _run(scripts: Sequence[str], search: SearchPath, folder: Path) -> dict[str, str]:
    """What `gf` says after each mark in the scripts."""
    program = find_program("gf")
    if program is None:
        raise ProgramError(f"paradigms are computed from the sources, which needs `gf`\n  {INSTALL_GF}")
    options = ["--run", "--no-pmcfg", "--gfo-dir=.", *library_options()]
    options += [word for path in reversed(search.folders) for word in ("-i", str(path))]
    script = "\n".join([*scripts, 'ps "@@end"\n'])
    finished = run_program([program, *options], input=script, timeout=COMPILE_TIMEOUT_SECONDS, cwd=folder)
    parts = _MARK.split(finished.stdout)
    said = dict(zip(parts[1::2], parts[2::2], strict=True))
    if "end" not in said:
        raise ProgramError(f"gf stopped while it computed paradigms\n  {_tidied(finished.stderr)}")
    return said


def _faults(said: str, numbers: Sequence[int]) -> dict[int, Failure]:
    """The calls to blame for a module that did not load; all of them, if the fault is in what it opens."""
    parts = _FAULTY_LINE.split(said)
    first_line = 2
    found = {
        numbers[int(line) - first_line]: Failure(_tidied(message))
        for line, message in zip(parts[1::2], parts[2::2], strict=True)
        if 0 <= int(line) - first_line < len(numbers)
    }
    return found or dict.fromkeys(numbers, Failure(_tidied(said)))


def _batch_values(said: str, batch: Sequence[int]) -> dict[int, Value]:
    """The values in a batch's record. One error spoils them all, and then only a lone call has a value."""
    before, *parts = _ROW.split(said)
    if before.strip() or not parts or _STUCK.search(said) or "CallStack (from" in said:
        stuck = "no pattern matches its words, or it needs more arguments"
        message = stuck if _STUCK.search(said) else _tidied(said) or "it has no forms"
        return {batch[0]: Failure(message, is_well_typed=True)} if len(batch) == 1 else {}
    rows: dict[int, list[str]] = {}
    for number, row in zip(parts[::2], parts[1::2], strict=True):
        rows.setdefault(int(number), []).append(re.sub(r"\s*\n\s*", " ", row).strip())
    return {number: _value(own) for number, own in rows.items()}


def _value(rows: Sequence[str]) -> Value:
    if unmatched := next(filter(None, map(_UNMATCHED.search, rows)), None):
        return Failure(f"no pattern matches {unmatched[1].replace(' : Str', '')}", is_well_typed=True)
    if len(rows) == 1 and re.match(r"\\\S+ ->", rows[0]):
        return Failure("it is a function, and needs more arguments")
    return tables.from_gf(rows)


def _tidied(said: str) -> str:
    lines = [line.strip() for line in said.splitlines() if line.strip() and not _NOISE.match(line)]
    return "\n  ".join(lines[:_LINES_SHOWN])
