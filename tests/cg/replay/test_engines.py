"""One Replayer chooses the engine, for verdicts and outputs alike."""

import contextlib

import pytest

from pytest_grammar.cg.engine.runner import Engine
from pytest_grammar.cg.replay.engines import Replayer
from pytest_grammar.cg.streams.cg_format import parse_passage
from pytest_grammar.cg.syntax.parser import parse_grammar
from pytest_grammar.core.errors import ProgramError
from tests.cg.words import needs

GRAMMAR = parse_grammar("SECTION\nREMOVE (v) ;\n")
PASSAGE = parse_passage('"<walk>"\n\t"walk" n\n\t"walk" v\n')


def replayer_for(choice):
    return contextlib.closing(Replayer(GRAMMAR, lambda: Engine(GRAMMAR), choice))


@needs("vislcg3")
def test_traces_and_outputs_can_alternate():
    with replayer_for("auto") as replayer:
        assert replayer.vislcg3_program() and replayer.name == "vislcg3"
        for _ in range(2):
            assert replayer.vislcg3_fired(PASSAGE) == [GRAMMAR.rules[0]]
            assert next(replayer.play([PASSAGE])).record.output_lines() == ('"<walk>" "walk" n',)


def test_without_vislcg3_only_auto_falls_back(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with replayer_for("auto") as replayer:
        assert (replayer.vislcg3_program(), replayer.refusal, replayer.name) == (None, None, "builtin")
        assert next(replayer.play([PASSAGE])).fired == {0}
    with replayer_for("vislcg3") as replayer, pytest.raises(ProgramError, match="not installed"):
        replayer.vislcg3_program()
