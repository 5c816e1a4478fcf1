"""What the page holds, without a browser."""

from pytest_grammar.core.results import WHOLE_GRAMMAR, Case, Change, Edit, Place, Result
from pytest_grammar.render import html_changes
from pytest_grammar.render.html_changes import source_rows
from pytest_grammar.render.html_data import grammar_data
from pytest_grammar.runner import translations
from pytest_grammar.runner.grammar import Options
from tests.render.page.reports import copy_cafe, function, misspelt, run_of


def data_of(root, results, grammar="a.pgf"):
    run = run_of(root, results, grammar)
    return grammar_data(run, root / grammar, run.answers, {})


def rows(old, new, line=10):
    edit = Edit("k", "lin", "edited", "changed", "f", Place("a.gf", line), None, old, new)
    return [(sign, "".join(text for text, _ in spans), *rest) for sign, spans, *rest in source_rows(edit)]


def test_a_source_diff_numbers_the_new_lines_and_leaves_out_far_ones():
    assert rows("a\nb\nc\nd\ne\nf\ng", "a\n  b\nc\nD\nD2\ne\nf\ng") == [
        ("…", ""),
        (" ", "  b", 11),
        (" ", "c", 12),
        ("-", "d"),
        ("+", "D", 13),
        ("+", "D2", 14),
        (" ", "e", 15),
        (" ", "f", 16),
        ("…", ""),
    ]


def test_what_was_moved_removed_or_added_is_shown_whole():
    assert rows("a\nb", "a\nb") == [(" ", "a", 10), (" ", "b", 11)]
    assert rows("a\nb", "", None) == [("-", "a"), ("-", "b")]
    assert rows("", "a\n\t\t\tb\n\t\t\t c") == [("+", "a", 10), ("+", "  b", 11), ("+", "   c", 12)]
    assert rows("", "a") == [("+", "a", 10)]
    assert rows("", "", None) == []


def test_past_the_cap_every_test_keeps_a_change_and_causes_share_the_rest(tmp_path, monkeypatch):
    monkeypatch.setattr(html_changes, "MAX_CHANGES", 20)
    big = [function(f"F{test}", *(misspelt("Big", 10 * test + n) for n in range(10))) for test in range(5)]
    data = data_of(tmp_path, [*big, function("G", *(misspelt("Small", n) for n in range(4)))])
    assert all(test["changes"] for test in data["tests"])
    assert [(len(cause["changes"]), cause["count"]) for cause in data["causes"]] == [(16, 50), (4, 4)]


def test_a_sentence_that_shows_nothing_new_comes_later(tmp_path):
    told = [("a b", "lost n", 1), ("a b c", "lost n", 1), ("a b c d", "lost v", 1), ("<x>", "lost x", 3)]
    changes = tuple(Change(text, ("x",), ("y",), explanation=why, rank=rank) for text, why, rank in told)
    result = Result(Case("outputs[a]", "cg-output", Place("a.rlx")), "failed", changes=changes)
    data = data_of(tmp_path, [result], "a.rlx")
    [cause] = data["causes"]
    assert [data["changes"][at]["subject"] for at in cause["changes"]] == ["a b", "a b c d", "a b c", "<x>"]
    assert cause["distinct"] == 2


def test_an_address_survives_other_changes(tmp_path):
    alone = data_of(tmp_path, [function("B", misspelt("B", 2))])
    among = data_of(tmp_path, [function("A", misspelt("A", 1)), function("B", misspelt("B", 2))])
    for name in ("tests", "causes", "changes"):
        assert [each["id"] == alone[name][0]["id"] for each in among[name]] == [False, True]


def test_an_error_of_no_grammar_is_shown_without_its_file(tmp_path):
    (tmp_path / "private.txt").write_text("private")
    place = Place(str(tmp_path / "private.txt"), 1)
    data = data_of(
        tmp_path, [Result(Case("load", WHOLE_GRAMMAR, Place("x")), "failed", "no", error=place)], "x"
    )
    assert (data["faults"][0]["message"], data["sources"]) == ("no", {})


def test_every_tree_of_a_large_cause_is_translated(tmp_path, example):
    changes = [misspelt("Soup", number) for number in range(92)]
    results = [function("Soup", *changes, language="CafeSpa"), function("Soup", language="CafeEng")]
    grammar = copy_cafe(tmp_path)
    found = translations.translations(run_of(tmp_path, results, grammar.name), Options())
    assert set(found[grammar]) == {change.subject for change in changes}
