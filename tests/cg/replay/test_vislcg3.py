import contextlib
import os
import shutil
import signal
import sys

import pytest

from pytest_grammar.cg.engine.runner import Engine
from pytest_grammar.cg.replay import vislcg3
from pytest_grammar.cg.streams.cg_format import parse_passage
from pytest_grammar.cg.syntax.parser import parse_grammar, read_grammar
from pytest_grammar.cg.verdicts.decider import RuleDecider
from pytest_grammar.core.errors import ProgramError
from pytest_grammar.core.system.kept import IDLE_KEPT, Kept
from tests.cg import properties
from tests.cg.random_grammars import passage_of

needs_vislcg3 = pytest.mark.skipif(not vislcg3.is_installed(), reason="vislcg3 is not installed")
needs_scripts = pytest.mark.skipif(sys.platform == "win32", reason="runs a shell script")
AMBIGUOUS = parse_passage('"<w>"\n\t"w" a\n\t"w" b\n\t"w" external\n')


def script(path, body):
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return path


def all_decisions(grammar, engine):
    verdicts = RuleDecider(grammar, engine=engine)
    try:
        return [verdicts.decide(rule) for rule in grammar.rules]
    finally:
        verdicts.close()


@needs_vislcg3
def test_rules_on_one_line_and_in_included_files_are_told_apart(tmp_path):
    (tmp_path / "more.cg3").write_text("REMOVE (z) ; REMOVE (external) ;\n")
    (tmp_path / "main.cg3").write_text("REMOVE (a) ; REMOVE (y) ;\nINCLUDE more.cg3 ;\n")
    grammar = read_grammar(tmp_path / "main.cg3")
    with vislcg3.Vislcg3(grammar) as real:
        assert [rule.text for rule in real.fired(AMBIGUOUS)] == ["REMOVE (a) ;", "REMOVE (external) ;"]


@needs_vislcg3
def test_a_jump_to_a_named_rule_survives_the_copy():
    grammar = parse_grammar("JUMP (last) (a) ;\nREMOVE (a) ;\n  REMOVE:last (b) ;\n")
    with vislcg3.Vislcg3(grammar) as real:
        assert [rule.line for rule in real.fired(AMBIGUOUS)] == [1, 3]


@needs_vislcg3
@needs_scripts
@pytest.mark.parametrize("engine", ["vislcg3", "builtin"])
def test_external_is_never_run(tmp_path, engine):
    marker = tmp_path / "ran"
    program = script(tmp_path / "program", f"touch {marker}")
    (tmp_path / "more.cg3").write_text(f"external ALWAYS {program} (b) ;\n")
    (tmp_path / "main.cg3").write_text(
        f'SELECT (a) ;\nEXTERNAL:x ONCE "{program}" (a) ;\nINCLUDE more.cg3 ;\nSELECT (a) ;\nSELECT (c) ;\n'
    )
    decisions = all_decisions(read_grammar(tmp_path / "main.cg3"), engine)
    assert [each.verdict for each in decisions] == ["live", "unknown", "unknown", "unknown", "live"]
    assert "EXTERNAL" in decisions[1].reason
    assert not marker.exists()


def test_asking_for_a_missing_vislcg3_is_an_error(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    grammar = parse_grammar("SELECT (a) ;")
    assert all_decisions(grammar, "auto")[0].engine == "builtin"
    with pytest.raises(ProgramError, match="not installed"):
        all_decisions(grammar, "vislcg3")


@needs_scripts
def test_a_vislcg3_that_refuses_the_grammar_leaves_it_to_the_built_in_engine(monkeypatch, tmp_path):
    script(tmp_path / "vislcg3", "echo 'Error: too new for me' >&2; exit 1")
    monkeypatch.setenv("PATH", str(tmp_path))
    grammar = parse_grammar("SELECT (a) ;")
    assert all_decisions(grammar, "auto")[0].engine == "builtin"
    with pytest.raises(ProgramError, match="too new for me"):
        all_decisions(grammar, "vislcg3")


@needs_scripts
def test_a_vislcg3_that_hangs_is_stopped_once(monkeypatch, tmp_path):
    script(tmp_path / "vislcg3", f"echo $$ >> {tmp_path}/pids; exec {shutil.which('sleep')} 600")
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(vislcg3, "ANSWER_SECONDS", 0.5)
    grammar = parse_grammar("SELECT (a) ; SELECT (b) ;")
    assert [each.engine for each in all_decisions(grammar, "auto")] == ["builtin", "builtin"]
    (pid,) = (tmp_path / "pids").read_text().split()
    with pytest.raises(ProcessLookupError):
        os.kill(int(pid), 0)


@pytest.mark.parametrize("pattern", [r"\\y\\m", r"\\H\\V", r"y\\h?m", r"(?<a>y)\\k<a>?m", r"\\cA?y\\e?\\v?m"])
def test_escapes_mean_what_they_do_in_icu(pattern):
    rules, passage = f'REMOVE ("{pattern}"r) ;', passage_of("w: ym | other")
    assert Engine(parse_grammar(rules)).run(passage)[1]
    properties.assert_same_output(rules, [passage])


class Interruption(BaseException):
    """As pytest-timeout raises it, from a signal handler."""


@needs_scripts
@pytest.mark.skipif(not vislcg3.is_installed(), reason="vislcg3 is not installed")
def test_a_late_answer_is_not_taken_for_the_next_one(tmp_path):
    late = "grep -q first && sleep 1"
    delay = f'while IFS= read -r line; do echo "$line" | {late}; printf "%s\\n" "$line"; done'
    script(tmp_path / "slow", f'{delay} | {shutil.which("vislcg3")} "$@"')

    def interrupt(*_):
        raise Interruption

    with vislcg3.Vislcg3(parse_grammar("SELECT (a) ;"), program=str(tmp_path / "slow")) as process:
        process.start()
        previous = signal.signal(signal.SIGALRM, interrupt)
        signal.setitimer(signal.ITIMER_REAL, 0.1)
        try:
            with pytest.raises(Interruption):
                process.run_text('"<first>"\n\t"x" n\n')
        finally:
            signal.signal(signal.SIGALRM, previous)
        answer = process.run_text('"<second>"\n\t"y" n\n')
    assert "second" in answer and "first" not in answer


@needs_vislcg3
@needs_scripts
def test_watch_loads_a_grammar_once_and_ends_what_it_kept(tmp_path):
    log = tmp_path / "started"
    program = str(script(tmp_path / "engine", f'echo $$ >> "{log}"\nexec "{shutil.which("vislcg3")}" "$@"'))

    def fired(tag):
        with memory.in_use(), vislcg3.Vislcg3(parse_grammar(f"REMOVE ({tag}) ;"), program=program) as real:
            return len(real.fired(AMBIGUOUS))

    def running():
        found = []
        for pid in log.read_text().split():
            with contextlib.suppress(ProcessLookupError):
                os.kill(int(pid), 0)
                found.append(pid)
        return found

    with contextlib.closing(Kept()) as memory:
        assert [fired(tag) for tag in "axayaza"] == [1, 0, 1, 0, 1, 0, 1]
        assert len(log.read_text().split()) == 4
        assert len(running()) == IDLE_KEPT
        memory.idle[-1].value.process.kill()
        memory.idle[-1].value.process.wait()
        assert fired("a") == 1
    assert not running()
