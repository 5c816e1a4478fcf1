"""A sheet goes out, a speaker fills it in, and the tests follow their verdicts."""

import csv
import io
import re
import shutil

import pytest

from pytest_grammar.core.sheets import SheetRow, as_text_cell, from_text_cell
from pytest_grammar.render.sheet import sheet_csv
from pytest_grammar.runner.sheets.reading import read_sheet, verdict_of
from tests.example import GRAMMARS, REPOSITORY, command

SOUP = "Please (One (With Cold Soup))"
COFFEE = "Please (Two Coffee)"
# No golden file has it.
LONG = "Complain (With Salty (With Cold (With Salty Soup))) Cold"
LONG_TEXT = "la sopa salada fría salada está demasiado fría"


def row(tree, sentence, verdict="", correction="", comment="", language="CafeSpa"):
    return SheetRow(tree, language, sentence, "", verdict, correction, comment)


def take_back(example, *rows, name="sheet.csv"):
    (example.root / name).write_text(sheet_csv(rows), encoding="utf-8")
    return command("review", "--import", name, "grammars/Cafe.pgf")


def outcomes(example, *arguments):
    example.result = example.check_gf("-k", "Spa", *arguments)
    tests = example.report["tests"]
    return {test["id"].partition("::")[2]: test["outcome"] for test in tests if test["outcome"] != "passed"}


def test_a_sheet_comes_back_and_its_correction_xfails_until_the_grammar_gives_it(example):
    example.respell("sopa", "sapo")
    example.check_gf("--grammar-approve")
    assert command("gf", "trees", example.pgf, "-l", "Spa", "--best", 6, "-o", "out.csv") == (0, "")
    first, *others = (each.row for each in read_sheet(example.root / "out.csv").rows)
    assert len(others) == 5 and first.gloss == "a coffee please"
    wrong = next(each for each in (first, *others) if "sapo" in each.sentence)
    right = next(each for each in (first, *others) if "sapo" not in each.sentence)
    unread = [each for each in (first, *others) if each not in (wrong, right)]
    wrong = wrong._replace(correction=wrong.sentence.replace("sapo", "sopa"), comment="a toad!")
    code, said = take_back(example, wrong, right._replace(verdict="OK"), *unread)
    assert code == 0
    assert "1 sentence confirmed, 1 corrected, 4 unread" in said
    assert 'smallest tree with this fault: Soup  "sapo' in said and "a toad!" in said
    assert outcomes(example) == {"Soup[CafeSpa]": "xfailed"}
    example.result.stdout.fnmatch_lines(["*1 sentence confirmed, 1 corrected, 4 unread*"])
    example.respell("sapo", "sopa")
    outcomes(example, "--grammar-approve")
    assert outcomes(example) == {}
    example.result.stdout.fnmatch_lines(["*1 corrected (1 mended)*"])


@pytest.mark.parametrize(
    ("tree", "sentence", "correction", "smallest"),
    [
        # The adjective has the other form, so the fault is in what chose between them.
        (SOUP, "una sopa fría por favor", "una sopa frío por favor", 'With Cold Soup  "sopa fría"'),
        (SOUP, "una sopa fría por favor", "una sopa helada por favor", 'Cold  "fría"'),
        (LONG, LONG_TEXT, LONG_TEXT.replace("está", "es"), "Complain (With Salty Soup) Cold "),
    ],
)
def test_the_smallest_tree_with_the_same_fault(example, tree, sentence, correction, smallest):
    _, said = take_back(example, row(tree, sentence, "wrong", correction))
    assert f"smallest tree with this fault: {smallest}" in said


def test_without_a_correction_the_confirmed_sentences_narrow_it_down(example):
    confirmed = row("Please (One Soup)", "una sopa por favor", "right")
    _, said = take_back(example, confirmed, row(SOUP, "una sopa fría por favor", "wrong"))
    assert "smallest part not confirmed: With Cold Soup" in said
    assert outcomes(example) == {"With[CafeSpa]": "xfailed"}


def test_losing_a_confirmed_sentence_fails_until_it_is_approved(example):
    take_back(example, row(LONG, LONG_TEXT, "right"))
    assert outcomes(example) == {}
    example.respell("sopa", "sapo")
    outcomes(example)
    assert LONG in [change["tree"] for test in example.report["tests"] for change in test["changes"]]
    assert command("review", example.pgf, "--accept-all")[0] == 0
    assert outcomes(example) == {}
    example.result.stdout.fnmatch_lines(["*0 sentences confirmed*1 changed since being confirmed*"])


def test_rows_that_do_not_fit_are_named_and_kept(example):
    code, said = take_back(
        example,
        row(COFFEE, "dos cafés por favor", "right"),
        row("Please (One Tea)", "un té por favor", "wrong", "un tecito"),
        row(SOUP, "una sopa por favor", "right"),
        row(COFFEE, "deux cafés", "right", language="CafeFre"),
        row(LONG, LONG_TEXT, "x", comment="=odd"),
        row(COFFEE, "dos cafés por favor", "wrong"),
    )
    assert code == 1
    for words in (
        "row 2  does not fit: row 7 judges the same sentence",
        "row 3  does not fit: its tree is not in the grammar",
        "row 4  does not fit: the grammar now gives una sopa fría por favor",
        "row 5  does not fit: no grammar here tests the language `CafeFre`",
        "row 6  does not fit: `x` is no verdict",
    ):
        assert words in said
    (stored,) = (text.decode() for name, text in example.goldens().items() if "reviewer-sheet" in name)
    assert "un tecito" in stored and "comment: '=odd'" in stored


def test_importing_twice_changes_nothing_and_a_later_sheet_overrules(example):
    wrong = row(COFFEE, "dos cafés por favor", "wrong", "dos cafecitos por favor")
    take_back(example, wrong)
    before = example.goldens()
    assert "Nothing is new" in take_back(example, wrong)[1]
    take_back(example, row(COFFEE, "dos cafés por favor"))
    assert example.goldens() == before
    assert "overrules an earlier sheet" in take_back(example, row(COFFEE, "dos cafés por favor", "yes"))[1]
    assert outcomes(example) == {}


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_two_branches_imports_merge_and_the_objection_holds(example):
    example.commit()
    example.git("branch", "other")
    for verdict, branch in (("wrong", "other"), ("right", "-")):
        take_back(example, row(COFFEE, "dos cafés por favor", verdict), name=f"{verdict}.csv")
        example.git("add", "grammars")
        example.git("commit", "-qm", verdict)
        example.git("checkout", "-q", branch)
    example.git("merge", "-q", "--no-edit", "other")
    assert list(outcomes(example).values()) == ["xfailed"]


def test_an_approved_sentence_can_be_corrected(example):
    before = example.goldens()
    arguments = ("review", example.pgf, "--correct", "Please (One Soup)", "una sopa, por favor")
    code, said = command(*arguments)
    assert code == 2 and "choose the language with -k" in said
    assert command(*arguments, "-k", "Spa")[0] == 0
    assert list(outcomes(example).values()) == ["xfailed"]
    assert before.items() < example.goldens().items()
    assert command("review", example.pgf, "--correct", "Please (One Tea)", "un té")[0] == 2


ANSWERED = [row(COFFEE, "dos cafés por favor", "wrong", '- dos "cafés"; ya', "two\nlines, here")]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("separator", ",;\t")
def test_a_sheet_as_spreadsheets_save_it(tmp_path, encoding, separator):
    text = io.StringIO()
    header = ["Comments", "Correction ", "Verdict (right/wrong)", "GLOSS", "Sentence", "language", "tree", ""]
    rows = [
        ["Sentences, checked"],
        [],
        header,
        *([*map(as_text_cell, r[::-1]), ""] for r in ANSWERED),
        [""] * 8,
    ]
    csv.writer(text, delimiter=separator).writerows(rows)
    (tmp_path / "s.csv").write_bytes(text.getvalue().encode(encoding))
    assert read_sheet(tmp_path / "s.csv").rows == [(4, ANSWERED[0], ())]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"PK\x03\x04", "is a workbook"),
        (b"a,b\n1,2\n", "has no header row"),
        (b"tree,sentence\nA,a\n", "s.csv:1  has no column `verdict`"),
        (b"tree,sentence,verdict,Verdict\n", "more than one column for verdict"),
        (
            sheet_csv([]).encode() + b'A,L,a,,ok,,"so\nB,L,b,,no,,\n',
            "s.csv:2  a quotation mark is never closed",
        ),
    ],
)
def test_a_file_that_is_no_sheet_is_refused(tmp_path, data, message):
    (tmp_path / "s.csv").write_bytes(data)
    code, said = command("review", "--import", tmp_path / "s.csv", tmp_path)
    assert code == 2 and message in said


def test_verdicts_in_other_spellings():
    assert {verdict_of(cell) for cell in ("Right.", "OK", "✔️", "TRUE", "sí", "1")} == {"right"}
    assert {verdict_of(cell) for cell in ("WRONG!", "not ok", "❌", "FALSCH", "*", "0")} == {"wrong"}
    assert [verdict_of(cell) for cell in ("?", "x", "almost right")] == ["unread", None, None]


@pytest.mark.parametrize("text", ["=1+1", "-ish", "+a", "@b", "'=c", "''-d", " =e", "\tf", "'s avonds"])
def test_a_cell_like_a_formula_stays_text_and_comes_back(text):
    assert as_text_cell(text)[0] == "'"
    assert from_text_cell(as_text_cell(text)) == text


def test_a_correction_with_a_capital_is_remarked_on(example):
    for correction, is_remarked in (("Dos cafecitos por favor", True), ("dos cafecitos por favor", False)):
        _, said = take_back(example, row(COFFEE, "dos cafés por favor", "", correction))
        assert ("adds a capital" in said) == is_remarked


def test_an_apostrophe_that_was_curled_in_typing_is_the_grammars_own(example):
    example.respell("por", "p'r")
    code, said = take_back(example, row(COFFEE, "dos cafés p’r favor", "", "dos cafecitos p’r favor"))
    assert code == 0 and "right: dos cafecitos p'r favor" in said and "curly" not in said
    _, said = take_back(example, row(COFFEE, "dos cafés p'r favor", "", "dos cafés p’r favor"), name="b.csv")
    assert "right: dos cafés p’r favor" in said and "curly apostrophe" in said


def test_a_sheet_is_not_written_over(example):
    (example.root / "out.csv").write_text("answers")
    assert command("gf", "trees", example.pgf, "-o", "out.csv")[0] == 2
    assert (example.root / "out.csv").read_text() == "answers"


def test_the_manuals_examples(example):
    pytest.importorskip("nltk")
    (example.folder / "birds.fcfg").write_bytes((GRAMMARS / "birds.fcfg").read_bytes())
    page = (REPOSITORY / "docs/speakers.md").read_text(encoding="utf-8")
    (example.root / "answers.csv").write_text(re.findall("```csv\n(.*?)```", page, re.S)[0], encoding="utf-8")
    runs = re.findall(r"^\$ pytest-grammar (.*)\n((?:[^$`].*\n)*)", page, re.M)
    assert len(runs) == 5
    for words, printed in runs:
        code, said = command(*words.split())
        assert code == 0 and said.startswith(printed)
