import shutil

import pytest

from tests.example import command


@pytest.fixture
def old_pgf(example):
    old = shutil.copy(example.pgf, example.root / "old.pgf")
    example.respell("sopa", "sapo")
    example.forget_goldens()
    return old


def test_gf_files(example, old_pgf):
    assert command("diff", old_pgf, old_pgf) == (0, "No difference found.\n")
    code, printed = command("diff", old_pgf, example.pgf)
    assert (code, "changed in CafeSpa, because of Soup" in printed) == (1, True)
    assert not (example.folder / "__golden__").exists()


def test_gf_limits(example, old_pgf):
    (example.root / "trees.txt").write_text("Please (Two Soup)\nPlease (One Coffee)\n")
    for limit in (["--language=CafeEng"], ["--treebank=trees.txt"], ["--changed-categories"]):
        assert command("diff", old_pgf, example.pgf, *limit)[0] == 0
    for limit in (["--function=Soup"], ["--category=Dish"]):
        assert command("diff", old_pgf, example.pgf, *limit)[0] == 1
    code, printed = command("diff", old_pgf, example.pgf, "--function=Sopu")
    assert (code, "Soup" in printed) == (2, True)


def test_cg_against_a_git_revision_with_an_included_file(example):
    part = example.folder / "part.cg3"
    part.write_text("REMOVE:gone Noun IF (-1C Pron) ;\n")
    example.add_rule("INCLUDE part.cg3 ;\n")
    example.commit()
    assert command("diff", "HEAD", example.cg)[0] == 0
    part.write_text("REMOVE:late Verb IF (-1C Det) (1 Prep) ;\n")
    code, printed = command("diff", "HEAD", example.cg)
    assert code == 1
    assert "      1 | REMOVE:late" in printed
    assert "    was | REMOVE:gone" in printed
    assert "part.cg3:1  this rule can never fire" in printed


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["no-such-revision", "grammars/english.rlx"], "neither a file nor a git revision"),
        (["absent.rlx", "grammars/english.rlx"], "does not exist"),
        (["HEAD:grammars/absent.rlx", "grammars/english.rlx"], "is not in git at HEAD"),
        (["grammars/Cafe.pgf", "grammars/english.rlx"], "not the same kind"),
        (["grammars/Cafe.gf", "grammars/Cafe.gf"], "is not a grammar"),
        (["HEAD", "grammars/english.rlx", "--function=x"], "for GF grammars"),
    ],
)
def test_bad_usage(example, arguments, words):
    example.commit()
    code, printed = command("diff", *arguments)
    assert (code, words in printed) == (2, True), printed
