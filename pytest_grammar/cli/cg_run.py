"""`pytest-grammar cg run` and `pytest-grammar cg from-fsa`."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pytest_grammar.cli.common import absolute
from pytest_grammar.core.errors import GrammarError, InputError

if TYPE_CHECKING:
    from pytest_grammar.cg.engine.runner import Engine
    from pytest_grammar.cg.engine.state import WindowState
    from pytest_grammar.cg.grammar.model import Grammar
    from pytest_grammar.cg.parallel.runner import ParallelEngine
    from pytest_grammar.cg.streams.cg_format import Cohort

JSON_VERSION = 1
STANDARD_INPUT = Path("standard input")


def register(commands: Any) -> None:
    summary = "disambiguate a CG or Apertium stream from standard input"
    run = commands.add_parser("run", help=summary, description=summary)
    run.add_argument("grammar", type=absolute, help="an .rlx or .cg3 file")
    run.add_argument(
        "--mode",
        choices=("sequential", "ordered", "maxsat"),
        default="sequential",
        help="sequential is as vislcg3 (the default). The others apply all rules at once, and in a conflict "
        "keep the earlier rule (ordered) or as many rules as possible (maxsat)",
    )
    run.add_argument(
        "--untouched",
        type=str.lower,
        choices=("noaff", "notar", "noass"),
        help="which readings ordered and maxsat are sure to keep: those that no rule affects (noaff, the "
        "default), those that no rule targets (notar), or none (noass)",
    )
    run.add_argument(
        "-t", "--trace", action="store_true", help="show removed readings, and the rules that acted"
    )
    run.add_argument("--gold", metavar="FILE", type=absolute, help="print precision, recall and F instead")
    run.add_argument("--format", choices=("cg", "apertium", "text"), help="of the input (default: detected)")
    run.add_argument(
        "--lexicon", "--grammar-lexicon", metavar="FILE", type=absolute, help="the analyser for plain text"
    )
    run.add_argument("--json", action="store_true", help="print JSON")
    run.set_defaults(handler=_run)

    summary = "turn a finite-state automaton into a Constraint Grammar, and encode words for it"
    from_fsa = commands.add_parser("from-fsa", help=summary, description=summary)
    from_fsa.add_argument("automaton", type=absolute, help="a file in AT&T text format")
    from_fsa.add_argument(
        "--encode",
        nargs="*",
        metavar="WORD",
        help="print the grammar's input for these words instead, or for each line of standard input. "
        "Spaces part the symbols; a|b is either symbol, and ? is any",
    )
    from_fsa.add_argument("--json", action="store_true", help="print the grammar and the words as JSON")
    from_fsa.set_defaults(handler=_from_fsa)


def _run(arguments: argparse.Namespace) -> int:
    from pytest_grammar.cg.engine.windows import finished_cohort
    from pytest_grammar.cg.lexicon.corpus import read_corpus
    from pytest_grammar.cg.replay.disambiguation import disambiguate
    from pytest_grammar.cg.streams.scoring import score
    from pytest_grammar.cg.syntax.parser import read_grammar

    grammar = read_grammar(arguments.grammar)
    engine, left_out = _engine(arguments, grammar)
    is_apertium, items = _input(arguments, grammar)
    results = disambiguate(engine, items, is_apertium)
    heading = {"version": JSON_VERSION, "mode": arguments.mode, "left_out": left_out}
    if arguments.gold:
        cohorts = (
            finished_cohort(word, result[1], grammar.is_ordered)
            for result in results
            if not isinstance(result, str)
            for word in result[0].words[1:]
        )
        total = score(cohorts, read_corpus(arguments.gold, grammar), arguments.gold, grammar.mapping_prefix)
        print(json.dumps(heading | total.as_json()) if arguments.json else total)
    elif arguments.json:
        _print_json(heading, results, grammar)
    else:
        _print_stream(results, grammar, is_apertium, arguments.trace)
    if count := getattr(engine, "not_maximised", 0):
        print(
            f"maxsat ran out of budget on {count} groups of words, and ordered decided them", file=sys.stderr
        )
    return 0


def _engine(
    arguments: argparse.Namespace, grammar: Grammar
) -> tuple[Engine | ParallelEngine, dict[str, int]]:
    if arguments.mode == "sequential":
        from pytest_grammar.cg.engine.runner import Engine

        if arguments.untouched:
            raise GrammarError("--untouched needs --mode=ordered or --mode=maxsat")
        engine: Engine | ParallelEngine = Engine(grammar)
        return engine, {}
    from pytest_grammar.cg.parallel.runner import ParallelEngine

    engine = ParallelEngine(grammar, arguments.mode, arguments.untouched or "noaff")
    left_out = dict(engine.left_out.most_common())
    if left_out:
        kinds = ", ".join(f"{count} {kind}" for kind, count in left_out.items())
        share = f"{sum(left_out.values())} of {len(grammar.rules)}"
        print(f"{grammar.path.name}  {arguments.mode} leaves out {share} rules: {kinds}", file=sys.stderr)
    return engine, left_out


def _input(arguments: argparse.Namespace, grammar: Grammar) -> tuple[bool, Iterable[Cohort | str]]:
    """Whether it is an Apertium stream, and what it holds."""
    from pytest_grammar.cg.lexicon.corpus import analysed
    from pytest_grammar.cg.streams.detect import decode_chunks, detect_format, read_items

    chunks = decode_chunks(sys.stdin.buffer, STANDARD_INPUT)
    kind, chunks = (arguments.format, chunks) if arguments.format else detect_format(chunks)
    if kind != "text":
        return kind == "apertium", read_items(kind, chunks, grammar, STANDARD_INPUT)
    from pytest_grammar.cg.settings import Settings
    from pytest_grammar.core.settings import load_settings

    analyser = arguments.lexicon or load_settings(grammar.path, Settings).lexicon
    return False, analysed("".join(chunks), STANDARD_INPUT, grammar, analyser)


def _print_stream(
    results: Iterator[tuple[WindowState, bool] | str], grammar: Grammar, is_apertium: bool, trace: bool
) -> None:
    from pytest_grammar.cg.engine.printing import Printer

    for result in results:
        if not isinstance(result, str):
            printer = Printer(grammar, trace, result[1])
            result = printer.as_apertium(result[0]) if is_apertium else printer.as_cg(result[0])
        sys.stdout.write(result)


def _print_json(
    heading: dict[str, Any], results: Iterator[tuple[WindowState, bool] | str], grammar: Grammar
) -> None:
    """One document, written a window at a time."""
    from pytest_grammar.cg.engine.printing import Printer

    print(json.dumps(heading)[:-1] + ', "windows": [', end="")
    separator = "\n"
    for result in results:
        if not isinstance(result, str):
            words = Printer(grammar, False, result[1]).as_json(result[0])
            print(separator + json.dumps(words, ensure_ascii=False), end="")
            separator = ",\n"
    print("]}")


def _from_fsa(arguments: argparse.Namespace) -> int:
    from pytest_grammar.cg import fsa
    from pytest_grammar.cg.streams.cg_format import format_cohort
    from pytest_grammar.core.text import decode

    automaton = fsa.read_automaton(arguments.automaton)
    words = arguments.encode
    if words == []:
        words = decode(sys.stdin.buffer.read(), STANDARD_INPUT).splitlines()
    encoded = []
    for word in words or ():
        places = fsa.split_word(automaton, word)
        if len(places) > fsa.MAX_WORD_SYMBOLS:
            cause = f"a word has {len(places)} symbols, and a CG window holds {fsa.MAX_WORD_SYMBOLS}"
            raise InputError(arguments.automaton, cause)
        encoded.append({"word": word, "input": "".join(map(format_cohort, fsa.encode(automaton, places)))})
    if arguments.json:
        document = {"version": JSON_VERSION, "grammar": fsa.grammar_of(automaton), "words": encoded}
        print(json.dumps(document, ensure_ascii=False, indent=1))
    else:
        print(fsa.grammar_of(automaton) if words is None else "".join(w["input"] for w in encoded), end="")
    return 0
