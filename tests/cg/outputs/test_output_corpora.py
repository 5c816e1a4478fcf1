"""outputs[<corpus>]."""

import pytest

from pytest_grammar.cg.outputs import corpora
from tests.cg.suites import Project, needs_vislcg3

NAME = "outputs[text.txt]"
GRAMMAR = """DELIMITERS = "<.>" ;
SECTION
REMOVE:after_det (v) IF (-1 (det)) ;
SELECT:after_to (v) IF (-1 ("to")) ;
REMOVE:idle (x) ;
"""
TEXT = """^the/the<det>$ ^walk/walk<n>/walk<v>$ ^./.<sent>$
^go/go<v>$ ^to/to<pr>$ ^work/work<n>/work<v>$ ^./.<sent>$
"""
GOLD = TEXT.replace("/walk<v>", "").replace("/work<v>", "")


def approved(folder, corpus="text.txt", grammar=GRAMMAR, text=TEXT, engine="builtin"):
    project = Project(folder, grammar, f"{{corpora: [{corpus}]}}", engine)
    project.write("text.txt", text)
    project.write("gold.txt", GOLD)
    project.approve()
    return project


def test_a_corpus_is_skipped_until_approved_and_still_reports_idle_rules(tmp_path):
    project = Project(tmp_path, GRAMMAR, "{corpora: text.txt}")
    project.write("text.txt", TEXT)
    for _ in ("cold", "from the cache"):
        result = project.check(NAME)
        assert result.outcome == "skipped"
        assert result.details["never_fired"] == [{"rule": "REMOVE:idle", "file": "g.rlx", "line": 5}]
        assert result.notes == ("text.txt never fires 1 of 3 rules: line 5",)


def test_the_format_of_a_sentence(tmp_path):
    assert (
        approved(tmp_path)
        .goldens()["corpus-text.txt.yaml"]
        .endswith(
            '  the walk .: |\n    "<the>"\n      "the" det\n    "<walk>"\n'
            '      "walk" n\n    - "walk" v\n    "<.>"\n      "." sent\n'
        )
    )


def test_changes_are_marked_better_or_worse_against_the_gold(tmp_path):
    project = approved(tmp_path, "{path: text.txt, gold: gold.txt}")
    assert project.check(NAME).details["score"]["f"] == pytest.approx(6 / 7)
    project.edit("-1 (det)", "1 (det)")
    project.edit("after_to (v)", "after_to (n)")
    result = project.check(NAME)
    assert [(each.subject, each.cause, each.explanation.split("\n")[0]) for each in result.changes] == [
        ("the walk .", "REMOVE:after_det", "[walk] worse"),
        ("go to work .", "SELECT:after_to", "[work] better"),
    ]
    assert [(each.better, each.worse) for each in result.edits] == [(0, 1), (1, 0)]
    details = result.details
    assert (details["better"], details["worse"]) == (1, 1)
    assert (details["score"]["precision"], details["score"]["recall"]) == (7 / 8, 1)
    assert details["approved_score"]["f"] == pytest.approx(6 / 7)
    grammar = project.open()
    assert grammar.output(result.case, "the walk .") == result.changes[0].new
    assert grammar.output(result.case, "no such sentence") is None
    grammar.close()


def test_new_and_lost_sentences_fail_nothing_and_rewrite_no_other(tmp_path):
    project = approved(tmp_path)
    before = project.goldens()["corpus-text.txt.yaml"]
    project.write("text.txt", "^hi/hi<ij>$ ^./.<sent>$\n" + TEXT.split("\n")[0])
    result = project.check(NAME)
    assert result.outcome == "passed", result
    assert [each.headline for each in result.edits] == ["the corpus gained 1 sentence and lost 1 sentence"]
    project.approve()
    after = project.goldens()["corpus-text.txt.yaml"]
    assert "work" not in after
    assert after.endswith(before[before.index("  the walk") :])


def test_a_new_analysis_is_a_change_that_no_rule_is_blamed_for(tmp_path):
    project = approved(tmp_path)
    assert project.check(NAME).outcome == "passed"
    project.edit("walk<n>", "walk<n>/walk<adj>", "text.txt")
    (change,) = project.check(NAME).changes
    assert change.cause is None
    assert "other readings in the input" in change.explanation


def test_a_change_of_delimiters_is_a_change_of_output(tmp_path):
    project = approved(tmp_path)
    assert project.check(NAME).outcome == "passed"
    project.edit('= "<.>"', '= "<.>" "<the>"')
    assert [change.subject for change in project.check(NAME).changes] == ["the walk ."]


@pytest.mark.parametrize("engine", ["builtin", pytest.param("vislcg3", marks=needs_vislcg3)])
def test_rules_see_across_sentences_and_may_add_and_remove_cohorts(tmp_path, engine):
    grammar = GRAMMAR + 'REMCOHORT:drop ("go") IF (*-1< (det)) ;\nAFTER-SECTIONS\n'
    grammar += 'ADDCOHORT:add ("<now>" "now" adv) AFTER ("work") ;\n'
    project = approved(tmp_path, grammar=grammar, engine=engine)
    stored = project.goldens()["corpus-text.txt.yaml"]
    assert '  go to work .: |\n    -"<go>"\n    - "go" v\n' in stored
    assert '    +"<now>"\n    + "now" adv\n' in stored
    project.edit("*-1<", "*-1")
    (change,) = project.check(NAME).changes
    assert change.explanation.startswith('gained  the word "<go>"')


def test_plain_text_is_analysed(tmp_path):
    entries = [("the", "det"), ("walk", "n"), ("walk", "v")]
    project = Project(tmp_path, GRAMMAR, "{corpora: [{path: text.txt, analyser: words.dix}]}")
    project.write("text.txt", "the walk\n")
    project.write(
        "words.dix",
        "<dictionary><alphabet>aehkltw</alphabet><sdefs><sdef n='det'/><sdef n='n'/><sdef n='v'/></sdefs>"
        "<section id='main' type='standard'>"
        + "".join(f"<e><p><l>{word}</l><r>{word}<s n='{tag}'/></r></p></e>" for word, tag in entries)
        + "</section></dictionary>",
    )
    project.approve()
    assert '- "walk" v' in project.goldens()["corpus-text.txt.yaml"]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [("", "has no words"), ("the walk", "is plain text"), (TEXT * 2, "more than 10 words")],
)
def test_a_corpus_that_cannot_be_used_fails_its_own_test_only(tmp_path, monkeypatch, text, complaint):
    monkeypatch.setattr(corpora, "MAX_CORPUS_WORDS", 10)
    project = Project(tmp_path, GRAMMAR, "{corpora: text.txt}")
    project.write("text.txt", text)
    failed = {name: each.message for name, each in project.run().items() if each.outcome == "failed"}
    assert list(failed) == [NAME]
    assert complaint in failed[NAME]


def test_a_corpus_that_is_no_longer_named_is_obsolete(tmp_path):
    project = approved(tmp_path)
    project.write("grammar.yaml", "")
    project.approve()
    assert list(project.goldens()) == ["rules.yaml"]


def test_corpora_of_one_name_get_tests_of_their_own(tmp_path):
    project = Project(tmp_path, GRAMMAR, "{corpora: [a/text.txt, b/text.txt]}")
    names = [case.name for case in project.open().cases()]
    assert names[-2:] == ["outputs[./a/text.txt]", "outputs[./b/text.txt]"]


@needs_vislcg3
def test_both_engines_store_the_spanish_corpus_alike(tmp_path, shared):
    papers = shared / "data/cg/papers"
    text = "\n".join((papers / "spa.ambiguous.txt").read_text(encoding="utf-8").split("\n")[:10])
    stored = []
    for engine in ("builtin", "vislcg3"):
        project = Project(tmp_path, (papers / "spa.rlx").read_bytes(), "{corpora: text.txt}", engine)
        project.write("text.txt", text)
        stored.append(project.run(NAME, approving=True)[NAME].updates)
    assert stored[0] == stored[1]
    assert len(stored[0][0].value["sentences"]) > 50


@pytest.mark.parametrize("approving", [False, True])
def test_a_gold_corpus_in_another_notation_is_refused(tmp_path, approving):
    project = Project(tmp_path, GRAMMAR, "{corpora: [{path: text.txt, gold: gold.txt}]}")
    project.write("text.txt", TEXT * 20)
    project.write("gold.txt", GOLD.replace("<", "<ud_") * 20)
    result = project.run(NAME, approving)[NAME]
    assert (result.outcome, result.error.file) == ("failed", str(tmp_path / "gold.txt"))
