"""Running only the witnesses within an edit's reach, from a cache or from memory, changes no result."""

import contextlib
import random

import pytest

from pytest_grammar.cg.outputs import witness_reach
from pytest_grammar.core.golden import GoldenFolder
from pytest_grammar.core.system.kept import Kept
from pytest_grammar.runner.grammar import GrammarRunner, Options

TAGS = ["a", "b", "c", "d", "e", "f"]
# The last rule acts on a tag that is neither in a witness nor in its output.
PASSING_TAG = "ADD (x) (a) IF (1 (b)) ;\nREMOVE (x) IF (0 (c)) ;\n"


def random_rule(rng):
    one, two, three = rng.sample(TAGS, 3)
    action = rng.choice(["REMOVE", "SELECT", f"ADD ({three})", f"SUBSTITUTE ({one}) ({three})"])
    tested = rng.choice([f"({two})", "Some"])
    return f"{action} ({one}) IF ({rng.choice(['', '', 'NOT '])}{rng.choice(['-1', '1', '*1'])} {tested}) ;\n"


def result(path, cache, *, approving=False):
    runner = GrammarRunner(path, Options(approving, engine="builtin", cache=cache, tracebacks=True))
    with contextlib.closing(runner):
        found = runner.run(runner.cases()[-1])
    if approving:
        GoldenFolder(path).apply(found.all_updates)
    return found


@pytest.mark.parametrize("seed", range(3))
def test_random_edits(tmp_path, monkeypatch, seed):
    rng, path, cache, memory = random.Random(seed), tmp_path / "g.rlx", tmp_path / "cache", Kept()
    lines = ["LIST Some = e f ;\n", *(random_rule(rng) for _ in range(6))]
    path.write_text("".join(lines))
    result(path, cache, approving=True)
    for step in range(4):
        edited, at = list(lines), rng.randrange(1, len(lines))
        edited[at : at + step % 2] = [random_rule(rng)]
        edited[0] = "LIST Some = e a ;\n" if step == 2 else edited[0]
        path.write_text("".join(edited))
        if step == 3:
            next(cache.rglob("witnesses.json")).write_text('["0",["","","","","",""]]')
        with memory.in_use():
            warm = result(path, cache)
        with monkeypatch.context() as patch:
            patch.setattr(witness_reach, "MAX_RULES", -1)
            assert warm == result(path, None)


def test_a_tag_that_comes_and_goes_brings_a_witness_within_reach(tmp_path):
    path = tmp_path / "g.rlx"
    path.write_text(PASSING_TAG)
    result(path, tmp_path / "cache", approving=True)
    stored = (tmp_path / "__golden__" / "g.rlx" / "rules.yaml").read_text()
    path.write_text(PASSING_TAG.replace("(0 (c))", "(0 (x)) (1 (x))"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(witness_reach, "MAX_RULES", -1)
        everything = result(path, None)
    assert result(path, tmp_path / "cache") == everything
    assert everything.changes, stored


def test_a_spoilt_witness_is_noticed_beside_an_edit_that_cannot_reach_it(tmp_path):
    path, golden = tmp_path / "g.rlx", tmp_path / "__golden__" / "g.rlx" / "rules.yaml"
    path.write_text("REMOVE (a) IF (1 (b)) ;\nREMOVE (c) IF (1 (d)) ;\nREMOVE (e) IF (1 (f)) ;\n")
    result(path, tmp_path / "cache", approving=True)
    before, rule, after = golden.read_text().partition("REMOVE (c)")
    golden.write_text(before + rule + after.replace('| -"', '| "', 1))
    path.write_text(path.read_text().replace("(1 (f))", "(2 (f))"))
    assert any(not change.edits for change in result(path, tmp_path / "cache").changes)
