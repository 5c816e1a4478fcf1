"""A writer's path through several edits of one CG: check, review, approve, merge, compare with a base."""

import pytest

from tests.example import command

CAREFUL = ("no_verb_after_det Verb IF (-1 Det)", "no_verb_after_det Verb IF (-1C Det)")  # line 20
CARELESS = ("IF (-1C Prep) (0 Noun)", "IF (-1 Prep) (0 Noun)")  # line 38


def edit(example, *replacements):
    text = example.cg.read_text(encoding="utf-8")
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    example.cg.write_text(text, encoding="utf-8")


def check(example, *arguments):
    """The exit code, and the lines of the edits that are reported."""
    code = example.run("grammars/english.rlx", *arguments).ret
    return code, [each["line"] for each in example.report["edits"]]


def test_edits_accepted_one_by_one_end_as_one_approval(example):
    before = example.goldens()
    edit(example, CAREFUL, CARELESS)
    assert check(example) == (1, [20, 38])
    assert command("review", example.cg, "--accept", "english.rlx:38")[0] == 1
    assert check(example) == (1, [20])
    assert command("review", example.cg, "--accept", "REMOVE:no_verb_after_det Verb*")[0] == 0
    assert check(example) == (0, [])

    one_by_one = example.goldens()
    for name, data in before.items():
        (example.folder / name).write_bytes(data)
    assert check(example, "--grammar-approve")[0] == 0
    assert example.goldens() == one_by_one


def test_approving_a_rules_test_accepts_its_edit_alone(example):
    edit(example, CAREFUL, CARELESS)
    assert check(example, "--grammar-approve", "-k", "no_verb_after_det")[0] == 0
    assert check(example) == (1, [38])


def test_a_rejected_edit_is_not_stored(example):
    edit(example, CAREFUL, CARELESS)
    assert command("review", example.cg, "--reject", "grammars/english.rlx:20", "--accept-all")[0] == 1
    assert check(example) == (1, [20])


def test_a_base_reports_edits_and_fails_for_what_broke(example):
    example.forget_goldens()
    example.add_rule()
    example.commit()
    edit(example, CARELESS)
    assert check(example, "--grammar-base=HEAD") == (0, [38])
    assert example.ids("xfailed") == ["grammars/english.rlx::REMOVE:late"]
    assert check(example, "--grammar-base=HEAD", "--grammar-strict") == (1, [38])
    line = example.add_rule("REMOVE:later Verb IF (-1C Det) (1 Adv) ;\n")
    assert check(example, "--grammar-base=HEAD") == (1, [38, line])
    assert example.ids("failed") == ["grammars/english.rlx::REMOVE:later"]
    assert not (example.folder / "__golden__").exists()


def test_a_removed_grammar_fails_only_a_strict_base(example):
    example.commit()
    example.cg.unlink()
    result = example.check("--grammar-base=HEAD")
    assert (result.ret, "grammars/english.rlx was removed since HEAD" in result.stdout.lines) == (0, True)
    example.check("--grammar-base=HEAD", "--grammar-strict")
    assert "grammars/english.rlx::base" in example.ids("failed")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--grammar-base=nowhere"], "is not a git revision"),
        (["--grammar-base="], "needs a git revision"),
        (["--grammar-base=HEAD", "--grammar-approve"], "drop --grammar-approve"),
    ],
)
def test_bad_usage_of_a_base(example, arguments, words):
    example.commit()
    result = example.check(*arguments)
    assert (result.ret, words in result.stderr.str()) == (pytest.ExitCode.USAGE_ERROR, True)
