"""Grammars whose names do not say that they are grammars."""

import pytest

from pytest_grammar.core.formalisms import formalism_of
from pytest_grammar.core.settings import load_settings
from pytest_grammar.gf.settings import Settings
from tests.example import command

RULES = "SECTION\nREMOVE:r (v) IF (-1 (det)) ;\n"
PLAIN = "%start S\nS -> NP VP\nNP -> 'she'\nVP -> 'ran' | 'saw' NP\n"


@pytest.mark.parametrize(
    ("name", "data", "formalism"),
    [
        ("a.rle", RULES.encode(), "cg"),
        ("a.RUL", RULES.encode("utf-16"), "cg"),
        ("a.cg", '# é\rdelimiters = "<.>" ;\r'.encode("latin-1"), "cg"),
        ("a.cg", b'\xef\xbb\xbf"<a>" SELECT (n) IF (', "cg"),
        ("a.cg", b'"<SELECT>"\n\t"select" v\n;\t"select" n REMOVE:3\nAdd salt;\n', None),
        ("a.rul", b"NN VB PREVTAG TO\n", None),
        ("a.cfg", PLAIN.encode(), "fcfg"),
        ("setup.cfg", b"[metadata]\ndescription = a -> b\n", None),
        ("a.txt", RULES.encode(), None),
    ],
)
def test_the_text_decides_for_a_shared_suffix(tmp_path, name, data, formalism):
    (tmp_path / name).write_bytes(data)
    assert formalism_of(tmp_path / name) == formalism


@pytest.mark.parametrize(("name", "text"), [("dis.rle", RULES), ("toy.cfg", PLAIN)])
def test_it_is_tested_by_path_and_collected_once_approved(example, name, text):
    if name.endswith(".cfg"):
        pytest.importorskip("nltk")
    (example.root / "more").mkdir()
    (example.root / "more" / name).write_text(text)
    example.run("--grammar-dir=more").stderr.fnmatch_lines(
        [f"*holds no grammar*to test {name}, name the file*"]
    )
    assert example.run(f"more/{name}", "--grammar-approve").ret == 0
    by_path = example.ids("passed")
    assert example.run("--grammar-dir=more").ret == 0
    assert example.ids("passed") == by_path != []
    (example.root / "more" / name).write_text(text.replace("REMOVE", "SELECT").replace("ran", "run"))
    assert example.run("--grammar-dir=more").ret == 1


@pytest.mark.parametrize("section", ["rules", '"ru*"'])
def test_formalism_declares_any_name(example, section):
    (example.root / "more").mkdir()
    (example.root / "more" / "rules").write_text(RULES)
    (example.root / "more" / "grammar.yaml").write_text(f"{section}:\n  formalism: cg\n")
    for argument in ("more/rules", "--grammar-dir=more"):
        assert example.run(argument, "-m", "cg").ret == 0
        assert "more/rules::REMOVE:r" in example.ids("passed")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("g.txt: {formalism: cg3}", "`formalism` cannot be `cg3`"),
        ("g.txt:\n  formalism: cg\n\tignore: x", "is not valid YAML"),
        ("g.txt: {formalism: cg}\ngone.txt: {formalism: cg}", "gone.txt"),
    ],
)
def test_a_bad_declaration_fails(example, settings, message):
    (example.root / "more").mkdir()
    (example.root / "more" / "g.txt").write_text(RULES)
    (example.root / "more" / "grammar.yaml").write_text(settings)
    result = example.run("--grammar-dir=more")
    assert (result.ret, message in result.stdout.str()) == (1, True)


def test_two_stars_match_any_depth(tmp_path):
    files = [tmp_path / name for name in ("t/a.gftest", "t/x/y/b.gftest")]
    files[1].parent.mkdir(parents=True)
    for path in files:
        path.touch()
    for pattern in ("t/**/*.gftest", "t/**"):
        (tmp_path / "grammar.yaml").write_text(f"a.pgf: {{treebanks: '{pattern}'}}")
        assert list(load_settings(tmp_path / "a.pgf", Settings).treebanks) == files


@pytest.mark.parametrize("name", ["dis.rle", "rules.txt"])
def test_base_and_diff_follow_a_renamed_grammar(example, name):
    folder = example.root / "more"
    folder.mkdir()
    (folder / name).write_text(RULES)
    (folder / "grammar.yaml").write_text(f"{name}: {{formalism: cg}}")
    example.commit()
    assert command("diff", "HEAD", folder / name)[0] == 0
    (folder / name).rename(folder / "new")
    (folder / "grammar.yaml").write_text("new: {formalism: cg}")
    result = example.run("--grammar-dir=more", "--grammar-base=HEAD", "--grammar-strict")
    assert (result.ret, f"new was more/{name}" in result.stdout.str()) == (0, True)
    (folder / "old.bak").write_text(RULES.replace("REMOVE", "SELECT"))
    assert command("diff", folder / "old.bak", folder / "new")[0] == 1
