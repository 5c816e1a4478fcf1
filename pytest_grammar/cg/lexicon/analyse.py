"""Turns plain text into cohorts with a morphological analyser, as `lt-proc -w -e` does."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from pytest_grammar.cg.lexicon.formats import LexiconFormat, format_of
from pytest_grammar.cg.lexicon.fst.att import MAX_SECONDS, MIN_SECONDS, read_hfst, read_lttoolbox, require
from pytest_grammar.cg.lexicon.fst.dix import read_dix
from pytest_grammar.cg.lexicon.fst.dix_xml import equivalents_file
from pytest_grammar.cg.lexicon.fst.transducer import STANDARD, Overflow, Transducer, whole_words
from pytest_grammar.cg.lexicon.tokeniser import tokenise
from pytest_grammar.cg.streams.apertium_format import parse_reading, read_apertium
from pytest_grammar.cg.streams.cg_format import Cohort, Reading
from pytest_grammar.core.errors import InputError, ProgramError
from pytest_grammar.core.system.programs import run_program
from pytest_grammar.core.system.text import read_bytes
from pytest_grammar.core.system.workspace import scratch_folder

# The longest real multiwords and web addresses have a few hundred characters.
MAX_WORD_CHARACTERS = 500
_CHARACTERS_QUOTED = 20

_RESERVED = re.compile(r"[\^\\/$\[\]{}<>@]")
# No analyser knows it, so it keeps sentences apart in one text.
_BETWEEN = "qxzqxzq"
_SOFT_HYPHEN = "\u00ad"


def read_transducer(path: Path, file_format: LexiconFormat, alternatives: bool = True) -> Transducer:
    """The analyser in a .dix, an HFST file or a compiled lttoolbox file.

    With `alternatives`, a .dix keeps the entries that only `lt-comp --alt` compiles.
    """
    if file_format == "dix":
        return read_dix(path, alternatives)
    return read_hfst(path) if file_format == "hfst" else read_lttoolbox(path)


def analyse_each(texts: Sequence[str], analyser: Path, ltr: bool) -> list[tuple[Cohort, ...]]:
    """Each text's cohorts, from one run of the analyser. Raises GrammarError."""
    found: list[list[Cohort]] = [[]]
    for cohort in analyse_text(f"\n{_BETWEEN}\n".join(texts), analyser, ltr):
        if cohort.form == f'"<{_BETWEEN}>"':
            found.append([])
        else:
            found[-1].append(cohort)
    if len(found) != len(texts):
        raise InputError(analyser, "does not keep the sentences apart")
    return list(map(tuple, found))


def analyse_text(text: str, analyser: Path, ltr: bool, compile_first: bool = False) -> Iterator[Cohort]:
    """The text's words with their readings. `ltr` is the grammar's order of sub-readings.

    A dictionary's readings are in alphabetical order. With `compile_first` they are in lt-proc's, which
    only the compiled analyser shows, if lttoolbox is installed and takes the dictionary.
    """
    file_format = format_of(analyser)
    if file_format == "tokeniser":
        yield from tokenise(text, analyser)
        return
    if file_format == "lttoolbox":
        yield from _by_lt_proc(text, analyser, ltr)
        return
    if compile_first and file_format == "dix" and (found := _by_lt_comp(text, analyser, ltr)) is not None:
        yield from found
        return
    if file_format not in ("dix", "hfst"):
        raise InputError(
            analyser, "cannot analyse text", hint="give a .dix, an .automorf.bin or an HFST file"
        )
    transducer = read_transducer(analyser, file_format, alternatives=False)
    for form, analyses in _words(transducer, text.replace(_SOFT_HYPHEN, ""), analyser):
        readings = tuple(parse_reading(analysis, ltr) for analysis in analyses)
        yield Cohort(f'"<{form}>"', readings or (Reading((f'"*{form}"',)),))


def _by_lt_proc(text: str, analyser: Path, ltr: bool) -> list[Cohort]:
    require("lt-proc", analyser, "lttoolbox")
    escaped = _RESERVED.sub(r"\\\g<0>", text.replace("\0", "")) + "\n"
    # Given -e and an analyser without compound marks, lt-proc warns, and then joins any words at all.
    probe = run_program(["lt-proc", "-e", analyser.absolute()], timeout=MIN_SECONDS, input="\n")
    compounds = [] if "Decomposition symbol" in probe.stderr else ["-e"]
    command: list[str | Path] = ["lt-proc", "-w", *compounds, analyser.absolute()]
    items = read_apertium([run_program(command, timeout=MAX_SECONDS, input=escaped).stdout], ltr, analyser)
    return [Cohort(item.form, item.readings) for item in items if isinstance(item, Cohort)]


def _by_lt_comp(text: str, dictionary: Path, ltr: bool) -> list[Cohort] | None:
    if dictionary.suffix == ".metadix" or b"<!ENTITY" in read_bytes(dictionary):
        return None
    table = equivalents_file(dictionary)
    with scratch_folder() as folder:
        compiled = folder / "analyser.bin"
        command: list[str | Path] = ["lt-comp", "lr", dictionary.absolute(), str(compiled)]
        try:
            run_program([*command, table.absolute()] if table else command, timeout=MAX_SECONDS)
            return _by_lt_proc(text, compiled, ltr)
        except ProgramError:
            return None  # our own reader says what is wrong with the file, if anything is


def _words(transducer: Transducer, text: str, analyser: Path) -> Iterator[tuple[str, list[str]]]:
    """Each word with its analyses: the longest known word at each point, or else a run of letters."""

    def is_letter(at: int) -> bool:
        # Unlike Python, ICU takes ² and ½ for no digits.
        letter = text[at : at + 1]
        return letter.isalpha() or letter.isdecimal() or letter in transducer.letters

    start = 0
    while start < len(text):
        end, analyses = start, []
        try:
            partials = transducer.start
            for at in range(start, min(len(text), start + MAX_WORD_CHARACTERS)):
                if not (partials := transducer.step(partials, text[at])):
                    break
                sections = {
                    transducer.finals[state] for state, _, _ in partials if state in transducer.finals
                }
                if sections - {STANDARD} or (sections and not is_letter(at + 1)):
                    end, analyses = at + 1, whole_words(transducer.finished(partials))
            if not analyses:
                end = start
                while is_letter(end):
                    end += 1
                if transducer.has_compounds and 0 < end - start < MAX_WORD_CHARACTERS:
                    analyses = transducer.look_up_compound(text[start:end])
        except Overflow:
            cause = (
                f"has too many analyses for the text that starts {text[start : start + _CHARACTERS_QUOTED]!r}"
            )
            raise InputError(analyser, cause) from None
        if end > start:
            yield text[start:end], analyses
        start = max(end, start + 1)
