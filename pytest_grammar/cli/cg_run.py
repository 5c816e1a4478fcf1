"""`pytest-grammar cg run` and `pytest-grammar cg from-fsa`."""

from __future__ import annotations

import argparse
import itertools
import json
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pytest_grammar.cg.commands.from_fsa import translate
from pytest_grammar.cg.commands.run import Disambiguator, piped, read_input
from pytest_grammar.cg.grammar.options import read_options
from pytest_grammar.cg.syntax.command_line import configured_options
from pytest_grammar.cg.syntax.parser import read_grammar
from pytest_grammar.cli.common import JSON_VERSION, absolute, json_document, json_stream
from pytest_grammar.core.system.text import decode

STANDARD_INPUT = Path("standard input")

_RULE_SWITCHES = {
    ("-o", "--no-pass-origin"): "no scan passes the rule's target",
    ("-u", "--unsafe"): "REMOVE may take a word's last reading",
    ("--single-run",): "run each section once",
}
_PRINT_SWITCHES = {
    ("-w", "--wordform-case"): "give lemmas the case of the wordform",
    ("-1", "--first"): "print only each word's first reading",
    ("-n", "--no-word-forms"): "print no wordforms",
    ("-g", "--generation"): "print no tags, and no ^ and $",
}


def register(commands: Any) -> None:
    """Adds `run` and `from-fsa` to the commands of `cg`."""
    summary = "disambiguate a CG or Apertium stream from standard input"
    run = commands.add_parser("run", help=summary, description=summary)
    run.add_argument(
        "grammars",
        metavar="grammar",
        nargs="+",
        type=absolute,
        help="an .rlx or .cg3 file; each further one reads the output of the one before it",
    )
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
    _add_engine_options(run)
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


def _add_engine_options(run: argparse.ArgumentParser) -> None:
    group = run.add_argument_group(
        "options of vislcg3 and cg-proc",
        "They add to a grammar's setting `options`. Those that change the printing are for the last grammar.",
    )
    for destination, switches in (("rule_options", _RULE_SWITCHES), ("print_options", _PRINT_SWITCHES)):
        for names, summary in switches.items():
            group.add_argument(*names, dest=destination, action="append_const", const=names[-1], help=summary)
    group.add_argument("-s", "--sections", metavar="N", help="run the first N sections, or such as 1-3,5")
    group.add_argument("-p", "--prefix", metavar="SIGN", help="the mapping prefix")


def _stages(arguments: argparse.Namespace) -> Iterator[Disambiguator]:
    """Each grammar under its options. It says on standard error which rules the mode leaves out."""
    values = {"sections": arguments.sections, "prefix": arguments.prefix}
    extra = [f"--{name}={value}" for name, value in values.items() if value is not None]
    extra += arguments.rule_options or ()
    read_options(extra)  # so that an error here is not laid to grammar.yaml
    for number, path in enumerate(arguments.grammars, 1):
        if number == len(arguments.grammars):
            extra += arguments.print_options or ()
        grammar = read_grammar(path, [*configured_options(path), *extra])
        stage = Disambiguator(grammar, arguments.mode, arguments.untouched)
        if left_out := stage.left_out:
            kinds = ", ".join(f"{count} {kind}" for kind, count in left_out.items())
            share = f"{sum(left_out.values())} of {len(grammar.rules)}"
            print(f"{path.name}  {arguments.mode} leaves out {share} rules: {kinds}", file=sys.stderr)
        yield stage


def _run(arguments: argparse.Namespace) -> int:
    stages = list(_stages(arguments))
    first, disambiguator = stages[0].grammar, stages[-1]
    stream = read_input(sys.stdin.buffer, STANDARD_INPUT, first, arguments.format, arguments.lexicon)
    for earlier, later in itertools.pairwise(stages):
        stream = piped(stream, earlier, later.grammar)
    left_out = sum((Counter(each.left_out) for each in stages), Counter[str]())
    head = {"mode": arguments.mode, "left_out": dict(left_out)}
    if arguments.gold:
        total = disambiguator.score(stream, arguments.gold)
        print(json.dumps({"version": JSON_VERSION, **head, **total.as_json()}) if arguments.json else total)
    elif arguments.json:
        sys.stdout.writelines(json_stream(head, "windows", disambiguator.as_json(stream)))
    else:
        sys.stdout.writelines(disambiguator.as_text(stream, arguments.trace))
    if count := sum(each.not_maximised for each in stages):
        print(
            f"maxsat ran out of budget on {count} groups of words, and ordered decided them", file=sys.stderr
        )
    return 0


def _from_fsa(arguments: argparse.Namespace) -> int:
    words = arguments.encode
    grammar, inputs = translate(arguments.automaton, _input_lines() if words == [] else words or ())
    if arguments.json:
        encoded = [{"word": word, "input": text} for word, text in inputs]
        print(json_document({"grammar": grammar, "words": encoded}))
    else:
        print(grammar if words is None else "".join(text for _, text in inputs), end="")
    return 0


def _input_lines() -> Iterator[str]:
    """The lines of standard input. They are read late, so that a bad automaton is reported first."""
    yield from decode(sys.stdin.buffer.read(), STANDARD_INPUT).splitlines()
