"""Each edit is named at its line, with what it does."""

import pytest

from tests.cg.suites import WITNESSES, Project

GRAMMAR = """DELIMITERS = "<.>" ;
LIST Det = det ;
LIST Verb = v aux ;
SECTION
REMOVE:after_det Verb IF (-1C Det) ;
SELECT (inf) IF (*-1 ("must") BARRIER Verb) (NOT 1 (pr)) ;
"<that>" SELECT (cnj) IF (1 Det LINK 1 (n)) (NEGATE -1 (pr) LINK -1 (adv)) ;
AFTER-SECTIONS
MAP:subject (@SUBJ) (n) IF (1 Verb) ;
"""


@pytest.fixture
def edited(tmp_path):
    def check(*replacements, grammar=GRAMMAR):
        project = Project(tmp_path, grammar)
        project.approve()
        for old, new in zip(replacements[::2], replacements[1::2], strict=True):
            project.edit(old, new)
        result = project.check()
        assert result.error is None, result.message
        return result

    return check


def summary(result):
    return [(each.place.line, each.kind, each.change, each.effect) for each in result.edits]


def causes(result):
    lines = {each.key: each.place.line for each in result.edits}
    return {tuple(lines[key] for key in change.edits) for change in result.changes}


@pytest.mark.parametrize(
    ("old", "new", "line"),
    [
        ("-1C Det", "-1 Det", 5),
        ("IF (-1C Det)", "", 5),
        ("*-1 (", "-1 (", 6),
        ("*-1 (", "*-1C (", 6),
        (" BARRIER Verb", "", 6),
        ("NOT 1 (pr)", "NOT 2 (pr)", 6),
        ('"<that>" ', "", 7),
        (" LINK -1 (adv)", "", 7),
        ("@SUBJ", "@OBJ", 9),
    ],
)
def test_a_slip_is_one_edit_that_an_input_shows(edited, old, new, line):
    result = edited(old, new)
    assert (result.outcome, summary(result)) == ("failed", [(line, "rule", "edited", "changed")])
    assert causes(result) == {(line,)}
    assert {change.cause_place.line for change in result.changes} == {line}


def test_a_set_is_named_with_its_members_and_no_rule_that_uses_it(edited):
    result = edited("v aux", "v mod")
    assert summary(result) == [(3, "set", "edited", "changed")]
    assert result.edits[0].headline == "LIST Verb gained mod and lost aux: 3 rules use it"


def test_a_change_is_one_line_of_words_and_names_the_rule_by_line_and_text(edited):
    result = edited("-1C Det", "-2C Det")
    assert result.edits[0].headline == "REMOVE:after_det now has (-2C Det) instead of (-1C Det)"
    change = result.changes[0]
    assert change.shown.startswith("<det> [<")
    assert change.explanation.endswith("line 5 no longer removes it: REMOVE:after_det Verb IF (-2C Det) ;")


@pytest.mark.parametrize(
    "replacements",
    [
        (" IF ", "  # why\n\tif ", "(-1C Det)", "( -1C  Det )"),
        ("Verb", "V", "after_det", "other", "v aux", "aux v"),
        ("LIST Det = det ;\n", "", "SECTION\nREMOVE", "SECTION one ;\nLIST Det = det ;\nREMOVE"),
        ("(@SUBJ) (n) IF", "(@SUBJ) TARGET (n)"),
    ],
)
def test_layout_comments_and_names_are_no_edit(edited, replacements):
    result = edited(*replacements)
    assert (result.outcome, result.edits) == ("passed", ())


def test_a_tag_that_is_spelt_like_a_renamed_set_keeps_its_spelling(edited):
    grammar = "LIST n = n np ;\nSECTION\nREMOVE (n) IF (1 n) ;\nSELECT (a) IF (-1 n) ;\n"
    result = edited("LIST n", "LIST N", "1 n)", "1 N)", "(1 N)", "(2 N)", grammar=grammar)
    assert summary(result) == [(3, "rule", "edited", "changed")]
    assert result.edits[0].headline == "rule now has (2 N) instead of (1 N)"


def test_a_renamed_template_is_no_edit_and_an_edited_one_is(edited):
    grammar = "TEMPLATE np = 1 (det) LINK 1 (n) ;\nSECTION\nREMOVE (v) IF (T:np) ;\n"
    assert edited("np", "phrase", grammar=grammar).edits == ()
    assert summary(edited("(n)", "(adj)", grammar=grammar)) == [(1, "declaration", "edited", "changed")]


def test_the_order_of_a_list_counts_where_its_tags_are_added(edited):
    result = edited("a b", "b a", grammar="LIST New = (a b) ;\nADD New (n) ;\n")
    assert result.outcome == ("failed" if result.changes else "passed")
    result = edited("(a b)", "(b a)", grammar="ADD (a b) (n) ;\n")
    assert summary(result) == [(1, "rule", "edited", "changed")]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("AFTER-SECTIONS", "REMOVE (x) IF (1 (y)) ;\nAFTER-SECTIONS", (8, "rule", "added")),
        ("REMOVE:after_det Verb IF (-1C Det) ;", "", (None, "rule", "removed")),
        ('= "<.>"', '= "<.>" "<that>"', (1, "declaration", "edited")),
        ("AFTER-SECTIONS", "NULL-SECTION", None),
    ],
)
def test_other_edits_are_shown(edited, old, new, expected):
    result = edited(old, new)
    assert result.outcome == "failed"
    assert result.changes
    assert expected is None or summary(result) == [(*expected, "changed")]


def test_a_move_is_shown_if_it_matters_and_proved_harmless_if_not(edited):
    first, second = "SELECT (a) IF (1 (x)) ;\n", "SELECT (b) IF (-1 (y)) ;\n"
    result = edited(first + second, second + first, grammar=f"SECTION\n{first}{second}")
    assert summary(result) == [(2, "rule", "moved", "changed")]
    assert result.edits[0].headline == "rule moved up past line 3"
    first, second = '"<a>" SELECT (a) ;\n', '"<b>" SELECT (b) ;\n'
    result = edited(first + second, second + first, grammar=f"SECTION\n{first}{second}")
    assert (result.outcome, summary(result)) == ("passed", [(2, "rule", "moved", "none")])


def test_a_rule_that_passes_a_header_is_what_moved(edited):
    grammar = "SECTION\nREMOVE (a) ;\nREMOVE (b) IF (1 (c)) ;\nSECTION\nREMOVE (c) ;\n"
    result = edited("REMOVE (b) IF (1 (c)) ;\nSECTION", "SECTION\nREMOVE (b) IF (1 (c)) ;", grammar=grammar)
    assert [each[:3] for each in summary(result)] == [(4, "rule", "moved")]


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("(-1C Det)", "(-1C (det))", "it is the same rule, written in another way"),
        ("(-1C Det)", "(-1C Det) (-1 Det)", "it does just what it did"),
        ("SECTION\nREMOVE", "LIST Idle = x ;\nSECTION\nREMOVE", None),
        ("\nSELECT (inf)", "\nREMOVE (v) (0 (q)) (NOT 0 (q)) ;\nSELECT (inf)", "it can never fire"),
    ],
)
def test_a_harmless_edit_passes_and_says_why(edited, old, new, reason):
    result = edited(old, new)
    (edit,) = result.edits
    assert (result.outcome, edit.effect) == ("passed", "none")
    assert reason is None or edit.reasons[0].startswith(reason)


def test_a_new_rule_that_never_gets_a_turn_names_the_rule_in_its_way(edited):
    grammar = "SECTION\nREMOVE (adv) IF (1 (n)) ;\n"
    (edit,) = edited(";\n", ";\nREMOVE (adv) IF (-1 (det)) (1 (n)) ;\n", grammar=grammar).edits
    assert "line 2 gets there first: REMOVE (adv) IF (1 (n)) ;" in edit.reasons


def test_two_equal_new_rules_are_not_each_excused_by_the_other(edited):
    result = edited("AFTER-SECTIONS", "REMOVE (x) ;\nREMOVE (x) ;\nAFTER-SECTIONS")
    assert (result.outcome, causes(result)) == ("failed", {(8,)})


def test_edits_that_cancel_out_are_harmless_together(edited):
    grammar = "LIST A = a ;\nLIST B = b ;\nSECTION\nREMOVE (v) IF (1 A OR B) ;\n"
    result = edited("A = a", "A = b", "B = b", "B = a", grammar=grammar)
    assert (result.outcome, [each.effect for each in result.edits]) == ("passed", ["none", "none"])


def test_several_edits_are_told_apart(edited):
    result = edited("-1C Det", "-1 Det", "NOT 1 (pr)", "NOT 2 (pr)", "Det = det", "Det = det art")
    assert [each[0] for each in summary(result)] == [2, 5, 6]
    assert {(2,), (5,), (6,)} <= causes(result)


def test_a_change_that_needs_two_edits_is_laid_on_both(edited):
    grammar = "ADD (x) (n) IF (1 (a)) ;\nSECTION\nREMOVE (v) IF (1 (y)) ;\n"
    project = ("ADD (x)", "ADD (z)", "1 (y)", "1 (z)")
    assert causes(edited(*project, grammar=grammar)) >= {(1,), (3,)}


def test_a_new_set_is_listed_but_the_rule_that_uses_it_is_the_cause(edited):
    result = edited("SECTION\nREMOVE", "LIST X = x ;\nSECTION\nREMOVE X ;\nREMOVE")
    assert summary(result) == [(4, "set", "added", "none"), (6, "rule", "added", "changed")]


def test_an_edit_in_an_included_file_is_placed_there(tmp_path):
    project = Project(tmp_path, "LIST Det = det ;\nSECTION\nREMOVE (v) IF (-1 Det) ;\n")
    project.approve()
    project.write("sets.cg3", "# sets\nLIST Det = det ;\n")
    project.edit("LIST Det = det ;", "INCLUDE sets.cg3 ;")
    assert project.check().edits == ()
    project.edit("= det", "= art", "sets.cg3")
    (edit,) = project.check().edits
    assert (edit.place.file, edit.place.line) == (str(tmp_path / "sets.cg3"), 2)


def test_a_rules_own_example_comes_first(tmp_path):
    grammar = "SECTION\n# the *walk*\nREMOVE (v) IF (-1 (det)) ;\n"
    project = Project(tmp_path, grammar, "{corpora: text.txt}")
    project.write("text.txt", "^see/see<v>$ ^the/the<det>$ ^walk/walk<n>/walk<v>$\n")
    project.approve()
    project.edit("-1 (det)", "1 (det)")
    change = project.run()[WITNESSES].changes[0]
    assert (change.shown, change.rank) == ("the [walk]", 0)


def test_a_proof_for_short_sentences_does_not_pass_an_edit_that_a_long_one_shows(tmp_path):
    # A word keeps its tag only after one that kept the tag before, so the last rule needs five words.
    chain = "".join(f"REMOVE (a{n}) IF (NEGATE -1 (a{n - 1}) LINK 0 Z) ;\n" for n in (1, 2, 3))
    grammar = f"SET Z = (z) - (a1) - (a2) - (a3) ;\nSECTION\n{chain}REMOVE (x) IF (-1 (a3) LINK 0 Z) ;\n"
    project = Project(tmp_path, grammar, "{budgets: {words: 3}}")
    project.approve()
    project.edit("REMOVE (x)", "REMOVE (y)")
    result = project.check()
    assert result.outcome == "failed"
    assert result.edits[0].reasons[-1].endswith("but a longer one might show it")


def test_made_up_readings_are_shown_without_their_lemmas(edited):
    rule = '"<man>" SELECT (n) IF (-1 (det)) ;'
    (change,) = edited("SECTION", f"SECTION\n{rule}", grammar="SECTION\nREMOVE (z) ;\n").changes
    assert change.shown == "<det> [man<n or something else>]"
    assert change.explanation.startswith("lost    its other reading    line 2 now removes it")


def test_of_two_rules_that_act_on_a_word_neither_is_said_to_remove_the_others_reading(tmp_path):
    project = Project(tmp_path, "SECTION\nREMOVE (z) ;\n", "{corpora: text.txt}")
    project.write("text.txt", "^w/w<a>/w<b>/w<c>$\n")
    project.approve()
    project.edit("(z) ;", "(z) ;\nREMOVE (b) ;\nREMOVE (a) ;")
    (change,) = project.check("outputs[text.txt]").changes
    assert "line 3 now acts on the word (line 4 too)" in change.explanation
