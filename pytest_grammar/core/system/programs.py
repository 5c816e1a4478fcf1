"""Runs outside programs: no shell, always a time limit, and no child that outlives the run."""

from __future__ import annotations

import contextlib
import functools
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from pytest_grammar.core.errors import ProgramError
from pytest_grammar.core.system.reads import locate_program, note
from pytest_grammar.core.system.text import depends_on

# Enough of a program's complaints to show the cause, without burying ours.
STDERR_LINES_SHOWN = 8

_PR_SET_PDEATHSIG = 1


class ProgramTimeout(ProgramError):
    """The program was stopped at its time limit."""


@dataclass(frozen=True)
class Finished:
    """The exit code and output of a program that has ended."""

    returncode: int
    stdout_bytes: bytes
    stderr: str

    @property
    def stdout(self) -> str:
        """Standard output as text, with line feeds."""
        return self.stdout_bytes.decode("utf-8", "replace").replace("\r\n", "\n")


def find_program(name: str) -> str | None:
    """The program's absolute path. Never one in the current folder, which a pull request could supply."""
    note(("program", name, ""))
    return locate_program(name)


def run_program(
    arguments: Sequence[str | Path],
    *,
    timeout: float,
    input: str | bytes = b"",
    cwd: Path | None = None,
    accept: Collection[int] | None = (0,),
) -> Finished:
    """Runs a program to its end. Raises ProgramError unless its exit code is in `accept` (None for any)."""
    name = Path(arguments[0]).name
    with start_program(arguments, cwd=cwd) as process:
        try:
            out, err = process.communicate(input.encode() if isinstance(input, str) else input, timeout)
        except subprocess.TimeoutExpired:
            raise ProgramTimeout(f"{name} gave no answer in {timeout:g} s, and was stopped") from None
    finished = Finished(process.returncode, out, err.decode("utf-8", "replace"))
    if accept is not None and finished.returncode not in accept:
        code = finished.returncode
        ending = f"was killed by signal {-code}" if code < 0 else f"failed with exit code {code}"
        complaints = finished.stderr.strip().splitlines()[-STDERR_LINES_SHOWN:]
        raise ProgramError("\n  ".join([f"{name} {ending}", *complaints]))
    return finished


@contextlib.contextmanager
def start_program(
    arguments: Sequence[str | Path], *, cwd: Path | None = None, stderr: int | IO[bytes] = subprocess.PIPE
) -> Iterator[subprocess.Popen[bytes]]:
    """A running program with binary pipes, killed on leaving the block. Start it from the main thread.

    An argument that is a `Path` counts as a file that is read; give any other as a string.
    """
    for argument in arguments[1:]:
        if isinstance(argument, Path):
            depends_on(cwd / argument if cwd else argument)
    name = str(arguments[0])
    program = find_program(name) or (name if os.path.isabs(name) else None)
    if program is None:
        raise ProgramError(f"{name} is not installed, or not on PATH")
    try:
        process = subprocess.Popen(
            [program, *map(str, arguments[1:])],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=stderr,
            cwd=cwd,
            start_new_session=True,
            preexec_fn=_die_with_parent(),
        )
    except OSError as error:
        raise ProgramError(f"{Path(name).name} cannot be started: {error.strerror}") from None
    try:
        yield process
    finally:
        _end(process)
        for pipe in (process.stdin, process.stdout, process.stderr):
            if pipe is not None:
                with contextlib.suppress(OSError):
                    pipe.close()


@contextlib.contextmanager
def exchange(process: subprocess.Popen[bytes], close: Callable[[], object]) -> Iterator[None]:
    """Wraps one question to a running program and the wait for its answer.

    Whatever interrupts the block ends the program and calls `close`, which must drop any unread output.
    Otherwise the late answer would be taken for the next question's.
    """
    try:
        yield
    except BaseException:
        try:
            _end(process)
        finally:
            close()
        raise


def _end(process: subprocess.Popen[bytes]) -> None:
    """Kills the process, and those that it started."""
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()


@functools.cache
def _die_with_parent() -> Callable[[], Any] | None:
    """A function for the child to call, so that Linux ends it even when we are killed outright.

    None on other systems, where a child ends when its pipes close.
    """
    if sys.platform != "linux":
        return None
    import ctypes

    return functools.partial(ctypes.CDLL(None).prctl, _PR_SET_PDEATHSIG, int(signal.SIGKILL))
