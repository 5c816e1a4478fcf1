"""A rule that keeps the engine running fails, with the input."""

import pytest

from pytest_grammar.cg.replay import vislcg3
from pytest_grammar.cg.streams.cg_format import parse_passage
from pytest_grammar.cg.syntax.parser import parse_grammar
from tests.cg.suites import Project, needs_vislcg3

FEEDS_ITSELF = 'SECTION\nADDCOHORT:r ("<,>" "," cm &gap) AFTER (&gap) ;\n'
LOOPS = [
    FEEDS_ITSELF,
    "SECTION\nSUBSTITUTE:r ITERATE (a) (b) TARGET (a) ;\nSUBSTITUTE ITERATE (b) (a) TARGET (b) ;\n",
]
LOOPS_OF_VISLCG3_ALONE = [
    "SECTION\nMOVE:r ITERATE REPEAT (a) BEFORE (-1 (a)) ;\n",
    'SECTION\nSPLITCOHORT:r ("<x>" "x" a "<y>" "y" a) (a) ;\n',
    "SECTION\nANCHOR top ;\nADD (x) (a) ;\nJUMP:r (top) (a) ;\n",
]
ENDS = [
    'SECTION\nADDCOHORT:r ("<,>" "," cm) AFTER (&gap) IF (NOT 1 (cm)) ;\n',
    "SECTION\nSUBSTITUTE:r ITERATE (a) (b) TARGET (a) ;\n",
]
ENGINES = ["builtin", pytest.param("vislcg3", marks=needs_vislcg3)]


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(vislcg3, "LOOP_SECONDS", 0.3)


def rule_r(project):
    (result,) = project.run(":r").values()
    return result


def vislcg3_loops(text, input_text):
    with vislcg3.Vislcg3(parse_grammar(text)) as process:
        try:
            process.fired(parse_passage(input_text))
        except vislcg3.Looped:
            return True
    return False


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("text", LOOPS)
def test_a_loop_fails_with_its_input(tmp_path, text, engine):
    result = rule_r(Project(tmp_path, text, engine=engine))
    assert (result.outcome, result.verdict) == ("failed", "live")
    assert "g.rlx:2  this rule makes the grammar run without end" in result.message
    assert result.details["loops_on"].splitlines()[0] in result.message
    assert ("what it adds is a target" in result.message) == (text == FEEDS_ITSELF)
    if engine == "vislcg3":
        assert vislcg3_loops(text, result.details["loops_on"])


@needs_vislcg3
@pytest.mark.parametrize("text", LOOPS_OF_VISLCG3_ALONE)
def test_a_loop_that_the_built_in_engine_cannot_run_fails_too(tmp_path, text):
    project = Project(tmp_path, text, engine="vislcg3")
    cold = rule_r(project)
    assert cold.outcome == "failed" and "without end" in cold.message
    assert rule_r(project) == cold


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("text", ENDS)
def test_a_rule_that_runs_out_of_work_passes(tmp_path, text, engine):
    assert rule_r(Project(tmp_path, text, engine=engine)).outcome == "passed"


@pytest.mark.parametrize("engine", ENGINES)
def test_a_rule_that_only_leads_to_a_loop_passes(tmp_path, engine):
    text = "SECTION\nSELECT:r (&gap) ;\n" + FEEDS_ITSELF.replace(":r", "")
    assert rule_r(Project(tmp_path, text, engine=engine)).outcome == "passed"


def test_an_approved_loop_is_known(tmp_path):
    project = Project(tmp_path, FEEDS_ITSELF)
    project.approve()
    assert rule_r(project).outcome == "xfailed"
    project.edit("cm &gap", "cm")
    project.approve()
    assert "loops" not in "".join(project.goldens().values())
