"""`pytest-grammar watch`: checks grammars on every save, and says first what the edit did."""

from __future__ import annotations

import contextlib
import os
import queue
import signal
import sys
import threading
import time
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from pytest_grammar.cli.common import absolute, add_cg_options, wants_colour
from pytest_grammar.core.errors import GrammarError, InputError
from pytest_grammar.core.phrases import abridged, count
from pytest_grammar.core.run import relative_path
from pytest_grammar.core.system.memory import collector_slowed
from pytest_grammar.core.system.workspace import scratch_folder
from pytest_grammar.render.progress import Progress
from pytest_grammar.render.safe import inert
from pytest_grammar.render.watch import CheckPrinter
from pytest_grammar.runner.base import Revision
from pytest_grammar.runner.batch import create_cache, grammars_at, pytest_cache
from pytest_grammar.runner.grammar import Options
from pytest_grammar.runner.watch.grammar import Superseded, WatchedGrammar

# Network and virtual file systems send no events, so the files are also looked at this often.
LOOK_SECONDS = 2.0

_KEYS = "Keys: a approve, v show everything, r check again, q quit"
_QUIT = ("q", "\x04")


def register(subparsers: Any) -> None:
    """Adds the command `watch`."""
    parser = subparsers.add_parser(
        "watch",
        help="check grammars on every save",
        description=f"Check grammars on every save, and print what the edit did. {_KEYS}.",
    )
    parser.add_argument(
        "paths", nargs="*", metavar="PATH", type=absolute, help="grammars, or folders of them (default: .)"
    )
    parser.add_argument("-v", "--verbose", action="store_true", help="show everything after every save")
    parser.add_argument("--grammar-base", metavar="REV", help="compare with this git revision, not goldens")
    add_cg_options(parser)
    parser.set_defaults(handler=_watch)


def _watch(arguments: Namespace) -> int:
    with contextlib.ExitStack() as stack:
        session = _Session(arguments, stack)
        stack.enter_context(collector_slowed())
        # So that the terminal is restored, and the copies are deleted.
        for name in ("SIGTERM", "SIGHUP"):
            if number := getattr(signal, name, None):
                stack.callback(signal.signal, number, signal.signal(number, signal.default_int_handler))
        if sys.stdin.isatty():
            stack.enter_context(_keyboard(session.press))
        session.run()
    return 0


class _Session:
    """The loop of waiting, checking and printing. Making one raises GrammarError on bad arguments."""

    def __init__(self, arguments: Namespace, stack: contextlib.ExitStack) -> None:
        from pytest_grammar.runner.watch.saves import Saves  # `--help` need not load watchdog

        self._root = Path.cwd()
        self._paths: list[Path] = arguments.paths or [self._root]
        self._revision: str | None = arguments.grammar_base
        self._verbose: bool = arguments.verbose
        self._scratch = stack.enter_context(scratch_folder())
        self._woken = threading.Event()
        self._keys: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._is_quitting = False
        self._progress = stack.enter_context(contextlib.closing(Progress()))
        self._saves = stack.enter_context(contextlib.closing(Saves(self._woken.set)))
        cache = pytest_cache(self._root)
        self._options = Options(
            engine=arguments.grammar_engine,
            lexicon=arguments.grammar_lexicon,
            cache=cache,
            progress=self._between_steps,
        )
        self._grammars: dict[Path, WatchedGrammar] = {}
        self._gone: dict[Path, WatchedGrammar] = {}  # a slow save by renaming brings one back
        self._printers: dict[Path, CheckPrinter] = {}
        self._waiting: dict[Path, list[Path]] = {}  # the grammars to check, each with the files saved
        self._checking: WatchedGrammar | None = None
        self._looked = time.monotonic()
        self._search_error = ""
        stack.callback(self._close_grammars)
        self._find_grammars()
        if (lexicon := self._options.lexicon) and not lexicon.exists():
            raise InputError(lexicon, "does not exist")
        for path in self._grammars if self._revision is not None else ():
            Revision(self._revision or "", self._scratch).checkout(path.parent)
        create_cache(cache)

    def press(self, key: str) -> None:
        """Takes a key, from any thread."""
        self._is_quitting |= key in _QUIT
        self._keys.put(key.lower())
        self._woken.set()

    def run(self) -> None:
        """Returns when the user quits."""
        stop = _KEYS if sys.stdin.isatty() else "Ctrl-C stops it"
        self._say([f"Watching {self._names(self._grammars)}. {stop}."])
        if len(self._grammars) > 1:
            with contextlib.suppress(Superseded), self._progress.working("reading the grammars"):
                for grammar in self._grammars.values():
                    grammar.load()
        while not self._is_quitting:
            self._woken.clear()
            self._look()
            if self._waiting:
                self._check(*next(iter(self._waiting.items())))
            elif not self._keys.empty():
                self._obey(self._keys.get())
            else:
                self._woken.wait(LOOK_SECONDS)

    def _close_grammars(self) -> None:
        for grammar in self._grammars.values():
            grammar.close()

    def _find_grammars(self) -> None:
        found = grammars_at(self._paths)
        for path in self._grammars.keys() - set(found):
            # One that has goldens still owes them, and its check says that it is missing.
            if path.exists() or self._grammars[path].last.base is not None:
                self._gone[path] = self._grammars.pop(path)
                self._gone[path].close()
                self._waiting.pop(path, None)
                self._say([f"{self._names([path])} is no longer among the grammars"])
        for path in found:
            if path not in self._grammars:
                gone = self._gone.pop(path, None)
                self._grammars[path] = gone or WatchedGrammar(
                    path, self._root, self._options, self._revision, self._scratch
                )
                self._printers[path] = CheckPrinter(colour=wants_colour(), everything=self._verbose)
                self._waiting[path] = []

    def _look(self) -> None:
        """Puts the grammars whose files were saved first in line, and finds new grammars."""
        self._watch_folders()
        if self._saves.take() and any(path.is_dir() for path in self._paths):
            try:
                self._find_grammars()
                self._search_error = ""
            except GrammarError as error:
                self._say([inert(str(error))] if str(error) != self._search_error else [])
                self._search_error = str(error)
        self._looked = time.monotonic()
        saved = {path: files for path, each in self._grammars.items() if (files := each.changed_files())}
        self._waiting = saved | {path: files for path, files in self._waiting.items() if path not in saved}

    def _watch_folders(self) -> None:
        read = (folder for each in self._grammars.values() for folder in each.folders())
        self._saves.watch([*filter(Path.is_dir, self._paths), *read])

    def _between_steps(self, task: str, done: int, total: int) -> None:
        """Shows progress. Raises Superseded when a newer save, or the key `q`, should not wait."""
        self._progress.report(task, done, total)
        if self._is_quitting:
            raise Superseded
        if self._checking and (self._woken.is_set() or time.monotonic() - self._looked > LOOK_SECONDS):
            self._woken.clear()
            self._watch_folders()
            self._looked = time.monotonic()
            # Not those known to be saved, or two grammars that share a file would end each other's checks.
            others = (each for path, each in self._grammars.items() if not self._waiting.get(path))
            if any(each.changed_files() for each in (self._checking, *others)):
                raise Superseded

    def _check(self, path: Path, saved: list[Path]) -> None:
        grammar, printer = self._grammars[path], self._printers[path]
        others = [each for each in saved if each != path and ".git" not in each.parts]
        title = f"{time.strftime('%H:%M:%S')} {self._names([path])}"
        title = inert(f"--- {title}, after a change to {self._names(others)}" if others else f"--- {title}")
        self._say(["", f"\x1b[1m{title}\x1b[0m" if wants_colour() else title])
        printer.begin()
        self._checking = grammar
        try:
            with self._progress.working(f"checking {path.name}"):
                grammar.check(lambda run: self._say(printer.stage(run)))
        except Superseded:
            self._waiting[path] = []
            self._say([] if self._is_quitting else ["(not finished: there is a newer save)"])
        else:
            del self._waiting[path]
            self._say(printer.end(grammar.last.run, grammar.last.base))
        finally:
            self._checking = None

    def _obey(self, key: str) -> None:
        if key == "a":
            self._approve()
        elif key in ("r", "\n", "\r"):
            self._waiting = {path: [] for path in self._grammars}
        elif key == "v":
            for path, grammar in self._grammars.items():
                printer, last = CheckPrinter(colour=wants_colour(), everything=True), grammar.last
                self._say(["", f"--- {self._names([path])}", *printer.stage(last.run)])
                self._say(printer.end(last.run, last.base))
        elif key in ("h", "?"):
            self._say([f"{_KEYS}."])

    def _approve(self) -> None:
        grammars = [each for each in self._grammars.values() if each.can_be_approved()]
        if not grammars:
            why = "" if self._revision is None else ": with --grammar-base, no golden file is read or written"
            self._say([f"Nothing to approve{why}."])
            return
        while not self._keys.empty():  # what was typed ahead is no answer
            self._keys.get()
        names = ", ".join(self._names([each.path]) for each in grammars)
        self._say([f"Write the golden files of {names}? y approves, any other key does not."])
        if self._answer() != "y":
            self._say(["Nothing was approved."])
            return
        for grammar in grammars:
            try:
                with self._progress.working(f"approving {grammar.path.name}"):
                    written, remarks = grammar.approve()
            except GrammarError as error:
                self._say([inert(str(error))])
            except Superseded:
                return
            else:
                done = f"Approved {self._names([grammar.path])}: {count(len(written), 'golden file')} changed"
                self._say([done, *map(inert, remarks)])

    def _answer(self) -> str:
        """The next key; empty if a save comes first."""
        while not any(each.changed_files() for each in self._grammars.values()):
            if not self._keys.empty():
                return self._keys.get()
            self._woken.wait(LOOK_SECONDS)
            self._woken.clear()
        return ""

    def _names(self, paths: Iterable[Path]) -> str:
        return inert(abridged([relative_path(path, self._root) for path in paths]))

    def _say(self, lines: list[str]) -> None:
        if lines:
            self._progress.restart()
            print("\n".join(lines), flush=True)


@contextlib.contextmanager
def _keyboard(press: Callable[[str], None]) -> Iterator[None]:
    """Passes on each key as it is typed, without echo. Ctrl-C still interrupts."""

    def listen(read: Callable[[], str]) -> None:
        def pass_on() -> None:
            with contextlib.suppress(OSError):
                while key := read():
                    press(key)
            press(_QUIT[0])  # the terminal is gone

        threading.Thread(target=pass_on, daemon=True).start()

    if sys.platform == "win32":
        import msvcrt

        listen(lambda: msvcrt.getwch().replace("\x03", _QUIT[0]))
        yield
    else:
        import termios
        import tty

        terminal = sys.stdin.fileno()
        mode = termios.tcgetattr(terminal)
        tty.setcbreak(terminal)
        try:
            listen(lambda: os.read(terminal, 1).decode("latin-1"))
            yield
        finally:
            with contextlib.suppress(termios.error):
                termios.tcsetattr(terminal, termios.TCSANOW, mode)
