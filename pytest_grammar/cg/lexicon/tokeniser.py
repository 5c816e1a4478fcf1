"""Runs HFST's tokeniser, and the program that splits its multiwords, as GiellaLT's pipelines do."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from pytest_grammar.cg.lexicon.fst.att import MAX_SECONDS, require
from pytest_grammar.cg.streams.cg_format import Cohort, read_stream
from pytest_grammar.core.errors import InputError, ProgramError
from pytest_grammar.core.system.programs import find_program, run_program


def tokenise(text: str, tokeniser: Path) -> Iterator[Cohort]:
    """The text's words, as `hfst-tokenise --giella-cg` gives them. Raises GrammarError.

    The blanks between words, which it prints on lines that open with a colon, are kept as text.
    """
    require("hfst-tokenise", tokeniser, "hfst")
    command: list[str | Path] = ["hfst-tokenise", "--giella-cg", tokeniser.absolute()]
    try:
        done = run_program(command, timeout=MAX_SECONDS, input=text.replace("\0", "").rstrip("\n") + "\n")
    except ProgramError as error:
        hint = "build it again, with hfst-pmatch2fst"
        raise InputError(tokeniser, f"cannot be run: {' '.join(str(error).split())}", hint=hint) from None
    return (item for item in read_stream(done.stdout.split("\n")) if isinstance(item, Cohort))


def split_multiwords(stream: str) -> str:
    """A CG stream after cg-mwesplit. Raises ProgramError."""
    if '>"' not in "".join(line for line in stream.split("\n") if line[:1].isspace()):
        return stream  # no reading says where to split
    if find_program("cg-mwesplit") is None:
        raise ProgramError("cg-mwesplit is not installed, or not on PATH; it is in the package cg3")
    return run_program(["cg-mwesplit"], timeout=MAX_SECONDS, input=stream).stdout
