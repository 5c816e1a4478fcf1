"""`pytest-grammar watch`, through a pseudo-terminal, with real saves."""

import os
import re
import shutil
import signal
import sys

import pytest

from tests.example import COMMAND, DEAD_RULE, command

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")

TOTALS = r"(no edit|\d+ edits?) since [^\n]*\n"
RULES = "LIST Det = det ;\nLIST Verb = v ;\nSECTION\nREMOVE Verb IF (-1 Det) ;\n"
FCFG = "% start S\nS -> NP[N=?n] VP[N=?n]\nNP[N=sg] -> 'it'\nNP[N=pl] -> 'we'\nVP[N=sg] -> 'runs'\n"


class Watch:
    def __init__(self, *arguments):
        import pexpect

        environment = {**os.environ, "TERM": "dumb"}
        words = [*COMMAND[1:], "watch", *map(str, arguments)]
        self.child = pexpect.spawn(COMMAND[0], words, env=environment, encoding="utf-8", timeout=60)

    def until(self, pattern=TOTALS):
        """All that is printed up to the pattern's end."""
        try:
            self.child.expect(pattern)
        except Exception:
            pytest.fail(f"`{pattern}` never appeared:\n{self.child.before}")
        return (self.child.before + self.child.after).replace("\r\n", "\n")

    def press(self, key, until=TOTALS):
        self.child.send(key)
        return self.until(until)

    def quit(self):
        self.child.send("q")
        rest = self.child.read()
        self.child.close()
        assert self.child.exitstatus == 0, rest
        return rest


@pytest.fixture
def watch(pytester):
    started = []

    def start(*arguments):
        started.append(Watch(*arguments))
        return started[-1]

    yield start
    for each in started:
        each.child.close(force=True)


def save(path, old, new):
    """Saves as many editors do: into another file, which is then renamed."""
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.with_name("saving~").write_text(text.replace(old, new), encoding="utf-8")
    path.with_name("saving~").replace(path)


def test_saves_of_a_cg_with_goldens(example, watch):
    before = example.goldens()
    session = watch(example.cg)
    assert "no edit since approval; 8 passed" in session.until()

    save(example.cg, "(-1 Det) ;", "(-1 Dett) ;")
    assert "english.rlx:20" in session.until("the set Dett is not defined")

    save(example.cg, "(-1 Dett) ;", "(-2 Det) ;")
    said = session.until()
    assert "english.rlx:20  " in said
    assert "gained" in said

    line = example.add_rule("REMOVE:late Verb IF (-2C Det) (1 Prep) ;\n")
    said = session.until()
    assert "as before: grammars/english.rlx:20" in said
    assert said.index(f"english.rlx:{line}  new rule") < said.index("can never fire")
    assert "2 edits since approval; 2 failed" in said
    assert "gained" not in said
    assert "gained" in session.press("v")

    session.quit()
    assert example.goldens() == before


def test_only_two_keys_approve_and_then_pytest_passes(example, watch):
    before = example.goldens()
    session = watch(example.cg)
    session.until()
    session.press("a", "Nothing to approve")
    example.add_rule(DEAD_RULE)
    session.until()
    session.press("a", "y approves")
    session.press("n", "Nothing was approved")
    session.press("a", "y approves")
    save(example.cg, "(-1 Det) ;", "(-1 Det) (0 Noun) ;")  # an edit that the question was not about
    assert "Nothing was approved" in session.until()
    assert example.goldens() == before

    session.press("a", "y approves")
    said = session.press("y")
    assert "1 golden file changed" in said
    assert "no edit since approval" in said
    session.quit()
    assert example.run(example.cg).ret == 0
    approved = example.goldens()
    example.run(example.cg, "--grammar-approve")
    assert example.goldens() == approved != before


def test_every_file_that_a_cg_reads_is_watched_without_goldens_or_git(pytester, watch):
    folder = pytester.mkdir("g")
    grammar, sets = folder / "g.cg3", pytester.mkdir("elsewhere") / "sets.inc"
    sets.write_text("LIST Det = det ;\nLIST Verb = v ;\n")
    grammar.write_text("INCLUDE ../elsewhere/sets.inc ;\nSECTION\nREMOVE Verb IF (-1 Det) ;\n")
    session = watch(folder)
    assert "no edit since the start" in session.until()

    save(sets, "= v ;", "= v vaux ;")
    said = session.until()
    assert "after a change to elsewhere/sets.inc" in said
    assert "LIST Verb gained vaux" in said

    (folder / "grammar.yaml").write_text("g.cg3:\n  lexicon: tags.txt\n")
    session.until("tags.txt")
    (folder / "tags.txt").write_text("det\nv\nvaux\nn\n")
    assert "never fire" not in session.until()
    save(folder / "tags.txt", "det\n", "")
    assert "never fire" in session.until()

    (folder / "corpus.cg").write_text('"<a>"\n\t"a" det\n"<can>"\n\t"can" n\n\t"can" vaux\n')
    (folder / "grammar.yaml").write_text("g.cg3:\n  corpora: [corpus.cg]\n")
    assert "a [can]" in session.until()
    save(folder / "corpus.cg", "can", "will")
    assert "a [will]" in session.until()

    (folder / "new.rlx").write_text(RULES)
    session.until("new.rlx")
    session.quit()
    assert not (folder / "__golden__").exists()


def test_a_later_stage_follows_the_earlier_ones(pytester, watch):
    for name, text in (("a", "ADD (v) (n) ;\n"), ("b", "ADD (x) (y) ;\n"), ("c", RULES)):
        (pytester.path / f"{name}.rlx").write_text(text)
    (pytester.path / "grammar.yaml").write_text("b.rlx:\n  after: a.rlx\nc.rlx:\n  after: b.rlx\n")
    session = watch("c.rlx")
    session.until()
    save(pytester.path / "a.rlx", "(v)", "(w)")
    assert "c.rlx, after a change to a.rlx" in session.until()


def test_a_grammar_that_goes_and_comes_back_keeps_its_start(pytester, watch):
    for name in "ab":
        (pytester.path / f"{name}.rlx").write_text(RULES)
    session = watch()
    session.until()
    session.until()
    (pytester.path / "b.rlx").unlink()
    session.until("b.rlx is no longer among the grammars")
    (pytester.path / "new~").write_text(RULES.replace("-1", "-2"))
    (pytester.path / "new~").rename(pytester.path / "b.rlx")
    assert "1 edit since the start" in session.until()


def test_without_goldens_it_follows_head(example, watch):
    example.forget_goldens()
    example.commit()
    save(example.cg, "(-1 Det) ;", "(-2 Det) ;")
    session = watch(example.cg)
    assert "1 edit since HEAD" in session.until()
    example.git("commit", "-qam", "Look further")
    assert "no edit since HEAD" in session.until()
    session.quit()


def test_a_save_during_a_check_is_not_lost(pytester, watch):
    grammar = pytester.path / "g.rlx"
    grammar.write_text(RULES + "".join(f"REMOVE (a{n}) IF (1 (b{n})) ;\n" for n in range(60)))
    session = watch(grammar)
    session.until()
    save(grammar, "(-1 Det)", "(-2 Det)")
    session.until("--- ")
    session.child.kill(signal.SIGSTOP)
    save(grammar, "(-2 Det)", "(-3 Det)")
    session.child.kill(signal.SIGCONT)
    session.until(r"\(-3 Det\)")
    assert "1 edit since the start" in session.until()
    grammar.write_text(grammar.read_text())  # no change, so no check
    grammar.with_name("g.rlx~").write_text("an editor's backup")
    session.press("?", "Keys")
    assert "---" not in session.quit()


def test_a_feature_grammar(pytester, watch):
    pytest.importorskip("nltk")
    grammar = pytester.path / "g.fcfg"
    grammar.write_text(FCFG)
    session = watch()
    session.until()
    save(grammar, "VP[N=?n]", "VP[N=?n")
    session.until("g.fcfg:2")
    save(grammar, "VP[N=?n\n", "VP\n")
    said = session.until()
    assert "we runs" in said
    assert "1 edit since the start" in said
    (pytester.path / "a.txt").write_text("it runs\n")
    (pytester.path / "grammar.yaml").write_text("g.fcfg:\n  sentences: ['*.txt']\n")
    session.until()
    (pytester.path / "b.txt").write_text("* it runs\n")
    assert "1 xfailed" in session.until()  # it was parsed at the start too


def test_a_compiled_gf_grammar(example, watch):
    for source in example.folder.glob("*.gf"):
        source.unlink()
    session = watch(example.pgf)
    session.until()
    example.respell("sopa", "sopu")
    assert "sopu" in session.until()


@pytest.mark.skipif(not shutil.which("gf"), reason="needs gf")
@pytest.mark.parametrize("has_goldens", [True, False])
def test_gf_sources(example, watch, has_goldens):
    example.pgf.unlink()
    (example.folder / "grammar.yaml").write_text(
        "Cafe.pgf:\n  sources: [CafeSpa.gf, CafeEng.gf, CafeDeu.gf]\n"
    )
    example.commit() if has_goldens else example.forget_goldens()
    session = watch(example.pgf)
    session.until()
    save(example.folder / "CafeSpa.gf", '"sopa"', '"sopa" ;; (')
    session.until(r"CafeSpa.gf:\d+")
    session.until()
    save(example.folder / "CafeSpa.gf", '"sopa" ;; (', '"sopu"')
    said = session.until()
    assert re.search(r"CafeSpa.gf:\d+  .*Soup", said)
    assert "sopu" in said
    assert "---" not in session.quit()


def test_ctrl_c_restores_the_terminal(example, watch):
    session = watch(example.cg)
    session.until()
    assert not session.child.getecho()
    session.child.sendintr()
    assert "Traceback" not in session.child.read()
    assert session.child.getecho()
    assert session.child.wait() == 130


def test_bad_arguments_end_it_at_once(example):
    assert command("watch", "missing.rlx")[0] == 2
    code, said = command("watch", "--grammar-base=HEAD", example.cg)
    assert code == 2
    assert "no git repository" in said
