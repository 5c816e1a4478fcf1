"""Drives the real engine: one process answers many inputs."""

from __future__ import annotations

import contextlib
import queue
import re
import subprocess
import tempfile
import threading
from pathlib import Path
from typing import IO

from pytest_grammar.cg.grammar.model import Grammar, Rule
from pytest_grammar.cg.streams.cg_format import FLUSH, Passage, format_passage
from pytest_grammar.core.errors import ProgramError
from pytest_grammar.core.programs import ProgramTimeout, find_program, start_program

PROGRAM = "vislcg3"
# It loads the largest grammars in a few seconds, and answers a sentence in milliseconds.
ANSWER_SECONDS = 60.0
# Slower than this on a corpus, and it has hung.
CHARACTERS_PER_SECOND = 2000
# This many characters fit any pipe, so writing them cannot block.
SHORT_INPUT = 1000
ERRORS_SHOWN = 3

_END = "pytest-grammar: end of input"
_TRACE_MARK = re.compile(r" [A-Z][A-Z_-]+(?:\([^ ]*\))?:\d+:r(\d+)(?= |$)", re.MULTILINE)


class GrammarRefused(ProgramError):
    """vislcg3 could not load the grammar, perhaps being too old for it."""


def is_installed() -> bool:
    return find_program(PROGRAM) is not None


class Vislcg3:
    """A vislcg3 process for one grammar. Close it when done.

    It runs the grammar's standalone copy, so no EXTERNAL rule starts a program.
    """

    def __init__(self, grammar: Grammar, trace: bool = True, program: str = PROGRAM) -> None:
        self.grammar = grammar
        self._arguments = [program, *(["--trace"] if trace else [])]
        self._resources = contextlib.ExitStack()
        self._running: tuple[subprocess.Popen[bytes], queue.SimpleQueue[bytes | None], IO[bytes]] | None = (
            None
        )

    def __enter__(self) -> Vislcg3:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._resources.close()
        self._running = None

    def start(self) -> None:
        """Starts the process, unless it runs already.

        Raises GrammarRefused, or another ProgramError when vislcg3 is missing or hangs.
        """
        if self._running:
            return
        program = self._arguments[0]
        if not Path(program).is_absolute() and find_program(program) is None:
            raise ProgramError(f"{PROGRAM} is not installed, or not on PATH; it is in the package cg3")
        folder = Path(self._resources.enter_context(tempfile.TemporaryDirectory(prefix="pytest-grammar-")))
        # vislcg3 cannot load a file of a few bytes.
        (folder / "grammar.cg3").write_bytes((self.grammar.standalone + "\n" * 16).encode("utf-8", "replace"))
        errors = self._resources.enter_context((folder / "errors").open("ab+"))
        arguments = [*self._arguments, "--grammar", "grammar.cg3"]
        process = self._resources.enter_context(start_program(arguments, cwd=folder, stderr=errors))
        answers: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        reader = threading.Thread(target=_collect_answers, args=(process.stdout, answers), daemon=True)
        reader.start()
        self._resources.callback(reader.join, ANSWER_SECONDS)
        self._resources.callback(process.kill)
        self._running = process, answers, errors
        try:
            self.run_text("")
        except ProgramTimeout:
            raise
        except ProgramError as error:
            raise GrammarRefused(
                str(error).replace("stopped without an answer", "refuses this grammar")
            ) from None

    def run_text(self, text: str) -> str:
        """Its output for one input in the CG stream format."""
        self.start()
        assert self._running is not None
        process, answers, errors = self._running
        assert process.stdin is not None
        limit = ANSWER_SECONDS + len(text) / CHARACTERS_PER_SECOND
        # A hung engine stops reading, and only its death ends a write that no longer fits the pipe.
        watchdog = threading.Timer(limit, process.kill) if len(text) > SHORT_INPUT else None
        text = re.sub(r"(?m)^<STREAMCMD:(EXIT|IGNORE|RESUME)>$", "", text)
        try:
            with contextlib.suppress(OSError):
                if watchdog:
                    watchdog.start()
                process.stdin.write(f"{text}\n{FLUSH}\n{_END}\n{FLUSH}\n".encode("utf-8", "replace"))
                process.stdin.flush()
            answer = answers.get(timeout=limit)
        except queue.Empty:
            self.close()
            raise ProgramTimeout(f"{PROGRAM} gave no answer in {limit:.0f} s, and was stopped") from None
        finally:
            if watchdog:
                watchdog.cancel()
        if answer is None:
            errors.seek(0)
            said = [line for line in errors.read().decode("utf-8", "replace").splitlines() if "Error" in line]
            self.close()
            raise ProgramError("\n  ".join([f"{PROGRAM} stopped without an answer", *said[:ERRORS_SHOWN]]))
        return answer.decode("utf-8", "replace")

    def fired(self, passage: Passage) -> list[Rule]:
        """The rules that its trace shows, in the grammar's order."""
        return self.rules_in(self.run_text(format_passage(passage)))

    def rules_in(self, trace: str) -> list[Rule]:
        """The rules that a trace names, in the grammar's order."""
        numbers = sorted({int(number) for number in _TRACE_MARK.findall(trace)})
        return [self.grammar.rules[number] for number in numbers if number < len(self.grammar.rules)]


def _collect_answers(output: IO[bytes], answers: queue.SimpleQueue[bytes | None]) -> None:
    lines: list[bytes] = []
    with contextlib.suppress(OSError, ValueError):
        for line in output:
            content = line.strip()
            if content == _END.encode():
                answers.put(b"".join(lines))
                lines = []
            elif content != FLUSH.encode():
                lines.append(line.rstrip(b"\r\n") + b"\n")
    answers.put(None)
