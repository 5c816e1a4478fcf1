from pytest_grammar.core.causes import Example
from pytest_grammar.core.results import Change
from pytest_grammar.render.likeness import alike_groups


def test_only_the_same_difference_is_alike_and_a_lost_word_comes_before_another_misspelling():
    pairs = [
        ("two cats", "two catz"),
        ("a dog", "a dug"),
        ("owls sleep", "owlz sleep"),
        ("ask her to leave", "ask her"),
    ]
    examples = [Example(Change(old, (old,), (new,)), ()) for old, new in pairs]
    assert [[each.change.subject for each in group] for group in alike_groups(examples)] == [
        ["two cats", "owls sleep"],
        ["ask her to leave"],
        ["a dog"],
    ]
