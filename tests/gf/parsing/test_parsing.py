import pytest

from pytest_grammar.core.errors import InputError
from pytest_grammar.gf.commands.inspect import inspect_grammar
from pytest_grammar.gf.parsing import findings, other_trees
from pytest_grammar.gf.settings import PARSING_FINDINGS
from tests.gf.faults import fault

TEST = "other trees[TEng]"


@pytest.mark.parametrize(
    ("name", "finding", "subject", "example"),
    [
        ("drinks-alike", "ambiguous-words", "Milk", '"I want tea" has two trees: Want Milk and Want Tea'),
        ("junk-parses", "empty-recursion", "App", "Sleep (DetCN Some (App Cats (Alone Some)))"),
        ("empty-argument", "unparsed-argument", "Use", '"runs" parses as Use ? Run, and so does "ran"'),
        ("bound-twice", "no-round-trip", "Teas", 'Want Teas = "want teas", which has no parse'),
    ],
)
def test_each_fault_gives_its_finding_alone(name, finding, subject, example):
    (row,) = inspect_grammar(fault(name), findings=PARSING_FINDINGS)["findings"]
    assert (row["finding"], row["subject"]) == (finding, subject)
    assert example in row["example"]


def test_a_run_reports_them_and_a_sound_grammar_has_none(project):
    project.settings = {"ignore": ()}
    assert not project.use(fault("drinks")).check().overview.findings
    assert "I want tea" in project.use(fault("drinks-alike")).check().finding("ambiguous-words")


def test_a_sentence_that_is_not_parsed_is_counted_and_accuses_nothing(project, monkeypatch):
    monkeypatch.setattr(findings, "parse", lambda grammar, language, questions, *_: [None] * len(questions))
    project.settings = {"ignore": ()}
    overview = project.use(fault("drinks-alike")).check().overview
    assert not overview.findings and "the parser gave up on" in overview.notes[0]


@pytest.fixture
def drinks(project):
    project.settings = {"ambiguity": True}
    project.use(fault("drinks")).approve()
    return project


def test_a_new_word_that_makes_a_sentence_ambiguous_fails_and_shows_both_trees(drinks):
    assert not drinks.check().failed
    (change,) = drinks.use(fault("drinks-new-word")).check().results[TEST].changes
    assert (change.subject, change.cause) == ("Want Tea", "Chai")
    assert change.explanation == '"I want tea" now also parses as Want Chai'
    drinks.approve()
    assert list(drinks.golden("TEng")["ambiguity"]["other_trees"]["Want Tea"]) == ["Want Chai"]
    assert not drinks.check().failed and drinks.approve() == []
    assert drinks.use(fault("drinks")).check().results[TEST].outcome == "passed"
    drinks.approve()
    assert not drinks.golden("TEng")["ambiguity"].get("other_trees")


def test_endless_parses_fail_and_are_stored_as_a_count(drinks):
    assert TEST in drinks.use(fault("drinks-endless")).check().failed
    drinks.approve()
    assert list(drinks.golden("TEng")["ambiguity"]["other_trees"]["Want Tea"]) == ["(200 or more)"]
    result = drinks.check().results[TEST]
    assert result.outcome == "passed" and "a new one is not seen" in result.notes[0]


def test_the_setting_needs_one_approval_and_its_record_goes_with_it(project):
    project.use(fault("drinks-alike")).approve()
    project.settings = {"ambiguity": True}
    run = project.check()
    assert run.failed == {TEST} and run.results[TEST].unapproved
    project.approve()
    assert not project.check().failed
    project.settings = {}
    project.approve()
    assert "ambiguity" not in project.golden("TEng")


def test_running_out_of_time_is_an_error_and_stores_nothing(drinks, monkeypatch):
    monkeypatch.setattr(other_trees, "TIMEOUT_SECONDS", 1e-6)
    monkeypatch.setattr(other_trees, "MAX_PARSES", 100_000)
    before = drinks.golden("TEng")
    with pytest.raises(InputError, match="gave no answer"):
        drinks.use(fault("drinks-endless")).approve(only={TEST})
    assert drinks.golden("TEng") == before


def run_case(project, name, text):
    project.write({"a.gftest": text})
    project.settings = {"treebanks": (project.folder / "a.gftest",)}
    results = project.use(fault(name)).check().results.values()
    (result,) = (result for result in results if result.case.kind == "gf-treebank")
    return result


@pytest.mark.parametrize(
    ("name", "text", "failure"),
    [
        ("drinks", "-- parses: 1\nTEng: I want tea", ""),
        ("drinks", "T: Tea\nTEng: tea\n# parses: one", ""),
        ("drinks", "-- parses: none\nTEng: I tea", ""),
        ("drinks", "-- parses: 0\r\nTEng: I want tea\r\n", "finds 1 parse, but should find none"),
        ("drinks", "-- parses: 1\nTEng: I tea", "finds no parse"),
        ("drinks-alike", "-- parses: slowly\nTEng: I want tea", ""),
        ("drinks-alike", "-- parses: 1\nT: Want Tea\nTEng: I want tea", "Want Tea\n    Want Milk"),
        ("drinks-endless", "-- parses: 1\nTEng: I want tea", "500 parses or more"),
        ("empty-argument", "-- parses: 1\nTEng: ran", "`?` stands for any tree"),
        ("bound-twice", "-- parses: 1\nT: Want Tea\nTEng: Want tea", ""),
    ],
)
def test_a_case_demands_a_number_of_parses(project, name, text, failure):
    result = run_case(project, name, text)
    assert result.outcome == ("failed" if failure else "passed") and failure in result.message


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("-- parses: 1\n\nTEng: I want tea", "has no sentence"),
        ("-- parses: 0\nT: Want Tea\nTEng: I want tea", "that has a tree"),
        ("-- parses: 0\n-- parses: 1\nTEng: I want tea", "second"),
    ],
)
def test_a_demand_that_cannot_be_meant_is_an_error(project, text, error):
    with pytest.raises(InputError, match=error):
        run_case(project, "drinks", text)
