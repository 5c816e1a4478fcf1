"""Each edit is named with its effect, and approved by itself."""

import itertools
import random
import shutil
import subprocess
from pathlib import Path

import pytest

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.golden import GoldenFolder, MemoryGoldens
from pytest_grammar.core.results import GoldenUpdate
from pytest_grammar.core.suite import Base
from pytest_grammar.fcfg.check import production_cases
from pytest_grammar.fcfg.settings import Budgets, Settings
from pytest_grammar.runner.grammar import GrammarRunner, Options
from tests.fcfg.conftest import approve, contents, run, suite_of
from tests.fcfg.planted import nltk_trees, slip

PETS = """\
% start S
S -> NP[NUM=?n] VP[NUM=?n]
NP[NUM=?n] -> Det[NUM=?n] N[NUM=?n]
VP[NUM=?n] -> V[NUM=?n, VAL=intr]
VP[NUM=?n] -> V[NUM=?n, VAL=trans] NP
Det -> 'the'
Det[NUM=sg] -> 'a'
N[NUM=sg] -> 'dog' | 'cat'

N[NUM=pl] -> 'dogs'
V[NUM=sg, VAL=intr] -> 'barks'
V[NUM=pl, VAL=intr] -> 'bark'
"""
WITNESSES = "outputs[witnesses]"
THREE_EDITS = PETS.replace("Det[NUM=?n] N", "Det N").replace(" | 'cat'", "") + "V[VAL=intr] -> 'slept'\n"


def judged(path, goldens=None, **options):
    runner = GrammarRunner(path, Options(**options), goldens)
    return {case.name: runner.run(case) for case in runner.cases()}


def failures(path, goldens=None, **options):
    return [name for name, result in judged(path, goldens, **options).items() if result.outcome == "failed"]


def after(write, text, before=PETS):
    goldens = approve(write(before))
    return judged(write(text), goldens)[WITNESSES]


def summary(result):
    return [(edit.place.line, edit.change, edit.effect) for edit in result.edits]


@pytest.mark.parametrize(
    ("old", "new", "line", "change", "headline"),
    [
        ("Det[NUM=?n] N", "Det N", 3, "edited", "in NP -> Det N, Det lost NUM=?n"),
        ("VP[NUM=?n]\n", "VP[NUM=?m]\n", 2, "edited", "VP has NUM=?m for NUM=?n"),
        ("Det ->", "Det[NUM=sg] ->", 6, "edited", "Det gained NUM=sg"),
        ("'cat'", "'cta'", 8, "edited", "N -> 'cat' became N -> 'cta'"),
        (" | 'cat'", "", None, "removed", "N[NUM=sg] -> 'cat' removed"),
        ("'cat'\n", "'cat'\nNP[NUM=pl] -> N[NUM=pl]", 9, "added", "new production NP[NUM=pl] -> N[NUM=pl]"),
        ("start S", "start NP", 1, "edited", "the start category is NP, and was S"),
    ],
)
def test_an_edit_fails_with_a_sentence_that_gains_or_loses_a_parse(write, old, new, line, change, headline):
    text = PETS.replace(old, new)
    result = after(write, text)
    assert result.outcome == "failed" and summary(result) == [(line, change, "changed")]
    assert headline in result.edits[0].headline
    words = min(result.changes, key=lambda each: each.rank).subject.split()
    assert len(nltk_trees(PETS, words)) != len(nltk_trees(text, words))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("?n", "?number"),
        ("NUM=?n, VAL=intr", "VAL = 'intr',NUM=?n"),
        (" | 'cat'", '\n# a comment\nN[NUM=sg] -> \\\n  "cat"'),
        ("'dog' | 'cat'", "'cat' | 'dog'"),
        (" | 'cat'\n\nN[NUM=pl] -> 'dogs'", "\nN[NUM=pl] -> 'dogs'\nN[NUM=sg] -> 'cat'"),
    ],
)
def test_layout_is_no_edit(write, old, new):
    goldens = approve(write(PETS))
    before, path = contents(goldens), write(PETS.replace(old, new))
    assert not failures(path, goldens) and not run(path, goldens)[WITNESSES].edits
    assert old == "?n" or contents(approve(path, goldens)) == before


@pytest.mark.parametrize(
    ("text", "edit", "why"),
    [
        (PETS.replace("Det -> 'the'\n", "") + "Det -> 'the'", (12, "moved"), "order"),
        (PETS + "Det -> 'the'", (13, "added"), "line 6 has the same"),
        (PETS.replace("trans] NP", "trans] NP NP"), (5, "edited"), "no rule gives V[VAL=trans]"),
        (PETS.replace("VP[NUM=?n] -> V[NUM=?n, VAL=trans] NP", ""), (None, "removed"), "was in no sentence"),
        (PETS.replace("V[NUM=?n, VAL=intr]", "V[NUM=?n]"), (4, "edited"), "every phrase"),
        (PETS.replace("% start S", ""), (None, "removed"), "start category is the same"),
    ],
)
def test_an_edit_that_is_proved_harmless_passes(write, text, edit, why):
    goldens = approve(write(PETS))
    result = judged(write(text), goldens)[WITNESSES]
    assert summary(result) == [(*edit, "none")] and why in result.edits[0].reasons[0]
    assert not failures(write(text), goldens, strict=False)


def test_an_edit_that_is_neither_shown_nor_proved_fails(write):
    text = "S -> A[f=?x] B[f=?x]\nA[f=p] -> 'a'\nB[f=p] -> 'b'"
    result = after(write, text.replace("B[f=?x]", "B"), text)
    assert result.outcome == "failed" and summary(result) == [(1, "edited", "unseen")]
    assert "`a b`" in result.edits[0].reasons[0]


def test_a_change_is_laid_only_on_the_edits_that_cause_it(write):
    text = PETS.replace("Det[NUM=?n] N", "Det N").replace("VP[NUM=?n]\n", "VP\n")
    goldens = approve(write(PETS), sentences=(write("a dogs bark\nthe dog bark\na dogs barks", "s.txt"),))
    result = run(write(text), goldens, sentences=(write("a dogs bark\nthe dog bark\na dogs barks", "s.txt"),))
    lines = {edit.key: edit.place.line for edit in result[WITNESSES].edits}
    causes = {c.subject: [lines[key] for key in c.edits] for c in result["outputs[s.txt]"].changes}
    assert causes == {"a dogs bark": [3], "the dog bark": [2], "a dogs barks": [2, 3]}


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0)])
def test_accepting_one_edit_approves_no_other(write, order):
    sentences = (write("the cat barks\na dogs bark\nthe dog slept", "s.txt"),)
    write("g.fcfg:\n  sentences: s.txt", "grammar.yaml")
    goldens = approve(write(PETS), sentences=sentences)
    path = write(THREE_EDITS)
    keys = [edit.key for edit in run(path, goldens)[WITNESSES].edits]
    for done, number in enumerate(order):
        assert {e.key for e in judged(path, goldens)[WITNESSES].edits if e.fails} == {
            keys[n] for n in order[done:]
        }
        goldens.apply(suite_of(path, goldens, sentences=sentences).accept([keys[number]]))
    assert not failures(path, goldens)


def test_accepting_an_edit_does_not_approve_the_death_that_it_causes(write):
    goldens = approve(write(PETS))
    path = write(PETS + "Lost -> 'x'")
    goldens.apply(suite_of(path, goldens).accept([run(path, goldens)[WITNESSES].edits[0].key]))
    assert failures(path, goldens) == ["Lost -> 'x'"]


def test_a_lost_entry_never_passes(write):
    goldens = approve(write(PETS))
    kept = [
        item for item in goldens.read("productions.yaml")["productions"] if "N[NUM=sg] -> 'cat'" not in item
    ]
    goldens.apply([GoldenUpdate("productions.yaml", ("productions",), kept)])
    assert failures(write(PETS.replace("'cat'", "'cow'")), goldens) == [WITNESSES]
    goldens.apply([GoldenUpdate("productions.yaml", ("productions",), [*kept, {"S -> (": "no witness"}])])
    with pytest.raises(InputError, match="productions.yaml"):
        run(write(PETS), goldens)


def test_a_lost_file_never_passes(write):
    goldens = approve(write(PETS), sentences=(write("a dog barks", "s.txt"),))
    goldens.apply([GoldenUpdate("productions.yaml", (), None)])
    assert "productions.yaml is missing" in judged(write(PETS), goldens)[WITNESSES].message


def test_an_edit_fails_when_no_approved_sentence_can_be_parsed(write):
    goldens = approve(write(PETS))
    write("g.fcfg:\n  budgets:\n    edges: 1", "grammar.yaml")
    result = judged(write(PETS.replace("Det[NUM=?n] N", "Det N")), goldens)[WITNESSES]
    assert result.outcome == "failed" and "`budgets: edges`" in result.message
    assert summary(result) == [(3, "edited", "unseen")]


def test_format_1_is_checked_as_released_and_migrates_with_every_parse(tmp_path):
    shutil.copytree(Path(__file__).parents[2] / "release" / "format_1", tmp_path, dirs_exist_ok=True)
    path = tmp_path / "agreement.fcfg"
    goldens = GoldenFolder(path)
    parses = goldens.read("outputs.yaml")["witnesses"]
    path.write_text(path.read_text() + "N[NUM=pl] -> 'dogs'\n")
    assert not failures(path) and "1 production may be new" in suite_of(path, goldens).overview().notes[0]
    approve(path, goldens, sentences=(tmp_path / "sentences.txt",))
    assert list(goldens.read("productions.yaml")) == ["productions", "start"]
    entries = [entry for item in goldens.read("productions.yaml")["productions"] for entry in item.values()]
    assert parses.items() <= {e["sentence"]: e["parses"] for e in entries if "parses" in e}.items()


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (("'cat'\n", "'cat'\nN[NUM=sg] -> 'cow'\n"), ("'dogs'\n", "'dogs'\nN[NUM=sg] -> 'crow'\n")),
        (("'cat'\n", "'cat'\nLost -> 'x'\n"), ("'dogs'\n", "'dogs'\nLost -> 'y'\n")),
        (("'cat'", "'cow'"), ("[NUM=pl] -> 'dogs'", "[NUM=pl] -> 'dogs' | 'cats'")),
    ],
)
def test_goldens_merge_when_the_grammars_do(write, tmp_path, ours, theirs):
    before = PETS.replace("VP[NUM=?n] -> V[NUM=?n, VAL=trans] NP\n", "")
    path = write(before)
    file = GoldenFolder(path).path / "productions.yaml"
    approve(path, GoldenFolder(path))
    base = write(file.read_bytes(), "base")
    for name, edit in (("theirs", theirs), ("ours", ours)):
        shutil.copy(base, file)
        approve(write(before.replace(*edit)), GoldenFolder(path))
        write(file.read_bytes(), name)
    subprocess.run(["git", "merge-file", file, base, tmp_path / "theirs"], check=True)
    results = judged(write(before.replace(*ours).replace(*theirs)))
    assert not results[WITNESSES].edits and "failed" not in {each.outcome for each in results.values()}


@pytest.mark.parametrize(
    ("text", "strict", "failing"),
    [
        (THREE_EDITS, False, []),
        (THREE_EDITS, True, [WITNESSES]),
        (PETS + "Lost -> 'x'", False, ["Lost -> 'x'"]),
        (PETS.replace("'barks'", "'yaps'"), False, ["outputs[s.txt]"]),
        (PETS.replace("VP[NUM=?n]\n", "VP\n"), False, ["outputs[s.txt]"]),
    ],
)
def test_against_a_base_only_what_broke_fails(write, text, strict, failing):
    write("a dog barks\n*a dog bark\n*the dogs bark\nthe end", "s.txt")
    write("g.fcfg:\n  sentences: s.txt", "grammar.yaml")
    base = Base("main", write(PETS, "old.fcfg"), Settings())
    assert failures(write(text), base_of=lambda path: base, strict=strict) == failing
    assert judged(write(text), base_of=lambda path: base)[WITNESSES].edits


def test_nltk_agrees_with_the_effects_of_random_edits(write):
    rng, effects = random.Random(0), set()
    sentences = list(itertools.product(["the", "a"], ["dog", "dogs"], ["barks", "bark"]))
    approved = contents(approve(write(PETS)))
    for _ in range(16):
        text, goldens = slip(PETS, rng), MemoryGoldens()
        goldens.apply(GoldenUpdate(name, (), entries) for name, entries in approved.items())
        result = run(write(text), goldens)[WITNESSES]
        effects |= {edit.effect for edit in result.edits}
        for change in result.changes[:2]:
            assert change.edits and nltk_trees(PETS, change.subject.split()) != nltk_trees(
                text, change.subject.split()
            )
        if all(edit.effect == "none" for edit in result.edits):
            assert all(nltk_trees(PETS, words) == nltk_trees(text, words) for words in sentences)
    assert effects >= {"changed", "none"}


@pytest.mark.parametrize("largest_explained", [0, 1_000])
def test_a_stale_or_damaged_cache_changes_no_result(write, tmp_path, monkeypatch, largest_explained):
    monkeypatch.setattr(production_cases, "MAX_EXPLAINED", largest_explained)
    rng, cache = random.Random(largest_explained), tmp_path / "cache"
    sentences = (write("a dog barks\nthe dogs bark\na dogs bark\nthe dog barks the cat", "s.txt"),)
    text = PETS
    goldens = approve(write(text), cache=cache, sentences=sentences)
    for step in range(8):
        path = write(edited := slip(text, rng))
        settings = {"sentences": sentences, "budgets": Budgets(parses=rng.choice([0, 20, 20]))}
        if step % 4 == 3:
            damaged = rng.choice(sorted(cache.iterdir()))
            damaged.write_bytes(damaged.read_bytes().replace(b"1", b"2"))
        assert run(path, goldens, True, cache, **settings) == run(path, goldens, True, **settings)
        assert suite_of(path, goldens, cache=cache).overview() == suite_of(path, goldens).overview()
        if step % 3 == 2:
            text, goldens = edited, approve(path, goldens, cache=cache, sentences=sentences)


def test_many_lost_witnesses_get_a_short_search_until_approval(write, tmp_path, monkeypatch):
    for name in ("MAX_EXPLAINED", "MAX_LOST", "SHARED_SEARCHES"):
        monkeypatch.setattr(production_cases, name, 0)
    goldens, cache = approve(write(PETS)), tmp_path / "cache"
    path = write(PETS.replace("'barks'", "'yaps'").replace("N[NUM=sg]", "N[NUM=du]"))

    def verdicts(approving):
        return [each.verdict for each in run(path, goldens, approving, cache).values()]

    full = verdicts(True)
    assert verdicts(False) == full and {"live", "dead"} <= set(full)
    monkeypatch.setattr(production_cases, "SHORT_SEARCH", 1)
    assert {short for short, own in zip(verdicts(False), full, strict=True) if short != own} == {"unknown"}
    assert run(path, goldens)[WITNESSES].outcome == "failed"
    assert verdicts(True) == full


def test_a_stored_core_is_never_trusted(write, monkeypatch):
    monkeypatch.setattr(production_cases, "MAX_EXPLAINED", 0)
    goldens, name = approve(write(PETS)), "VP(NUM=?n) -> V(NUM=?n, VAL=trans) NP"
    assert "daughter 1: VAL" in str(contents(goldens))
    assert run(write(PETS), goldens)[name].details["reason"] == "no rule gives V[VAL=trans]"
    assert run(write(PETS + "V[VAL=trans] -> 'saw'"), goldens)[name].verdict == "live"


def test_a_golden_file_that_lost_all_its_entries_passes_no_edit(write):
    path = write(THREE_EDITS)
    folder = GoldenFolder(path).path
    folder.mkdir(parents=True)
    (folder / "productions.yaml").write_text("format: 2\n")
    result = judged(path)[WITNESSES]
    assert result.outcome == "failed"
    assert "restore the file" in result.message
