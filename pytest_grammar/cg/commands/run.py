"""`cg run`: disambiguates a stream with the built-in engine or a parallel scheme, a window at a time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, Literal, NamedTuple

from pytest_grammar.cg.engine.printing import Printer
from pytest_grammar.cg.engine.runner import Engine
from pytest_grammar.cg.grammar.model import Grammar
from pytest_grammar.cg.replay.disambiguation import FinishedWindow, disambiguate, finished_cohorts
from pytest_grammar.cg.streams.cg_format import Cohort
from pytest_grammar.cg.streams.detect import Format, decode_chunks, detect_format, read_items
from pytest_grammar.cg.streams.scoring import Score, score
from pytest_grammar.core.errors import GrammarError

if TYPE_CHECKING:
    from pytest_grammar.cg.parallel.runner import ParallelEngine
    from pytest_grammar.cg.parallel.solving import Scheme, Untouched


class InputStream(NamedTuple):
    """Cohorts and the text between them, which can be read once."""

    items: Iterable[Cohort | str]
    is_apertium: bool


def read_input(
    file: BinaryIO, name: Path, grammar: Grammar, kind: Format | None = None, analyser: Path | None = None
) -> InputStream:
    """The stream in the file, which errors call `name`. Its format is detected unless `kind` gives it.

    Plain text goes through `analyser`, or else through what the grammar's settings give, and then
    through the earlier stages that they name.
    """
    chunks = decode_chunks(file, name)
    if kind is None:
        kind, chunks = detect_format(chunks)
    if kind != "text":
        return InputStream(read_items(kind, chunks, grammar, name), is_apertium=kind == "apertium")
    # These load the dictionary readers and PyYAML, which a stream does not need.
    from pytest_grammar.cg.chains.feed import Feed
    from pytest_grammar.cg.chains.stages import inherited
    from pytest_grammar.cg.lexicon.corpus import analysed
    from pytest_grammar.cg.settings import Settings
    from pytest_grammar.core.settings import load_settings

    settings = inherited(grammar.path, load_settings(grammar.path, Settings))
    analyser = analyser or settings.analyser or settings.lexicon
    words = analysed("".join(chunks), name, grammar, analyser)
    return InputStream(Feed(grammar, settings, "builtin").analysed(words, analyser), is_apertium=False)


def piped(stream: InputStream, earlier: Disambiguator, grammar: Grammar) -> InputStream:
    """The earlier grammar's output as the input of `grammar`. It goes through text, as in a shell's pipe."""
    name = Path(f"the output of {earlier.grammar.path.name}")
    kind: Format = "apertium" if stream.is_apertium else "cg"
    return InputStream(read_items(kind, earlier.as_text(stream), grammar, name), stream.is_apertium)


class Disambiguator:
    """A grammar under one mode of `cg run`. Its methods raise GrammarError on what it cannot run."""

    def __init__(
        self,
        grammar: Grammar,
        mode: Literal["sequential"] | Scheme = "sequential",
        untouched: Untouched | None = None,
    ) -> None:
        self.grammar = grammar
        self._engine: Engine | ParallelEngine
        self.left_out: dict[str, int] = {}  # how many rules of each sort the mode does not run
        if mode == "sequential":
            if untouched:
                raise GrammarError("--untouched needs --mode=ordered or --mode=maxsat")
            self._engine = Engine(grammar)
        else:
            from pytest_grammar.cg.parallel import runner  # loads the SAT solver

            self._engine = runner.ParallelEngine(grammar, mode, untouched or "noaff")
            self.left_out = dict(self._engine.left_out.most_common())

    @property
    def not_maximised(self) -> int:
        """On how many groups of words maxsat has run out of budget so far."""
        return 0 if isinstance(self._engine, Engine) else self._engine.not_maximised

    def as_text(self, stream: InputStream, trace: bool = False) -> Iterator[str]:
        """The output in pieces, in the format of the input."""
        for result in self._results(stream):
            if isinstance(result, str):
                yield result
                continue
            printer = Printer(self.grammar, trace, result.has_dependencies)
            yield printer.as_apertium(result.window) if stream.is_apertium else printer.as_cg(result.window)

    def as_json(self, stream: InputStream) -> Iterator[list[dict[str, Any]]]:
        """The words of each window, with their kept and removed readings."""
        for result in self._results(stream):
            if not isinstance(result, str):
                yield Printer(self.grammar, False, result.has_dependencies).as_json(result.window)

    def score(self, stream: InputStream, gold: Path) -> Score:
        """The output's score against a gold corpus of the same text."""
        from pytest_grammar.cg.lexicon.corpus import read_corpus  # loads the dictionary readers

        output = finished_cohorts(self._results(stream), self.grammar)
        return score(output, read_corpus(gold, self.grammar), gold, self.grammar.mapping_prefix)

    def _results(self, stream: InputStream) -> Iterator[FinishedWindow | str]:
        return disambiguate(self._engine, stream.items, stream.is_apertium)
