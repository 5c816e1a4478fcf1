"""Turns plain text into cohorts with a morphological analyser, as `lt-proc -w -e` does."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

from pytest_grammar.cg.lexicon.formats import LexiconFormat, format_of
from pytest_grammar.cg.lexicon.fst.att import MAX_SECONDS, MIN_SECONDS, read_hfst, read_lttoolbox, require
from pytest_grammar.cg.lexicon.fst.dix import read_dix
from pytest_grammar.cg.lexicon.fst.transducer import STANDARD, Overflow, Transducer, whole_words
from pytest_grammar.cg.streams.apertium_format import parse_reading, read_apertium
from pytest_grammar.cg.streams.cg_format import Cohort, Reading
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.programs import run_program

# The longest real multiwords and web addresses have a few hundred characters.
MAX_WORD_CHARACTERS = 500
_CHARACTERS_QUOTED = 20

_RESERVED = re.compile(r"[\^\\/$\[\]{}<>@]")
_SOFT_HYPHEN = "\u00ad"


def read_transducer(path: Path, file_format: LexiconFormat, alternatives: bool = True) -> Transducer:
    """The analyser in a .dix, an HFST file or a compiled lttoolbox file.

    With `alternatives`, a .dix keeps the entries that only `lt-comp --alt` compiles.
    """
    if file_format == "dix":
        return read_dix(path, alternatives)
    return read_hfst(path) if file_format == "hfst" else read_lttoolbox(path)


def analyse_text(text: str, analyser: Path, ltr: bool) -> Iterator[Cohort]:
    """The text's words with their readings. `ltr` is the grammar's order of sub-readings."""
    file_format = format_of(analyser)
    if file_format == "lttoolbox":
        require("lt-proc", analyser, "lttoolbox")
        escaped = _RESERVED.sub(r"\\\g<0>", text.replace("\0", "")) + "\n"
        # Given -e and an analyser without compound marks, lt-proc warns, and then joins any words at all.
        probe = run_program(["lt-proc", "-e", analyser.absolute()], timeout=MIN_SECONDS, input="\n")
        compounds = [] if "Decomposition symbol" in probe.stderr else ["-e"]
        command: list[str | Path] = ["lt-proc", "-w", *compounds, analyser.absolute()]
        stream = run_program(command, timeout=MAX_SECONDS, input=escaped).stdout
        items = read_apertium([stream], ltr, analyser)
        yield from (Cohort(item.form, item.readings) for item in items if isinstance(item, Cohort))
        return
    if file_format not in ("dix", "hfst"):
        raise InputError(
            analyser, "cannot analyse text", hint="give a .dix, an .automorf.bin or an HFST file"
        )
    transducer = read_transducer(analyser, file_format, alternatives=False)
    for form, analyses in _words(transducer, text.replace(_SOFT_HYPHEN, ""), analyser):
        readings = tuple(parse_reading(analysis, ltr) for analysis in analyses)
        yield Cohort(f'"<{form}>"', readings or (Reading((f'"*{form}"',)),))


def _words(transducer: Transducer, text: str, analyser: Path) -> Iterator[tuple[str, list[str]]]:
    """Each word with its analyses: the longest known word at each point, or else a run of letters."""

    def is_letter(at: int) -> bool:
        return at < len(text) and (text[at].isalnum() or text[at] in transducer.letters)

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
