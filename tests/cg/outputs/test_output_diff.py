"""`pytest-grammar diff` on two versions of a Constraint Grammar."""

import re

import pytest

from pytest_grammar.cli.main import main

OLD = """LIST Noun = n ;
LIST Gone = x ;
SECTION
REMOVE:broad (adv) IF (1 Noun) ;
REMOVE (adv) IF (-1 (det)) (1 (n)) ;
SELECT (inf) IF (-1C (mod)) (-2 (prn)) (NOT -1 (mod)) ;
SELECT (pp) IF (-1C (aux)) (NOT 1 Gone) ;
"""


@pytest.fixture
def diff(tmp_path, monkeypatch, capsys):
    def run(old_text, new_text):
        """The exit status, the lines listed under each heading, and all that was printed."""
        assert old_text in OLD
        (tmp_path / "old.rlx").write_text(OLD)
        (tmp_path / "new.rlx").write_text(OLD.replace(old_text, new_text))
        monkeypatch.chdir(tmp_path)
        status = main(["diff", "old.rlx", "new.rlx", "--grammar-engine=builtin"])
        printed = capsys.readouterr().out
        parts = re.findall(r"^\d+ rules? (\w+).*:\n((?:  .*\n)+)", printed, re.MULTILINE)
        return (
            status,
            {what: re.findall(r"^  (\S+:\d+)", text, re.MULTILINE) for what, text in parts},
            printed,
        )

    return run


@pytest.mark.parametrize(
    ("old", "new", "listed"),
    [
        ("REMOVE:broad (adv) IF (1 Noun) ;\n", "", {"removed": ["old.rlx:4"], "revived": ["new.rlx:4"]}),
        ("SECTION\n", "SECTION\nSELECT (pp) ;\n", {"added": ["new.rlx:4"], "newly": ["new.rlx:8"]}),
        ("Noun = n", "Noun = np", {"edited": ["new.rlx:4"], "revived": ["new.rlx:5"]}),
        ("Gone = x", "Gone = x y", {"edited": ["new.rlx:7"]}),
        ("NOT -1", "NOT 1", {"added": ["new.rlx:6"], "removed": ["old.rlx:6"], "revived": ["new.rlx:6"]}),
        ("(-1C (aux))", "(-1 (aux))", {"added": ["new.rlx:7"], "removed": ["old.rlx:7"]}),
    ],
)
def test_rules_are_listed_and_an_input_shows_the_change(diff, old, new, listed):
    status, found, printed = diff(old, new)
    assert (status, found) == (1, listed)
    assert re.search(r"^ +(lost|gained) ", printed, re.MULTILINE)


def test_a_rule_that_stays_dead_through_an_edit_is_not_newly_dead(diff):
    assert diff("(-2 (prn))", "(-3 (prn))")[1] == {"added": ["new.rlx:6"], "removed": ["old.rlx:6"]}


@pytest.mark.parametrize(("old", "new"), [("Noun", "N"), (":broad", ":wide"), ("SECTION", "# why\nSECTION")])
def test_names_and_comments_are_no_difference(diff, old, new):
    assert diff(old, new) == (0, {}, "No difference found.\n")
