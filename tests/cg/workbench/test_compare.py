import pytest

from pytest_grammar.cg.streams.cg_format import parse_passage
from pytest_grammar.cg.syntax.parser import parse_grammar
from tests.cg.random_grammars import FAMILIES, TINY
from tests.cg.suites import needs_vislcg3
from tests.cg.workbench.properties import check_comparison, real_output
from tests.example import command

# Enough rules that a grammar is not followed in full. They never meet those of the tests.
PADDING = "".join(f'"<p{at}>" REMOVE (p{at}) IF (NOT 0 (v) OR (n) OR (a)) ;\n' for at in range(45))


def compared(desk, old, new, *options):
    return desk.ask("compare", desk.write("old.rlx", old), desk.write("new.rlx", new), *options)


@needs_vislcg3
def test_tiny_grammars_against_exhaustive_search():
    assert {check_comparison(seed, TINY) for seed in range(8)} == {"same", "different"}


@needs_vislcg3
def test_no_input_refutes_a_same():
    assert {check_comparison(seed, FAMILIES["plain"]) for seed in range(3)} == {"same", "different"}


@pytest.mark.parametrize(
    ("old", "new", "bound"),
    [
        ("LIST V = v ;\nREMOVE:a V ;", "# renamed\nLIST W = v ;\nREMOVE:b W ;", None),
        ("REMOVE (v) IF (1 (a)) (*-1 (b)) ;", "REMOVE (v) IF (*-1 (b)) (1 (a)) (1 (a) OR (c)) ;", None),
        ("SELECT (v) IF (1 (a)) ;", "SELECT (v) IF (1 (a)) ;\nSELECT (v) IF (1 (a)) (2 (b)) ;", None),
        (
            'REMOVE (v) IF (1 ("<a>")) ;\nREMOVE (v) IF (1 ("<b>")) ;',
            'REMOVE (v) IF (1 ("<a>") OR ("<b>")) ;',
            6,
        ),
        (
            'SUBSTITUTE (v) (n) (v) IF (1 ("<a>")) ;\nSUBSTITUTE (v) (n) (v) IF (1 ("<b>")) ;',
            'SUBSTITUTE (v) (n) (v) IF (1 ("<a>") OR ("<b>")) ;',
            6,
        ),
    ],
    ids=["names", "contexts", "dead rule", "merge", "merge of substitutions"],
)
def test_harmless_edits_of_a_large_grammar(desk, old, new, bound):
    answer = compared(desk, *(f"SECTION\n{rules}\n{PADDING}" for rules in (old, new)))
    assert (answer["answer"], answer["bound"], answer["exit"]) == ("same", bound, 0)


@needs_vislcg3
@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("REMOVE (v) IF (-1C (det)) ;", "REMOVE (v) IF (-1 (det)) ;", 2),
        ("REMOVE (v) IF (8 (a)) ;", "REMOVE (v) IF (8 (a)) (7 (b)) ;", 9),
        ("REMOVE (v) ;\nREMOVE (n) ;", "REMOVE (n) ;\nREMOVE (v) ;", 1),
        (
            '"<x>" REMOVE (a) IF (-4 (b)) ;\n"<y>" REMOVE (v) IF (-4C (n)) ;\n"<y>" SELECT (v) ;',
            '"<y>" REMOVE (v) IF (-4C (n)) ;\n"<x>" REMOVE (a) IF (-4 (b)) ;\n"<y>" SELECT (v) ;',
            9,
        ),
        # Only the third rule shows that the first now acts a pass later.
        (
            'REMOVE (a) IF (0 ("<x>")) ;\n"<y>" REMOVE (v) IF (-1C (n)) ;\n"<y>" SELECT (v) ;',
            '"<y>" REMOVE (v) IF (-1C (n)) ;\nREMOVE (a) IF (0 ("<x>")) ;\n"<y>" SELECT (v) ;',
            2,
        ),
        ('DELIMITERS = "<.>" ;\nREMOVE (v) IF (1 (n)) ;', 'DELIMITERS = "<!>" ;\nREMOVE (v) IF (1 (n)) ;', 2),
    ],
    ids=["C", "far away", "swap", "chain", "timing", "delimiters"],
)
def test_harmful_edits_of_a_large_grammar(desk, old, new, words):
    texts = [f"SECTION\n{rules}\n{PADDING}" for rules in (old, new)]
    answer = compared(desk, *texts)
    passage = parse_passage(answer["input"])
    assert (answer["answer"], answer["exit"], len(passage.cohorts)) == ("different", 1, words)
    was, now = (real_output(parse_grammar(text), passage) for text in texts)
    assert was != now


def test_a_tag_added_twice_is_not_the_same_as_once(desk):
    answer = compared(
        desk, "ADD (x) (n) IF (1 (a)) ;\nADD (x) (n) IF (1 (b)) ;", "ADD (x) (n) IF (1 (a) OR (b)) ;"
    )
    assert answer["answer"] != "same"


def test_cannot_tell_is_not_exit_0(desk):
    rule = "REMOVE (v) IF (1 (a)) ;"
    code, printed = desk.run(
        "compare", desk.write("old.rlx", rule), desk.write("new.rlx", f'SOFT-DELIMITERS = "<,>" ;\n{rule}')
    )
    assert (code, printed.startswith("Cannot tell"), "SOFT-DELIMITERS changed" in printed) == (1, True, True)


def test_cannot_tell_names_the_rule_that_no_proof_follows(desk):
    rules = "SELECT (d) ;\n{}IFF (d) IF (-1 (d)) ;"
    answer = compared(desk, *("SECTION\n" + rules.format(between) for between in ("", "SECTION\n")))
    assert answer["answer"] == "unknown"
    assert answer["reasons"][0].endswith(":3") and "no proof can follow" in answer["reasons"][0]


def test_a_test_that_may_hide_a_sub_reading(desk):
    texts = [
        f"REMOVE (v) IF {contexts} ;\nSELECT (n) IF (-1/1 (pr)) ;"
        for contexts in ("(-1 (pr)) (1 (a))", "(1 (a)) (-1 (pr))")
    ]
    assert compared(desk, *texts)["answer"] == "unknown"
    assert compared(desk, *texts, "--no-sub-readings")["answer"] == "same"


def test_the_lexicon_can_make_an_edit_harmless(desk, words):
    texts = "REMOVE (v) IF (-1C (det)) ;", "REMOVE (v) IF (-1 (det)) ;"
    assert compared(desk, *texts, "--lexicon", words)["answer"] == "same"
    answer = compared(desk, texts[0], "REMOVE (v) IF (-1C (det) OR (pr)) ;", "--lexicon", words)
    assert [cohort.form for cohort in parse_passage(answer["input"]).cohorts] == ['"<on>"', '"<walk>"']


def test_against_a_git_revision(example):
    example.commit()
    assert command("cg", "compare", "HEAD", example.cg)[0] == 0
    example.add_rule("REMOVE Adv ;\n")
    assert command("cg", "compare", "HEAD", example.cg)[0] == 1
    assert command("cg", "compare", "absent.rlx", example.cg)[0] == 2


def test_diff_shows_an_edit_in_the_lexicons_words(desk, words):
    desk.write("old.rlx", "REMOVE:verb (v) IF (-1 (det)) ;")
    desk.write("new.rlx", "REMOVE:verb (v) IF (-1 (det)) (NOT 2 (adj)) ;")
    code, printed = command("diff", "old.rlx", "new.rlx", "--grammar-lexicon", words)
    assert (code, "the [walk] on fast" in printed, "REMOVE:verb" in printed) == (1, True, True), printed


@needs_vislcg3
def test_an_edit_of_a_real_grammar(desk, shared):
    text = (shared / "data/cg/apertium-spa/apertium-spa.spa.rlx").read_text(encoding="utf-8")
    edited = text.replace('("Bajo")) (-1C PreAdv)', '("Bajo")) (-1 PreAdv)')
    passage = parse_passage(compared(desk, text, edited)["input"])
    assert real_output(parse_grammar(text), passage) != real_output(parse_grammar(edited), passage)


def test_a_dead_rule_may_go_from_a_grammar_that_no_proof_can_follow_whole(desk):
    kept = "SECTION\nREMOVE (v) IF (-1/* (det)) (1 (pr)) ;\nSELECT (det) IF (0 (det)) (1 (n)) ;\n"
    answer = compared(desk, kept + "SELECT (det) IF (0 (det)) (1 (n)) (2 (adj)) ;\n", kept)
    assert (answer["answer"], answer["bound"], answer["exit"]) == ("same", None, 0)
