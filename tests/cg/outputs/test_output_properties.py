"""On random grammars: both engines store one text, the text reads back, and the cache hides nothing."""

import pytest

from pytest_grammar.cg.engine.runner import Engine
from pytest_grammar.cg.replay.engines import Replayer, ReplayOutput
from pytest_grammar.cg.replay.record import format_record, parse_record
from pytest_grammar.cg.streams.cg_format import parse_passage
from pytest_grammar.cg.syntax.parser import parse_grammar
from tests.cg.random_grammars import FAMILIES, Generator
from tests.cg.suites import needs_vislcg3

AWKWARD = """<STREAMCMD:SETVAR:mode=a>
"<a  # B:c>" <static>
\t"<a>  # X:y" n #1
\t\t"+ b" sub
| not a reading
"<|>"
"<->"
\t"-" - +
"""


def play(text, passages, choice="builtin"):
    grammar = parse_grammar(text)
    engine = Engine(grammar)
    replayer = Replayer(grammar, lambda: engine, choice)
    try:
        return grammar, list(replayer.play(passages))
    finally:
        replayer.close()


def stored(outcome):
    return format_record(outcome.record) if isinstance(outcome, ReplayOutput) else None


@pytest.mark.parametrize("choice", ["builtin", pytest.param("vislcg3", marks=needs_vislcg3)])
def test_text_that_looks_like_the_format_reads_back(choice):
    passage = parse_passage(AWKWARD)
    _, (outcome,) = play('ADD (x) (n) OR ("-") ;', [passage], choice)
    assert parse_record(stored(outcome)) == outcome.record
    assert outcome.record.passage() == passage
    assert outcome.record.output_lines()[1:] == ('"<|>"', '"<->" "-" - + x')


@needs_vislcg3
@pytest.mark.parametrize("family", ["exact", "rewriting", "everything"])
def test_both_engines_give_one_text_and_it_reads_back(family):
    compared = 0
    for seed in range(25):
        generator = Generator(seed, FAMILIES[family])
        text, passages = generator.grammar(), [generator.passage() for _ in range(20)]
        if "ADDCOHORT" in text:
            continue  # vislcg3 may add cohorts for ever
        ours = [(p, each) for p, each in zip(passages, play(text, passages)[1], strict=True) if stored(each)]
        theirs = play(text, [passage for passage, _ in ours], "vislcg3")[1]
        for (passage, own), other in zip(ours, theirs, strict=True):
            assert stored(own) == stored(other), text
            assert parse_record(stored(own)) == own.record
            assert own.record.passage() == passage
        compared += len(ours)
    assert compared > 300
