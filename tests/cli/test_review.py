import contextlib
import os
import sys

import pytest

from tests.example import COMMAND, PYTEST, Example, command


@pytest.fixture
def changed(example):
    example.respell("sopa", "sapo")
    example.respell("coffee", "cofee")
    return example


def failing_languages(example):
    example.check_gf()
    return {name[-4:-1] for name in example.ids("failed")}


def test_without_a_terminal_it_lists_and_writes_nothing(changed):
    before = changed.goldens()
    code, printed = command("review")
    assert code == 1
    assert "because of Soup" in printed
    assert "because of Coffee" in printed
    assert changed.goldens() == before


def test_flags_decide_by_cause(changed):
    assert command("review", "grammars/Cafe.pgf", "--accept-all", "--reject", "Coffee")[0] == 1
    assert failing_languages(changed) == {"Eng"}
    code, printed = command("review", "grammars/Cafe.pgf", "--accept", "Cofee")
    assert (code, "did you mean `Coffee`" in printed) == (2, True)
    assert command("review", "grammars/Cafe.pgf", "--accept", "Coffee")[0] == 0
    assert failing_languages(changed) == set()


def test_accepting_all_is_approving(changed):
    changed.add_rule()
    changed.add_obsolete_entry()
    changed.spanish.with_name("CafeDeu.yaml").unlink()
    assert command("review", "--accept-all")[0] == 0
    changed.check("--grammar-approve").stdout.fnmatch_lines(["0 golden files changed"])


def test_a_correction_from_typing_to_regression(example):
    def outcomes():
        example.check_gf()
        return {test["outcome"] for test in example.report["tests"]} - {"passed"}

    example.respell("sopa", "sapo")
    example.check_gf()
    change = next(change for test in example.report["tests"] for change in test["changes"])
    right = change["new"][0].replace("sapo", "crema")
    assert command("review", "grammars/Cafe.pgf", "--correct", change["tree"], right, "--accept-all")[0] == 0
    corrections = example.spanish.with_name("reviewer-corrections.yaml")
    typed = corrections.read_bytes()
    assert b"crema" not in example.spanish.read_bytes()
    assert outcomes() == {"xfailed"}

    example.check_gf("--grammar-approve")
    assert outcomes() == {"xfailed"}
    example.respell("sapo", "crema")
    example.check_gf()
    assert change["tree"] not in [
        each["tree"] for test in example.report["tests"] for each in test["changes"]
    ]
    example.check_gf("--grammar-approve")
    assert outcomes() == set()
    assert corrections.read_bytes() == typed

    example.respell("crema", "sapo")
    example.check_gf()
    assert change["tree"] in [each["tree"] for test in example.report["tests"] for each in test["changes"]]


def test_a_correction_of_a_cg_window(example):
    original = example.cg.read_text()
    example.cg.write_text(original.replace("(0 Noun) ;", "(0 Noun) (1 Det) ;"))
    right = '"<w1>" "w1" pr\n"<w2>" "w2a" v n'
    assert command("review", example.cg, "--correct", "REMOVE:no_verb_after_prep", right)[0] == 1
    assert example.run("grammars/english.rlx").ret == 1  # a correction does not accept the edit
    assert command("review", example.cg, "--accept", "REMOVE:no_verb_after_prep")[0] == 0
    assert example.run("grammars/english.rlx").ret == 0
    assert example.ids("xfailed") == ["grammars/english.rlx::outputs[witnesses]"]
    example.cg.write_text(original.replace("REMOVE:no_verb_after_prep", "SELECT:no_verb_after_prep"))
    example.run("grammars/english.rlx", "--grammar-approve")
    assert example.ids("xfailed") == example.ids("failed") == []


class Terminal:
    """A real pseudo-terminal, and the screen that a user would see in it."""

    def __init__(self, arguments):
        import pexpect
        import pyte

        self.screen = pyte.Screen(110, 30)
        self._stream = pyte.ByteStream(self.screen)
        environment = {**os.environ, "TERM": "xterm", "NO_COLOR": "1", "PROMPT_TOOLKIT_NO_CPR": "1"}
        self.child = pexpect.spawn(arguments[0], list(arguments[1:]), dimensions=(30, 110), env=environment)

    def text(self):
        return "\n".join(self.screen.display)

    def press(self, keys, *, until):
        self.child.send(keys)
        while until not in self.text():
            try:
                self._stream.feed(self.child.read_nonblocking(10_000, timeout=60))
            except Exception:
                pytest.fail(f"`{until}` never appeared:\n{self.text()}")

    def exit_code(self):
        self._stream.feed(self.child.read())
        self.child.wait()
        return self.child.exitstatus


@pytest.fixture
def terminal():
    if sys.platform == "win32":
        pytest.skip("needs a pseudo-terminal")
    with contextlib.ExitStack() as stack:

        def start(*arguments):
            started = Terminal(arguments)
            stack.callback(started.child.close)
            return started

        yield start


def test_keys_undo_and_quitting_early(changed, terminal):
    screen = terminal(*COMMAND, "review", "grammars/Cafe.pgf")
    screen.press("", until="q save and quit")
    first = "Eng" if "CafeEng" in screen.text() else "Spa"
    assert "^^^^" in screen.text()
    screen.press("r", until="so far 1 rejected")
    screen.press("u", until="group 1 of 2, item 1 of")
    screen.press("A", until="group 2 of 2")
    screen.press("q", until="undecided")
    assert screen.exit_code() == 1
    assert failing_languages(changed) == {"Eng", "Spa"} - {first}


def test_typing_a_correction_and_remembering_rejections(changed, terminal):
    screen = terminal(*COMMAND, "review", "grammars/Cafe.pgf", "-k", "Spa")
    screen.press("", until="q save and quit")
    screen.press("e", until="right output: ")
    screen.press("\x15una crema más\r", until="1 corrected")
    screen.press("R", until="That was the last one")
    screen.press("\r", until="reviewer-corrections.yaml")
    assert "una crema más" in changed.spanish.with_name("reviewer-corrections.yaml").read_text(
        encoding="utf-8"
    )
    again = terminal(*COMMAND, "review", "grammars/Cafe.pgf", "-k", "Spa")
    again.press("", until="rejected before")
    assert again.exit_code() == 1


def test_closing_the_terminal_keeps_what_was_decided(changed, terminal):
    screen = terminal(*COMMAND, "review", "grammars/Cafe.pgf")
    screen.press("", until="q save and quit")
    screen.press("A", until="group 2 of 2")
    screen.child.delayafterclose = 0
    screen.child.ptyproc.fileobj.close()
    screen.child.wait()
    assert len(failing_languages(changed)) == 1


def test_slow_collection_shows_progress_and_leaves_no_trace(example, terminal):
    example.pytester.makeconftest(
        """
        import os, time
        from pytest_grammar.runner.grammar import GrammarRunner
        cases = GrammarRunner.cases
        def slow(self):
            while not os.path.exists("seen"):
                time.sleep(0.05)
            return cases(self)
        GrammarRunner.cases = slow
        """
    )
    screen = terminal(*PYTEST, "grammars/Cafe.pgf")
    screen.press("", until="reading Cafe.pgf (")
    (example.root / "seen").touch()
    assert screen.exit_code() == 0
    assert "reading" not in screen.text()


def test_an_unmet_correction_of_one_word_shows_that_word(pytester):
    example = Example(pytester, whole=True)
    wanted = '"<duck>" "duck" n sg | "duck" v inf'
    assert command("review", example.cg, "--correct", "We saw her duck .", wanted)[0] == 0
    result = example.run("grammars/english.rlx::outputs[english.txt]", "-rx")
    result.stdout.fnmatch_lines([f"  should give: {wanted}", '  still gives: "<duck>" "duck" n sg'])
