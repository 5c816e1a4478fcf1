"""Proofs about rules that agree by `$$`.

For a campaign: `python -m tests.cg.solver.test_agreement FIRST_SEED COUNT`.
"""

import dataclasses
import random
import sys

import pytest

from pytest_grammar.cg.streams.cg_format import Cohort, Passage, Reading
from tests.cg.properties import assert_no_traced_rule_is_provable
from tests.cg.solver.words.test_lexicon_verdicts import decide_last, entry, lexicon_of
from tests.cg.suites import needs_vislcg3

RULES = """LIST G = m f ;
REMOVE (v) IF (-1 (det) + $$G) (0 (n) + $$G) ;
REMOVE (adv) IF (-1 (pr)) ;
REMOVE (v) IF (-1 (det) + $$G) (0 (n) + $$G) (1 (pr)) ;"""


def decide(*determiners):
    readings = ["n m", "n f", "v", "adv", "pr", *determiners]
    words = lexicon_of([entry("w", *readings)], "readings")
    return decide_last(RULES, dataclasses.replace(words, entries=()))


def test_a_rule_that_can_bind_in_one_way_only_is_blamed():
    assert [each.line for each in decide("det m").blame] == [3]


def test_a_removal_can_change_which_reading_binds():
    assert decide("det m", "det f").verdict == "live"


def check(seed):
    """Rules that are nearly the same, with others between them that reorder or remove readings."""
    choose = random.Random(seed)

    def context():
        head = choose.choice(["$$G", "(a) + $$G", "(b) + $$G", "$$G + (a)", "(a) - (b) + $$G", "$$H", "(a)"])
        link = choose.choice(["", "", "", " LINK 0 (b)", " LINK 1 $$G", " LINK NOT 0 (m)"])
        return f"({choose.choice(['-1', '-1', '0', '1'])}{choose.choice(['', '', 'C'])} {head}{link})"

    def word():
        tags = (choose.sample("abc", choose.randint(1, 2)) for _ in range(choose.randint(1, 4)))
        genders = [["m"], ["m"], ["f"], ["m", "f"], []]
        readings = (Reading((f'"{n}"', *each, *choose.choice(genders))) for n, each in enumerate(tags))
        return Cohort('"<w>"', tuple(readings))

    contexts = [context() for _ in range(choose.randint(1, 3))]
    head = f"{choose.choice(['REMOVE', 'SELECT'])} (c) IF"
    rules = [f"{head} {' '.join(contexts)} ;"]
    for _ in range(2):
        rules += [f"REMOVE ({choose.choice('abcmf')}) IF ({choose.choice([-1, 1])} (c)) ;"] * choose.randint(
            0, 1
        )
        alike = [*choose.sample(contexts, len(contexts)), *[context()] * choose.randint(0, 1)]
        rules.append(f"{head} {' '.join(alike)} ;")
    header = choose.choice(["SECTION", "BEFORE-SECTIONS"])
    text = "\n".join([f"LIST G = m f ; LIST H = {choose.choice(['m f', 'f m', 'm'])} ; {header}", *rules])
    passages = [Passage(tuple(word() for _ in range(choose.randint(2, 4)))) for _ in range(300)]
    return assert_no_traced_rule_is_provable(text, passages)


@needs_vislcg3
@pytest.mark.parametrize("seed", [6, 16])
def test_no_agreeing_rule_that_fires_is_proved_dead(seed):
    assert check(seed)


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    print(sum(len(check(seed)) for seed in range(first, first + count)), "rules fired; none is proved dead")
