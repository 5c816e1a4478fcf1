"""Edits of GF sources, from the user's side. All but the last few need `gf`."""

import itertools
import shutil
import subprocess

import pytest

from pytest_grammar.gf.edits import attribution
from tests.example import command

ABSTRACT = """abstract T = {
  flags startcat = S ;
  cat S ; VP ; V ; NP ; Adv ;
  fun Say : VP -> S ;
      Do : V -> NP -> VP ;
      Mod : VP -> Adv -> VP ;
      Ask : V ;
      Her : NP ;
      Here : Adv ;
      Now : Adv ;
}
"""
ENGLISH = """concrete TEng of T = open Res in {
  lincat VP = {v, adv : Str} ;
  lin Say vp = {s = "we" ++ vp.v ++ vp.adv} ;

      Do v o = {v = v.s ++ o.s ++ "to leave" ; adv = []} ;

      Mod vp a = {v = vp.v ; adv = vp.adv ++ a.s} ;

      Ask = word "ask" ;

      Her = {s = "her"} ;

      Here = {s = "here"} ;

      Now = {s = "now"} ;
}
"""
RES = """resource Res = {
  oper word : Str -> {s : Str} = \\w -> {s = case w of {x + "y" => x + "ies" ; _ => w}} ;
}
"""
BEG, SHORTER = ('"ask"', '"beg"'), (' ++ "to leave"', "")


class Sources:
    def __init__(self, example):
        self.example = example
        shutil.rmtree(example.folder)
        example.folder.mkdir()
        self.write({"T.gf": ABSTRACT, "TEng.gf": ENGLISH, "Res.gf": RES})
        self.write({"grammar.yaml": "T.pgf: {sources: [TEng.gf], ignore: [equal-fields]}"})
        self.golden = example.folder / "__golden__/T.pgf/TEng.yaml"

    def write(self, files):
        for name, text in files.items():
            (self.example.folder / name).write_text(text, encoding="utf-8")

    def edit(self, *pairs):
        for old, new in pairs:
            (file,) = (path for path in self.example.folder.glob("*.gf") if old in path.read_text("utf-8"))
            file.write_text(file.read_text("utf-8").replace(old, new), "utf-8")

    def approve(self, *arguments):
        assert self.example.check("--grammar-approve", *arguments).ret == 0

    def check(self, *arguments):
        """The exit code, and each edit's effect by its name."""
        self.printed = (result := self.example.check(*arguments)).stdout.str()
        return result.ret, {edit["name"]: edit["effect"] for edit in self.example.report["edits"]}

    def changes(self):
        """The names of the edits behind each (old, new) text."""
        report = self.example.report
        return {
            (*change["old"], *change["new"]): {report["edits"][n]["name"] for n in change["edits"]}
            for test in report["tests"]
            for change in test.get("changes", ())
        }

    def forget_cache(self):
        shutil.rmtree(self.example.root / ".pytest_cache")


@pytest.fixture
def unapproved(gf, example):
    return Sources(example)


@pytest.fixture
def sources(unapproved):
    unapproved.approve()
    return unapproved


def test_a_sentence_that_two_edits_change_belongs_to_both(sources):
    sources.edit(BEG, SHORTER)
    assert sources.check() == (1, {"Do": "changed", "Ask": "changed"})
    assert sources.changes()["we ask her to leave", "we beg her"] == {"Do", "Ask"}
    assert [(edit["file"], edit["line"], edit["kind"]) for edit in sources.example.report["edits"]] == [
        ("grammars/TEng.gf", 5, "lin"),
        ("grammars/TEng.gf", 9, "lin"),
    ]
    assert {"Do", "Ask"} <= set(str(sources.example.report["suspects"]).split("'"))


@pytest.mark.parametrize("by_review", [True, False])
def test_accepting_one_edit_does_not_approve_the_other(sources, by_review):
    sources.edit(BEG, SHORTER)
    if by_review:
        command("review", "grammars", "--accept", "Ask")
    else:
        sources.approve("-k", "Ask")
    assert sources.check() == (1, {"Do": "changed"})
    assert ("we beg her to leave", "we beg her") in sources.changes()
    sources.edit(("o.s ;", 'o.s ++ "to leave" ;'))
    assert sources.check("--grammar-strict") == (0, {})


def test_an_edit_is_not_accepted_without_the_oper_that_it_needs(sources):
    sources.edit(
        ('word "ask"', "beg"), ("  oper word", '  oper beg : {s : Str} = {s = "beg"} ;\n  oper word'), SHORTER
    )
    sources.check()
    assert "the same changes as Ask at grammars/TEng.gf:9" in sources.printed
    before = sources.golden.read_bytes()
    assert "accept oper beg with it" in command("review", "grammars", "--accept", "Ask")[1]
    assert sources.golden.read_bytes() == before
    command("review", "grammars", "--accept", "Ask", "--accept", "beg")
    assert sources.check() == (1, {"Do": "changed"})


def test_taking_an_edit_back_clears_one_that_only_reaches_the_sentence(sources):
    sources.edit(BEG, ("_ => w}", '_ => w + ""}'))
    assert sources.check() == (1, {"Ask": "changed", "word": "unseen"})


def test_more_edits_than_the_budget_covers_are_taken_back_in_groups(unapproved, monkeypatch):
    monkeypatch.setattr(attribution, "MIN_TOKEN_BUDGET", 0)
    opers = "".join(f'oper {c} : Str -> Str = \\w -> w + "1" ;\n' for c in "defghijk")
    cases = " ; ".join(f'_ + "{c}" => {c} w' for c in "defghijk")
    word = f"oper word : Str -> {{s : Str}} = \\w -> {{s = case w of {{{cases}}}}} ;"
    unapproved.write({"Res.gf": f"resource Res = {{ {opers} {word} }}"})
    unapproved.approve()
    unapproved.edit(('"1"', '"2"'))
    unapproved.check()
    assert unapproved.changes()["we ask1 her to leave", "we ask2 her to leave"] == {"k"}


@pytest.mark.parametrize("size", [5, 6, 7, 20, 35])
def test_for_any_two_edits_a_group_has_only_the_first(size):
    names = [str(number) for number in range(size)]
    groups = attribution.separating_groups([[name] for name in names])
    assert len(groups) < size
    for first, second in itertools.permutations(names, 2):
        assert any(first in group and second not in group for group in groups)


def test_a_renamed_constructor_is_not_blamed_beside_a_real_edit(unapproved):
    unapproved.edit(
        ("  oper word", "  param P = Old | Other ;\n  oper word"), ("{s = case", "{p = Old ; s = case")
    )
    unapproved.edit(("-> {s : Str}", "-> {s : Str ; p : P}"))
    unapproved.approve()
    unapproved.edit(("Old", "New"), BEG)
    unapproved.edit(('word "beg"', 'word "beg" ** {p = New}'))
    unapproved.check()
    assert unapproved.changes()["we ask her to leave", "we beg her to leave"] == {"Ask"}


def test_a_finding_stands_at_the_lin_in_force(unapproved):
    override = "concrete TEng of T = Base - [Do] ** {\n\n  lin Do v o = {v = v.s ; adv = []} ;\n}"
    unapproved.write({"Base.gf": ENGLISH.replace("TEng", "Base"), "TEng.gf": override})
    unapproved.check()
    (finding,) = (each for each in unapproved.example.report["findings"] if each["name"] == "erased-argument")
    assert (finding["file"], finding["line"]) == ("grammars/TEng.gf", 3)


def test_a_function_is_tried_inside_itself_and_the_tree_is_then_stored(unapproved):
    unapproved.example.commit()
    unapproved.edit(("vp.adv ++ a.s", "a.s"))
    assert unapproved.check("--grammar-base=HEAD") == (0, {"Mod": "changed"})
    assert all(len(old.split()) > len(new.split()) for old, new in unapproved.changes())
    unapproved.approve()
    unapproved.edit(("adv = a.s", "adv = vp.adv ++ a.s"))
    assert unapproved.check() == (1, {"Mod": "changed"})
    unapproved.approve()
    assert "Mod (Mod" in unapproved.golden.read_text("utf-8")


def test_a_paradigm_is_shown_by_a_word_that_the_grammar_lacks(sources):
    sources.edit(('"ies"', '"XXX"'))
    assert sources.check() == (1, {"word": "changed"}) and "XXX" in str(sources.changes())
    sources.approve()
    assert sources.check() == (0, {})


def test_a_refactoring_passes_and_a_renaming_is_no_edit(sources):
    sources.edit(
        ('{s = "her"}', '{s = "h" + "er"}'), ("oper word", "oper verb"), ('word "ask"', 'verb "ask"')
    )
    assert sources.check("--grammar-strict") == (0, {"Her": "none"})
    sources.approve()
    assert sources.check() == (0, {}) and "oper verb" in sources.golden.read_text("utf-8")


def test_the_old_text_comes_from_git_though_approved_between_two_commits(unapproved):
    unapproved.example.commit()
    unapproved.edit(BEG)
    unapproved.approve()
    unapproved.example.git("commit", "-qam", "Beg")
    unapproved.edit(('"beg"', '"urge"'))
    unapproved.example.git("add", ".")
    unapproved.example.git("commit", "-qm", "Urge, with the goldens of beg")
    unapproved.forget_cache()
    assert unapproved.check() == (1, {"Ask": "changed"})
    assert 'was | Ask = word "beg"' in unapproved.printed


def test_with_no_old_text_the_digests_still_name_the_edits(sources):
    sources.forget_cache()
    sources.edit(BEG, SHORTER)
    assert sources.check() == (1, {"Do": "changed", "Ask": "changed"})
    command("review", "grammars", "--accept", "Ask")
    assert sources.check() == (1, {"Do": "changed"})


def test_goldens_without_digests_use_their_commit_and_note_what_they_cannot_tell(sources):
    sources.golden.write_text(sources.golden.read_text("utf-8").partition("\nsources:")[0] + "\n", "utf-8")
    sources.example.commit()
    sources.edit(('"ies"', '"ys"'))
    assert sources.check("--grammar-strict") == (0, {})
    assert "goes unnoticed" in sources.printed
    sources.edit(BEG)
    assert sources.check() == (1, {"Ask": "changed"})
    sources.approve()
    assert sources.check() == (0, {})
    assert "goes unnoticed" not in sources.printed


def test_a_base_reports_changes_and_fails_for_a_lost_linearisation(unapproved):
    unapproved.write({"a.gftest": "T: Say (Do Ask Her)\nTEng: we asked\n\nT: Now\nTEng: now\n"})
    unapproved.write({"grammar.yaml": "T.pgf: {sources: [TEng.gf], treebanks: [a.gftest]}"})
    unapproved.example.commit()
    unapproved.edit(BEG)
    assert unapproved.check("--grammar-base=HEAD") == (0, {"Ask": "changed"})
    assert len(unapproved.example.ids("xfailed")) == 1
    for limits in ((), ("--function", "Ask")):
        code, printed = command("diff", "HEAD", "grammars/T.pgf", *limits)
        assert code == 1 and "+ we beg her to leave" in printed
    unapproved.edit(('Here = {s = "here"} ;', ""), ('"now"', '"then"'))
    unapproved.check("--grammar-base=HEAD")
    assert [each.partition("::")[2] for each in unapproved.example.ids("failed")] == [
        "Here[TEng]",
        "a.gftest[Now]",
    ]
    assert not unapproved.golden.exists()


def test_the_findings_of_a_base_come_without_compiling_it_again(unapproved):
    unapproved.write({"a.gftest": "T: Now\nTEng: now\nTEgn: now\n"})
    unapproved.write({"grammar.yaml": "T.pgf: {sources: [TEng.gf], treebanks: [a.gftest]}"})
    unapproved.edit(("v.s ++ o.s", "v.s"))
    unapproved.example.commit()
    unapproved.edit(("vp.adv ++ a.s", "vp.adv"), ("  lincat", "\n  lincat"))
    for _ in ("cold", "warm"):
        unapproved.check("--grammar-base=HEAD")
        new = [line for line in unapproved.printed.split("\n") if "new finding, " in line]
        assert any("TEng.gf:8" in line and "Mod drops" in line for line in new)
        assert not any("Do drops" in line or "TEgn" in line for line in new)
    assert len(list(unapproved.example.root.glob(".pytest_cache/**/T.pgf"))) == 1


def test_a_base_fails_for_a_new_ambiguity_alone(unapproved):
    unapproved.write({"grammar.yaml": "T.pgf: {sources: [TEng.gf], ambiguity: true}"})
    unapproved.example.commit()
    unapproved.edit(BEG)
    assert unapproved.check("--grammar-base=HEAD")[0] == 0
    unapproved.edit(('"now"', '"here"'))
    unapproved.check("--grammar-base=HEAD")
    assert unapproved.example.ids("failed") == ["grammars/T.pgf::other trees[TEng]"]


def test_a_language_that_does_not_compile_fails_alone_at_its_line(unapproved, monkeypatch):
    swedish = ENGLISH.replace("TEng", "TSwe")
    unapproved.write({"TSwe.gf": swedish, "grammar.yaml": "T.pgf: {sources: [TEng.gf, TSwe.gf]}"})
    unapproved.approve()
    unapproved.write({"TSwe.gf": swedish.replace('"her"', "henne")})
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    unapproved.check("--grammar-approve")
    assert unapproved.example.ids("failed") == ["grammars/T.pgf::sources[TSwe]"]
    assert "file=grammars/TSwe.gf,line=11" in unapproved.printed
    assert "grammars/T.pgf::Ask[TEng]" in unapproved.example.ids("passed")
    assert unapproved.golden.with_name("TSwe.yaml").exists()


def test_goldens_merge_when_the_sources_do(sources):
    git = sources.example.git
    sources.edit(
        ("Now : Adv ;", "Now : Adv ; Tell, Urge : V ;"),
        ('"now"} ;', '"now"} ;\nTell = word "tell" ;\n\nUrge = word "urge" ;'),
    )
    sources.approve()
    sources.example.commit()
    git("tag", "start")
    for name, after, word in (("Beg", "Ask", "tell"), ("Bid", "Her", "urge")):
        git("checkout", "-qb", name, "start")
        sources.edit(
            (f"      {after} :", f"      {name} : V ;\n      {after} :"),
            (f"      {after} =", f'      {name} = word "{name}" ;\n      {after} ='),
            (f'"{word}"', f'"{word}!"'),
        )
        sources.approve()
        git("commit", "-qam", name)
    git("merge", "Beg", "-m", "Both")
    assert sources.check() == (0, {})


def test_with_a_bare_pgf_a_changed_word_does_not_hide_a_lost_one(unapproved, tmp_path_factory):
    def compile_elsewhere(english):
        folder = tmp_path_factory.mktemp("sources")
        for name, text in {"T.gf": ABSTRACT, "TEng.gf": english, "Res.gf": RES}.items():
            (folder / name).write_text(text)
        subprocess.run(
            ["gf", "-make", "-s", f"--output-dir={unapproved.example.folder}", "TEng.gf"],
            cwd=folder,
            check=True,
        )

    for path in unapproved.example.folder.iterdir():
        path.unlink()
    compile_elsewhere(ENGLISH)
    unapproved.approve()
    compile_elsewhere(ENGLISH.replace(*BEG).replace(*SHORTER))
    command("review", "grammars", "--accept", "Ask")
    assert unapproved.check()[0] == 1 and "because of Do" in unapproved.printed


def test_without_gf_the_sources_beside_a_pgf_name_the_edit(example, monkeypatch):
    monkeypatch.setenv("PATH", "")
    example.check_gf("--grammar-approve")
    source = example.folder / "CafeSpa.gf"
    source.write_text(source.read_text("utf-8").replace('"por"', '"par"').replace("por ", "par "), "utf-8")
    example.respell("por", "par")
    assert example.check_gf().ret == 1
    assert [(edit["name"], edit["effect"]) for edit in example.report["edits"]] == [("Please", "changed")]


def test_with_a_bare_pgf_two_slips_are_two_functions(example):
    for source in example.folder.glob("*.gf"):
        source.unlink()
    example.respell("please", "plaese")
    example.respell("too", "tou")
    printed = example.check_gf().stdout.str()
    causes = {change["cause"] for test in example.report["tests"] for change in test.get("changes", ())}
    assert causes == {"Please", "Complain"} and "other difference" not in printed
