"""Rule tests as pytest runs them."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from pytest_grammar.cg.replay import vislcg3
from pytest_grammar.cg.streams.cg_format import parse_passage
from pytest_grammar.cg.syntax.parser import parse_grammar, read_grammar
from pytest_grammar.cg.verdicts.decider import RuleDecider

GRAMMAR = """LIST Noun = n ;
LIST Adv = adv ;
SECTION
REMOVE:r_adv_n Adv IF (1 Noun);
REMOVE Adv IF (-1 (det)) (1 Noun);
"""


@pytest.fixture
def run(pytester):
    def run_on(text, *options):
        (pytester.path / "g.rlx").write_text(text)
        pytester.runpytest_inprocess("g.rlx", "--grammar-json=report.json", "-pno:hypothesispytest", *options)
        tests = json.loads((pytester.path / "report.json").read_bytes())["tests"]
        return [test["outcome"] for test in tests if test["kind"] == "cg-rule"]

    return run_on


def test_a_dead_rule_reads_like_a_compiler_error(pytester):
    (pytester.path / "g.rlx").write_text(GRAMMAR)
    assert """g.rlx:5  this rule can never fire
      5 | REMOVE Adv IF (-1 (det)) (1 Noun);
  an earlier rule always acts first:
      4 | REMOVE:r_adv_n Adv IF (1 Noun);
  proved for sentences of any length; it would fire if moved above line 4
""" in pytester.runpytest_inprocess("g.rlx").stdout.str()


def test_a_known_dead_rule_xfails_and_a_new_one_fails(run, pytester):
    known = pytester.path / "__golden__" / "g.rlx" / "rules.yaml"
    assert run(GRAMMAR) == ["passed", "failed"]
    run(GRAMMAR, "--grammar-approve")
    approved = known.read_bytes()
    assert run(GRAMMAR + "REMOVE Adv IF (-1 (det)) (1 Noun);\n") == ["passed", "xfailed", "failed"]
    assert run(GRAMMAR.replace("= n ;", "= n np ;")) == ["passed", "xfailed"]
    run("# moved\n" + GRAMMAR.replace("Noun", "N"), "--grammar-approve")
    assert known.read_bytes() == approved
    run(GRAMMAR.replace("IF (1 Noun)", "IF (1 Noun) (2 Noun)"), "--grammar-approve")
    assert b"# dead" in approved
    assert "# dead" not in known.read_text()


def test_ids_survive_moves_layout_and_renamed_sets():
    def ids(text):
        return sorted(rule.id for rule in parse_grammar(text).rules)

    rules = ["SELECT:same (a) ;", "SELECT:same N ;", "REMOVE N IF (1 N) ;", "SELECT:a::b[1] (c) ;"]
    before = ids("LIST N = n np ;\n" + "\n".join(rules))
    assert before == ids("LIST Noun = np n ;\n" + "\n# note\n".join(reversed(rules)).replace(" N", "  Noun"))
    assert len(set(before)) == 4
    assert not any("::" in each or "[" in each for each in before)


def dead_rules(path, engine):
    grammar = read_grammar(path)
    verdicts = RuleDecider(grammar, engine=engine)
    decisions = {rule: verdicts.decide(rule) for rule in grammar.rules}
    verdicts.close()
    assert all(each.verdict != "unknown" for each in decisions.values())
    return decisions, {
        rule.line: [each.line for each in d.blame] for rule, d in decisions.items() if d.verdict == "dead"
    }


def test_the_dutch_grammar_of_the_thesis(shared):
    decisions, dead = dead_rules(shared / "data/cg/papers/nld.rlx", "auto")
    assert (len(decisions), dead) == (56, {218: [89]})


def test_apertium_english(shared):
    path = shared / "data/cg/apertium-eng/apertium-eng.eng.rlx"
    decisions, dead = dead_rules(path, "builtin")
    assert dead == {
        143: [142], 236: [234], 246: [140], 259: [258], 319: [318], 323: [322], 324: [318], 401: [371],
        472: [468], 475: [466],
    }  # fmt: skip
    if vislcg3.is_installed():
        with vislcg3.Vislcg3(read_grammar(path)) as real:
            for rule, decision in decisions.items():
                assert not decision.witness or rule.id in [each.id for each in real.fired(decision.witness)]


@pytest.mark.skipif(not vislcg3.is_installed(), reason="vislcg3 is not installed")
def test_a_covered_rule_that_vislcg3_fires_is_live(shared):
    grammar = read_grammar(shared / "data/cg/papers/spa.rlx")
    rule = next(each for each in grammar.rules if each.line == 515)
    with vislcg3.Vislcg3(grammar) as real:
        assert rule in real.fired(parse_passage((shared / "notes/spa-515.cg").read_text()))
    assert RuleDecider(grammar, engine="builtin").decide(rule).verdict == "live"


def test_results_do_not_depend_on_workers_hash_seed_or_engine(shared, tmp_path):
    shutil.copyfile(shared / "data/cg/apertium-isl/apertium-isl.isl.rlx", tmp_path / "isl.rlx")

    def results(seed, *options):
        command = [
            sys.executable,
            "-m",
            "pytest",
            "isl.rlx",
            "-pno:cacheprovider",
            "--grammar-json=r.json",
            *options,
        ]
        subprocess.run(command, cwd=tmp_path, env={**os.environ, "PYTHONHASHSEED": seed}, capture_output=True)
        tests = json.loads((tmp_path / "r.json").read_bytes())["tests"]
        return {
            test["id"]: (test["verdict"], test["blame"], test["witness"])
            for test in tests
            if "verdict" in test
        }

    first = results("1", "--grammar-engine=builtin")
    assert len(first) == 174
    assert first == results("2", "-n2")
