"""Reads a compiled analyser from the AT&T text that lttoolbox or HFST prints of it."""

from __future__ import annotations

import functools
import io
import re
from pathlib import Path

from pytest_grammar.cg.lexicon.fst.transducer import COMPOUND_MARKS, FLAG, MAX_ARCS, STANDARD, Transducer
from pytest_grammar.cg.streams.apertium_format import LITERAL_BRACKETS, escape
from pytest_grammar.core.errors import InputError, ProgramError
from pytest_grammar.core.system.programs import find_program, run_program
from pytest_grammar.core.system.text import read_bytes
from pytest_grammar.core.system.workspace import scratch_folder

# A megabyte of a compiled analyser usually prints in a few seconds, but lt-print can take half a minute.
MIN_SECONDS = 60.0
MAX_SECONDS = 600.0
_SLOWEST_BYTES_A_SECOND = 5000

_NAMED = {"@0@": "", "@_EPSILON_SYMBOL_@": "", "@_SPACE_@": " ", "@_TAB_@": "\t", "@_COLON_@": ":"}
_ANY = ("@_IDENTITY_SYMBOL_@", "@_UNKNOWN_SYMBOL_@")
_FLAG = re.compile(r"@([PNRDCU]\.[^@]+)@")
_TAG = re.compile(r"<.+>|\+.+|.+\+")
# One symbol may hold several tags, and text around them: <v><imp>, <n>+.
_STREAM_TEXT = re.compile(r"(?:[^<>]*<[^<>]+>)+[^<>]*")
_ANGLE_TAG = re.compile(r"<[^<>]+>")
# Where lttoolbox expects more of a file, these bytes read as transitions.
_PADDING = b"\1" * 64
_SYMBOLS = re.compile(rb"^\d+\t\d+\t([^\t\n]*)\t([^\t\r\n]*)", re.MULTILINE)


def read_lttoolbox(path: Path) -> Transducer:
    """The analyser in a file from lt-comp, as lt-print shows it."""
    text = _printed(["lt-print", "-H"], path, "lttoolbox-dev")
    sides = _sides(text)
    read, written = (len(_tags(side)) for side in sides)
    # Unlike HFST's, its generator is made of other entries than its analyser.
    if 2 * read > written:
        hint = "give the analyser, whose name ends in .automorf.bin"
        raise InputError(path, "reads tags, so it is a generator or a bilingual dictionary", hint=hint)
    transducer = _read_att(text, sides)
    # lttoolbox reads a file's missing end as states that lead to no word. HFST's rules leave such states too.
    if len(transducer.endings) < len(transducer.arcs) and _is_cut_off(path, text):
        transducer.max_completeness = "nothing"
        transducer.caveats.append("the file is cut off: build it again")
    return transducer


def _is_cut_off(path: Path, text: bytes) -> bool:
    """Whether lttoolbox reads past the file's end, so that bytes put there change the `text` it prints."""
    with scratch_folder() as folder:
        padded = folder / path.name
        padded.write_bytes(read_bytes(path) + _PADDING)
        try:
            printed = run_program(["lt-print", "-H", str(padded)], timeout=time_limit(path.stat().st_size))
        except ProgramError:
            return True
    return printed.stdout_bytes != text


def read_hfst(path: Path) -> Transducer:
    """The analyser in an HFST file, as hfst-fst2txt shows it. A generator is read backwards."""
    text = _printed(["hfst-fst2txt"], path, "hfst")
    return _read_att(text, _sides(text))


def time_limit(size: int) -> float:
    """The seconds allowed to a program that has this many bytes to read."""
    return min(MAX_SECONDS, MIN_SECONDS + size // _SLOWEST_BYTES_A_SECOND)


def require(program: str, path: Path, package: str) -> None:
    """Raises ProgramError, naming the package, unless the program that reads `path` is installed."""
    if find_program(program) is None:
        raise ProgramError(f"{path.name}  reading it needs {program}: install the package {package}")


def _printed(command: list[str], path: Path, package: str) -> bytes:
    size = len(read_bytes(path))  # which refuses a Git LFS pointer
    require(command[0], path, package)
    try:
        text = run_program([*command, path.absolute()], timeout=time_limit(size)).stdout_bytes
    except ProgramError as error:
        hint = f"build it again; if it is sound, the package {package} may be too old for it"
        raise InputError(path, f"cannot be read as an analyser: {error}", hint=hint) from None
    if not _SYMBOLS.search(text):
        raise InputError(path, f"is empty, damaged or not an analyser: {command[0]} finds no words in it")
    return text


def _sides(text: bytes) -> list[set[str]]:
    """The symbols that it reads, and those that it writes."""
    pairs = {found.groups() for found in _SYMBOLS.finditer(text)}
    return [{pair[side].decode("utf-8", "replace") for pair in pairs} for side in (0, 1)]


def _tags(symbols: set[str]) -> list[str]:
    return sorted(each for each in symbols if _TAG.fullmatch(each) or _STREAM_TEXT.fullmatch(each))


def _read_att(text: bytes, sides: list[set[str]]) -> Transducer:
    """The transducer that the text describes. Past MAX_ARCS, it holds the analyser's tags only."""
    tags = [_tags(symbols) for symbols in sides]
    # A generator is an analyser read backwards.
    written = 0 if len(tags[0]) > len(tags[1]) else 1
    has_plus_tags = 2 * sum(not _ANGLE_TAG.search(tag) for tag in tags[written]) > len(tags[written])
    transducer = Transducer(has_plus_tags=has_plus_tags, guesses=not (sides[0] | sides[1]).isdisjoint(_ANY))
    transducer.driver_tags = _driver_tags(tags[written], has_plus_tags)
    if text.count(b"\n") > MAX_ARCS:
        end = transducer.new_state()
        transducer.finals[end] = STANDARD
        transducer.arcs[0] = [("", _output(tag, has_plus_tags), end) for tag in tags[written]]
        transducer.max_completeness = "tags"
        transducer.caveats.append(f"more than {MAX_ARCS:,} transitions, so only its tags were read")
        return transducer
    _add_arcs(transducer, text, written, has_plus_tags)
    if has_plus_tags:
        transducer.max_completeness = "tags"
        transducer.caveats.append("a tokeniser decides how +Tags make up readings")
    elif transducer.guesses or any(map(_FLAG.fullmatch, sides[0] | sides[1])):
        transducer.max_completeness = "readings"
        transducer.caveats.append("it guesses words" if transducer.guesses else "it has flag diacritics")
    return transducer


def _add_arcs(transducer: Transducer, text: bytes, written: int, has_plus_tags: bool) -> None:
    states: dict[bytes, int] = {}

    def state(name: bytes) -> int:
        if name not in states:
            states[name] = transducer.new_state()
            if name == b"0":
                transducer.arcs[0].append(("", "", states[name]))
        return states[name]

    @functools.cache
    def label(surface: bytes, analysis: bytes) -> tuple[str, str]:
        read, output = (symbol.decode("utf-8", "replace") for symbol in (surface, analysis))
        # HFST obeys a flag only on the side that it reads, and prints none.
        if _FLAG.fullmatch(output) and output != read:
            return _input(read), ""
        return _input(read), _output(output, has_plus_tags)

    for line in io.BytesIO(text):
        fields = line.rstrip(b"\r\n").split(b"\t")
        if fields[0] == b"--":
            states = {}
        elif len(fields) >= 4 and fields[0].isdigit():
            read, output = label(fields[3 - written], fields[2 + written])
            source = state(fields[0])
            while len(read) > 1:
                transducer.arcs[source].append((read[0], "", following := transducer.new_state()))
                source, read = following, read[1:]
            target = state(fields[1])
            transducer.arcs[source].append((read, output, target))
        elif len(fields) <= 2 and fields[0].isdigit():
            transducer.finals[state(fields[0])] = STANDARD


def _input(symbol: str) -> str:
    return "x" if symbol in _ANY else "" if _FLAG.fullmatch(symbol) else _NAMED.get(symbol, symbol)


def _output(symbol: str, has_plus_tags: bool) -> str:
    if flag := _FLAG.fullmatch(symbol):
        return FLAG + flag[1]
    if has_plus_tags and symbol == "#":
        return "+"
    if not has_plus_tags and _STREAM_TEXT.fullmatch(symbol):
        return _ANGLE_TAG.sub(lambda tag: COMPOUND_MARKS.get(tag[0], tag[0]), symbol)
    if has_plus_tags and _TAG.fullmatch(symbol):
        return "".join(f"<{tag.translate(LITERAL_BRACKETS)}>" for tag in symbol.split("+") if tag)
    if _TAG.fullmatch(symbol) and symbol[0] + symbol[-1] == "<>":
        return f"<{symbol[1:-1].translate(LITERAL_BRACKETS)}>"
    return escape(_input(symbol))


def _driver_tags(symbols: list[str], has_plus_tags: bool) -> set[str]:
    """The tags that some drivers make of these symbols, besides those in `_output`."""
    if has_plus_tags:
        return {symbol.strip("+") for symbol in symbols if "+" in symbol.strip("+")}
    found = {symbol[1:] for symbol in symbols if symbol[0] == "+" and "<" not in symbol}
    # cg-proc ends <<x>> at its first >.
    return found | {symbol[1:-2] for symbol in symbols if symbol.startswith("<<") and symbol.endswith(">>")}
