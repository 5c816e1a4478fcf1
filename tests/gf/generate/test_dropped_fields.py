import pytest

from pytest_grammar.core.golden import GoldenFolder
from pytest_grammar.core.results import GoldenUpdate
from tests.gf.faults import fault


@pytest.mark.parametrize(
    ("name", "function", "old", "new"),
    [
        ("overwritten", "Mod", "we sleep now", "we sleep here now"),
        ("dropped", "Want", "want cat", "want cat here"),
        ("dropped-in-a-row", "We", "do we sleep", "do we sleep here"),
    ],
)
def test_mending_a_dropped_field_changes_a_sentence(project, name, function, old, new):
    project.use(fault(name)).approve()
    assert project.approve() == []
    run = project.use(fault(f"{name}-mended")).check()
    assert f"{function}[TEng]" in run.failed
    assert ((old,), (new,)) in [(change.old, change.new) for change in run.changes]


def test_goldens_without_the_tree_pass_and_gain_it_at_the_next_approval(project):
    project.use(fault("overwritten")).approve()
    tree = "Say (Mod (Mod Sleep Here) Now)"
    full = project.check().overview.details["coverage"]["TEng"]
    GoldenFolder(project.path).apply(
        [GoldenUpdate("TEng.yaml", ("functions", "Mod", "sentences", tree), None)]
    )
    run = project.check()
    assert not run.failed
    assert run.overview.details["coverage"]["TEng"] == {**full, "covered": full["reachable"] - 1}
    assert "the next approval adds trees for 1 dropped field" in run.overview.notes[0]
    project.approve()
    assert project.sentences("TEng")[tree] == "we sleep now"
    assert project.check().overview.notes[0].endswith("(100%)")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        (
            "dropped",
            ["Want drops `post`", "`Mod`, `See`", 'Want (Mod Cat Here) = "want cat", which loses "here"'],
        ),
        ("overwritten", ["Mod overwrites `adv`", '"we sleep now", which loses "here"']),
    ],
)
def test_the_loss_is_a_finding_before_any_approval(project, name, expected):
    finding = project.use(fault(name)).check().finding("dropped-field")
    assert [part for part in expected if part not in finding] == []
    assert not project.use(fault(f"{name}-mended")).check().finding("dropped-field")


def test_a_word_that_fills_the_field_does_not_hide_the_loss_of_a_modifier(project):
    finding = project.use(fault("overwritten-beside-a-particle")).check().finding("dropped-field")
    assert 'which loses "here"' in finding


def test_another_form_of_a_word_that_is_said_is_no_loss(project):
    assert not project.use(fault("other-form")).check().finding("dropped-field")


def test_functions_with_no_lin_are_counted_beside_the_coverage(project):
    project.use(fault("other-form")).approve()
    overview = project.check().overview
    assert overview.notes[0].endswith("(100%); 1 function has no lin")
    assert overview.details["coverage"]["TEng"]["without_lin"] == 1
