"""Drives the real engine: one process answers many inputs."""

from __future__ import annotations

import contextlib
import os
import queue
import re
import subprocess
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import IO, NamedTuple

from pytest_grammar.cg.grammar.model import Grammar, Rule
from pytest_grammar.cg.streams.cg_format import FLUSH, Passage, format_passage
from pytest_grammar.cg.syntax.standalone import RULE_NAME, RULE_NUMBER
from pytest_grammar.core.errors import ProgramError
from pytest_grammar.core.system import reads
from pytest_grammar.core.system.kept import keep_idle, take_idle
from pytest_grammar.core.system.programs import ProgramTimeout, exchange, find_program, start_program

PROGRAM = "vislcg3"
# It loads the largest grammars in a few seconds, and answers a sentence in milliseconds.
ANSWER_SECONDS = 60.0
# Slower than this on a corpus, and it has hung.
CHARACTERS_PER_SECOND = 2000
# This many characters fit any pipe, so writing them cannot block.
SHORT_INPUT = 1000
ERRORS_SHOWN = 3
# On a sentence this short the largest grammars work for hundredths of a second, so seconds mean a loop.
MAX_SHORT_WORDS = 40
LOOP_SECONDS = 2.0
POLL_SECONDS = 0.1
# The share of a processor that vislcg3 is taken to get, where the system does not say.
ASSUMED_SHARE = 0.2
# vislcg3 breaks a loop off after 1,000 passes, so each rule in it has left about that many marks.
LOOP_MARKS = 200

_END = "pytest-grammar: end of input"
_TRACE_MARK = re.compile(rf" [A-Z][A-Z_-]+(?:\([^ ]*\))?:\d+:{RULE_NUMBER}(?= |$)", re.MULTILINE)
_LOOP_WARNING = re.compile("Warning: (Move/Switch e|E)ndless loop detected")
_LOOPING_LINE = re.compile(r"Move/Switch endless loop detected for rule on line (\d+)")
_MOVING_RULE = re.compile(f"(?:MOVE|SWITCH):{RULE_NUMBER} ")


class Looped(ProgramTimeout):
    """vislcg3 ran without end on an input, or broke a loop off itself."""

    def __init__(self, output: str, rules: Sequence[Rule] = ()) -> None:
        super().__init__(f"{PROGRAM} runs without end on this input")
        self.output = output  # what it had written until then
        self.rules = rules  # those in the loop, if it could say


class _Running(NamedTuple):
    process: subprocess.Popen[bytes]
    answers: queue.SimpleQueue[bytes | None]
    lines: list[bytes]  # of the answer that is under way
    errors: IO[bytes]
    key: object  # equal for two processes that give the same answers


class GrammarRefused(ProgramError):
    """vislcg3 could not load the grammar, perhaps being too old for it."""


def is_installed() -> bool:
    return find_program(PROGRAM) is not None


class Vislcg3:
    """A vislcg3 process for one grammar. Close it when done.

    It runs the grammar's standalone copy, so no EXTERNAL rule starts a program.
    """

    def __init__(
        self, grammar: Grammar, trace: bool = True, program: str = PROGRAM, without: Rule | None = None
    ) -> None:
        """`without` is a rule to keep from firing."""
        self.grammar = grammar
        self._arguments = [program, *(["--trace"] if trace else []), *grammar.run_options.vislcg3_arguments()]
        self._text = grammar.standalone
        if without:  # no reading has so many sub-readings
            head = f"{without.kind}:{RULE_NAME.format(without.number)} "
            self._text = self._text.replace(head, f"{head}SUB:99 ")
        self._resources = contextlib.ExitStack()
        self._running: _Running | None = None
        self._has_loaded = False

    def __enter__(self) -> Vislcg3:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Ends the process. Under `watch` it is kept instead, since a large grammar takes seconds to load."""
        if self._running and self._has_loaded and self._running.process.poll() is None:
            keep_idle(self._running.key, self._running, self._resources)
        self._resources.close()
        self._running, self._has_loaded = None, False

    def start(self) -> None:
        """Starts the process, unless it runs already, and waits until it has loaded the grammar.

        Raises GrammarRefused, or another ProgramError when vislcg3 is missing or hangs.
        """
        self.launch()
        if self._has_loaded:
            return
        self._has_loaded = True
        try:
            self.run_text("")
        except ProgramTimeout:
            raise
        except ProgramError as error:
            raise GrammarRefused(
                str(error).replace("stopped without an answer", "refuses this grammar")
            ) from None

    def launch(self) -> None:
        """Starts the process, unless it runs already. Raises ProgramError when vislcg3 is missing."""
        if self._running:
            return
        program = self._arguments[0]
        if not Path(program).is_absolute() and find_program(program) is None:
            raise ProgramError(f"{PROGRAM} is not installed, or not on PATH; it is in the package cg3")
        key = reads.answer(("program", program, "")), self._arguments, self._text
        idle: _Running | None = take_idle(key, self._resources)
        if idle and idle.process.poll() is None:
            self._running, self._has_loaded = idle, True
            return
        folder = Path(self._resources.enter_context(tempfile.TemporaryDirectory(prefix="pytest-grammar-")))
        # vislcg3 cannot load a file of a few bytes.
        (folder / "grammar.cg3").write_bytes((self._text + "\n" * 16).encode("utf-8", "replace"))
        errors = self._resources.enter_context((folder / "errors").open("ab+"))
        arguments = [*self._arguments, "--grammar", "grammar.cg3"]
        process = self._resources.enter_context(start_program(arguments, cwd=folder, stderr=errors))
        running = _Running(process, queue.SimpleQueue(), [], errors, key)
        reader = threading.Thread(target=_collect_answers, args=(process.stdout, running), daemon=True)
        reader.start()
        self._resources.callback(reader.join, ANSWER_SECONDS)
        self._resources.callback(_stop, process)
        self._running = running

    def run_text(self, text: str, *, short_inputs: bool = False) -> str:
        """Its output for a text in the CG stream format.

        With `short_inputs`, each part of the text up to a flush is a few words, so a loop is told early, by
        raising Looped. An exchange that ends in any exception ends the process, since its late answer would
        otherwise be taken for that of the next text.
        """
        self.start()
        assert self._running is not None
        with exchange(self._running.process, self.close):
            return self._exchange(self._running, text, short_inputs)

    def fired(self, passage: Passage) -> list[Rule]:
        """The rules that its trace shows, in the grammar's order. Raises Looped."""
        self.start()
        assert self._running is not None
        errors = self._running.errors
        said_before = errors.seek(0, os.SEEK_END)
        trace = self.run_text(format_passage(passage), short_inputs=len(passage.cohorts) <= MAX_SHORT_WORDS)
        errors.seek(said_before)
        said = errors.read().decode("utf-8", "replace")
        if _LOOP_WARNING.search(said):
            raise Looped(trace, self._looping(trace, said))
        return self.rules_in(trace)

    def rules_in(self, trace: str) -> list[Rule]:
        """The rules that a trace names, in the grammar's order."""
        numbers = sorted({int(number) for number in _TRACE_MARK.findall(trace)})
        return [self.grammar.rules[number] for number in numbers if number < len(self.grammar.rules)]

    def _looping(self, trace: str, warnings: str) -> list[Rule]:
        """The rules of a loop that vislcg3 broke off."""
        lines = self.grammar.standalone.split("\n")
        named = " ".join(lines[int(number) - 1] for number in _LOOPING_LINE.findall(warnings))
        marks = Counter(_TRACE_MARK.findall(trace))
        numbers = {*_MOVING_RULE.findall(named), *(n for n, times in marks.items() if times >= LOOP_MARKS)}
        return [rule for rule in self.grammar.rules if str(rule.number) in numbers]

    def _exchange(self, running: _Running, text: str, short_inputs: bool) -> str:
        limit = ANSWER_SECONDS + len(text) / CHARACTERS_PER_SECOND
        text = re.sub(r"(?m)^<STREAMCMD:(EXIT|IGNORE|RESUME)>$", "", text)
        data = f"{text}\n{FLUSH}\n{_END}\n{FLUSH}\n".encode("utf-8", "replace")
        if len(data) <= SHORT_INPUT:
            _write(running.process, data)
        else:  # a hung engine stops reading, and the write would block until its death
            threading.Thread(target=_write, args=(running.process, data), daemon=True).start()
        answer = _await_answer(running, limit, short_inputs)
        if answer is None:
            running.errors.seek(0)
            lines = running.errors.read().decode("utf-8", "replace").splitlines()
            said = [line for line in lines if "Error" in line]
            raise ProgramError("\n  ".join([f"{PROGRAM} stopped without an answer", *said[:ERRORS_SHOWN]]))
        return answer.decode("utf-8", "replace")


def _stop(process: subprocess.Popen[bytes]) -> None:
    """Ends the process. Closing its input also ends an engine that a wrapper script started."""
    process.kill()
    assert process.stdin is not None
    with contextlib.suppress(OSError):
        process.stdin.close()


def _write(process: subprocess.Popen[bytes], data: bytes) -> None:
    assert process.stdin is not None
    with contextlib.suppress(OSError, ValueError):
        process.stdin.write(data)
        process.stdin.flush()


def _await_answer(running: _Running, limit: float, short_inputs: bool) -> bytes | None:
    """The next answer; None when the process has ended. Raises ProgramTimeout or Looped."""
    deadline = time.monotonic() + limit
    lines_seen, busy_since = -1, 0.0
    while time.monotonic() < deadline:
        with contextlib.suppress(queue.Empty):
            return running.answers.get(timeout=POLL_SECONDS)
        if short_inputs:
            busy = _seconds_busy(running.process)
            if len(running.lines) != lines_seen:
                lines_seen, busy_since = len(running.lines), busy
            elif busy - busy_since > LOOP_SECONDS:
                raise Looped(b"".join(running.lines).decode("utf-8", "replace"))
    raise ProgramTimeout(f"{PROGRAM} gave no answer in {limit:.0f} s, and was stopped")


def _seconds_busy(process: subprocess.Popen[bytes]) -> float:
    """The processor time that it has used, so that a loaded machine is not taken for a loop."""
    try:
        fields = Path(f"/proc/{process.pid}/stat").read_bytes().rpartition(b")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
    except OSError:  # only Linux tells
        return time.monotonic() * ASSUMED_SHARE


def _collect_answers(output: IO[bytes], running: _Running) -> None:
    with contextlib.suppress(OSError, ValueError):
        for line in output:
            content = line.strip()
            if content == _END.encode():
                answer = b"".join(running.lines)
                running.lines.clear()
                running.answers.put(answer)
            elif content != FLUSH.encode():
                running.lines.append(line.rstrip(b"\r\n") + b"\n")
    running.answers.put(None)
