"""Shrinking a list to the part at fault."""

from hypothesis import given, settings
from hypothesis import strategies as st

from pytest_grammar.cg.solver.words.minimise import smallest


@settings(derandomize=True, max_examples=100, database=None)
@given(st.lists(st.frozensets(st.integers(0, 19), max_size=5), min_size=1, max_size=4))
def test_what_is_kept_fails_and_has_nothing_to_spare(faults):
    def fails(items):
        return any(fault.issubset(items) for fault in faults)

    kept = smallest(range(20), fails)
    assert kept == sorted(kept)
    assert fails(kept)
    assert not any(fails(set(kept) - {each}) for each in kept)


def test_the_earliest_of_equal_causes_is_kept():
    assert smallest("abcdefg", lambda kept: "b" in kept or "f" in kept) == ["b"]
