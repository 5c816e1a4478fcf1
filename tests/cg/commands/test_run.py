"""`pytest-grammar cg run`."""

import gc
import json
import re
import tracemalloc

import pytest

from pytest_grammar.cg.engine.runner import Engine
from pytest_grammar.cg.parallel.runner import ParallelEngine
from pytest_grammar.cg.replay.disambiguation import disambiguate
from pytest_grammar.cg.streams.cg_format import format_passage
from pytest_grammar.cg.streams.detect import read_items
from pytest_grammar.cg.syntax.parser import parse_grammar
from tests.cg.random_grammars import FAMILIES, Generator
from tests.cg.words import DICTIONARY, cg, needs, program, write

RULES = 'DELIMITERS = "<.>" ;\nSECTION\nREMOVE:no_verb (v) IF (-1 (det)) ;\nMAP (@x) (adj) ;\n'
INPUT = "^la/el<det>/lo<prn>$ ^casa/casa<n>/casar<v>$^./.<sent>$\n"
MODES = ["sequential", "ordered", "maxsat"]


@pytest.fixture
def grammar(tmp_path):
    return write(tmp_path / "g.rlx", RULES)


@needs("vislcg3")
@pytest.mark.parametrize(("family", "trace"), [("exact", ["--trace"]), ("rewriting", [])])
@pytest.mark.parametrize("seed", range(10))
def test_the_output_is_that_of_vislcg3(tmp_path, family, trace, seed):
    generator = Generator(seed, FAMILIES[family])
    # docs/cg-run.md says how the traces of these two differ.
    rules = re.sub(r"(?m)^.*(IFF|SUB:\*).*", "", generator.grammar()) if trace else generator.grammar()
    grammar = write(tmp_path / "g.rlx", rules)
    text = "<p>\n" + "# note\n<STREAMCMD:FLUSH>\n".join(
        format_passage(generator.passage()) for _ in range(10)
    )
    code, output, error = cg("run", grammar, *trace, input=text)
    if "vislcg3 is needed" in error:
        pytest.skip(error)
    assert (code, output) == (0, program("vislcg3", *trace, "-g", grammar, input=text))


@pytest.mark.parametrize("mode", MODES)
def test_trace(grammar, mode):
    code, output, error = cg("run", grammar, f"--mode={mode}", "--trace", input=INPUT)
    assert (code, output) == (0, INPUT.replace("casar<v>", "¬casar<v><REMOVE:3:no_verb>"))
    assert error == ("" if mode == "sequential" else f"g.rlx  {mode} leaves out 1 of 2 rules: 1 MAP\n")


def test_json(grammar):
    document = json.loads(cg("run", grammar, "--json", "--mode=ordered", input=INPUT * 2)[1])
    assert (document["version"], document["left_out"], len(document["windows"])) == (1, {"MAP": 1}, 2)
    rules = [{"id": "REMOVE:no_verb", "line": 3}]
    assert document["windows"][0][1]["removed"] == [
        {"lemma": "casar", "tags": ["v"], "sub_readings": [], "rules": rules}
    ]


def test_gold(grammar, tmp_path):
    gold = write(tmp_path / "gold.cg", '"<la>"\n\t"el" det\n"<casa>"\n\t"casa" n\n"<.>"\n\t"." sent\n')
    output = cg("run", grammar, "--gold", gold, input=INPUT)[1]
    assert output == "precision 75.00%  recall 100.00%  F 85.71%  on 3 words\n"
    assert json.loads(cg("run", grammar, "--gold", gold, "--json", input=INPUT)[1])["precision"] == 0.75
    code, _, error = cg("run", grammar, "--gold", gold, input=INPUT.replace("^casa", "^cosa"))
    assert code == 2 and "does not line up" in error


def test_plain_text_is_analysed_with_the_lexicon(grammar, tmp_path):
    assert "is plain text" in cg("run", grammar, input="teh house")[2]
    write(tmp_path / "x.dix", DICTIONARY)
    write(tmp_path / "grammar.yaml", "g.rlx:\n  lexicon: x.dix\n")
    assert cg("run", grammar, input="teh house")[1] == '"<teh>"\n\t"the" det\n"<house>"\n\t"house" n sg\n\n'


def test_no_input_gives_no_output(grammar):
    assert cg("run", grammar) == (0, "", "")


def test_a_rule_that_the_engine_lacks_is_an_error_and_starts_no_program(tmp_path):
    grammar = write(tmp_path / "g.rlx", "SECTION\nEXTERNAL ONCE no-such-program (n) ;\n")
    code, output, error = cg("run", grammar, input=INPUT)
    assert (code, output) == (2, "")
    assert error.startswith("g.rlx:2  the built-in engine does not run EXTERNAL")


@pytest.mark.parametrize("mode", ["sequential", "maxsat"])
def test_memory_does_not_grow_with_the_corpus(mode):
    grammar = parse_grammar(RULES)
    engine = Engine(grammar) if mode == "sequential" else ParallelEngine(grammar, mode, "noaff")
    sizes = []
    tracemalloc.start()
    for count, _ in enumerate(
        disambiguate(engine, read_items("apertium", [INPUT] * 600, grammar, grammar.path), True)
    ):
        if count in (100, 500):
            gc.collect()
            sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[1] - sizes[0] < 20_000


@needs("cg-proc", "cg-comp")
def test_a_real_corpus(shared, tmp_path):
    folder = shared / "data/cg/papers"
    text = (folder / "spa.ambiguous.txt").read_text(encoding="utf-8")
    program("cg-comp", folder / "spa.rlx", tmp_path / "spa.bin")
    expected = program("cg-proc", "-t", tmp_path / "spa.bin", input=text)
    assert cg("run", folder / "spa.rlx", "-t", input=text)[1].split("$") == expected.split("$")


def test_parallel_rules_come_within_two_points_of_sequential_ones(shared):
    folder = shared / "data/cg/papers"
    arguments = "run", folder / "spa_smallset.rlx", "--json", "--gold", folder / "spa.gold.txt"
    text = (folder / "spa.ambiguous.txt").read_bytes()
    sequential, *parallel = (
        json.loads(cg(*arguments, f"--mode={mode}", input=text)[1])["f"] for mode in MODES
    )
    assert min(parallel) > sequential - 0.02
