"""Nothing is lost. Most of these are complaints that users have made about other golden-file tools."""

import shutil

import pytest

APPROVE = "--grammar-approve"


def test_a_dead_rule_is_known_once_approved_and_a_new_one_still_fails(example):
    example.add_rule()
    assert example.run("grammars/english.rlx", APPROVE).ret == 0
    assert example.run("grammars/english.rlx").ret == 0
    assert example.ids("xfailed") == ["grammars/english.rlx::REMOVE:late"]
    example.add_rule("REMOVE:later Verb IF (-1C Det) (1 Adj) ;\n")
    example.run("grammars/english.rlx")
    assert example.ids("failed") == ["grammars/english.rlx::REMOVE:later"]


def test_approving_again_or_moving_lines_touches_no_file(example):
    example.check(APPROVE)
    files = list((example.folder / "__golden__").rglob("*.yaml"))
    stamps = [path.stat().st_mtime_ns for path in files]
    example.cg.write_text("\n\n" + example.cg.read_text())
    example.check(APPROVE).stdout.fnmatch_lines(["0 golden files changed"])
    assert [path.stat().st_mtime_ns for path in files] == stamps


def test_workers_and_hash_seeds_give_the_same_bytes(example, monkeypatch):
    example.forget_goldens()
    example.check(APPROVE, "-pno:cacheprovider")
    alone = example.goldens()
    example.forget_goldens()
    monkeypatch.setenv("PYTHONHASHSEED", "7")
    assert example.check(APPROVE, "-n2", "--grammar-engine=builtin").ret == 0
    assert example.goldens() == alone


def test_workers_with_their_own_folder_and_cache(example, monkeypatch):
    example.respell("sopa", "sapo")
    example.add_rule()
    example.add_obsolete_entry()
    before = example.goldens()
    for name in ("home", "one", "two"):
        shutil.copytree(example.folder, example.root / name / "grammars")
        (example.root / name / "pytest.ini").write_text("[pytest]\n")
    example.check(APPROVE)
    expected, report = example.goldens(), example.report

    monkeypatch.chdir(example.root / "home")
    workers = [f"--tx=popen//chdir={example.root / name}" for name in ("one", "two")]
    assert example.check(APPROVE, "--dist=load", *workers).ret == 0
    assert example.report == report
    for name, goldens in (("home", expected), ("one", before), ("two", before)):
        example.folder = example.root / name / "grammars"
        assert example.goldens() == goldens
    assert any((example.root / name / ".pytest_cache" / "d" / "grammar").exists() for name in ("one", "two"))


@pytest.mark.parametrize("selection", [["-k", "Spa"], ["--lf"]])
def test_a_partial_approval_keeps_what_it_did_not_select(example, selection):
    example.add_obsolete_entry()
    example.respell("sopa", "sapo")
    example.check_gf()
    example.respell("soup", "suop")
    before = example.goldens()
    assert example.check_gf(APPROVE, *selection).ret == 0
    assert [name for name, data in example.goldens().items() if data != before[name]] == [
        "__golden__/Cafe.pgf/CafeSpa.yaml"
    ]
    assert b"Tea" in example.spanish.read_bytes()
    example.check_gf()
    assert {name[-9:] for name in example.ids("failed")} == {"[CafeEng]"}


def test_obsolete_entries_are_listed_and_go_with_a_whole_approval(example):
    committed = example.goldens()
    assert "obsolete entr" not in example.check_gf("-k", "Soup").stdout.str()
    example.add_obsolete_entry()
    example.check_gf().stdout.fnmatch_lines(["*1 obsolete entry*Tea (CafeSpa.yaml)"])
    example.check_gf(APPROVE).stdout.fnmatch_lines(["*removed as obsolete: Tea*"])
    spanish = "__golden__/Cafe.pgf/CafeSpa.yaml"
    assert example.goldens() == {**committed, spanish: committed[spanish].replace(b"format: 1", b"format: 2")}


def test_the_goldens_of_a_missing_grammar_are_named_and_kept(example):
    committed = example.goldens()
    example.pgf.unlink()
    example.check(APPROVE).stdout.fnmatch_lines(["ERROR: grammars/__golden__/Cafe.pgf has no grammar*"])
    assert example.goldens() == committed


def test_a_grammar_that_does_not_load_keeps_its_goldens(example):
    committed = example.goldens()
    example.respell("sopa", "sapo")
    example.cg.write_text("REMOVE (")
    assert example.check(APPROVE, "-x").ret == 1
    assert b"sapo" in example.spanish.read_bytes()
    assert all(example.goldens()[name] == data for name, data in committed.items() if "CafeSpa" not in name)


def test_ctrl_c_writes_nothing(example):
    example.pytester.makeconftest(
        """
        def pytest_runtest_setup(item):
            if item.path.suffix == ".rlx":
                raise KeyboardInterrupt
        """
    )
    committed = example.goldens()
    example.respell("sopa", "sapo")
    result = example.pytester.runpytest_inprocess("--grammar-dir=grammars", APPROVE, no_reraise_ctrlc=True)
    result.stdout.fnmatch_lines(["*interrupted, so no golden file was written"])
    assert example.goldens() == committed


def test_a_merge_conflict_is_one_error_and_is_not_approved_away(example):
    example.spanish.write_bytes(example.spanish.read_bytes() + b"<<<<<<< HEAD\n")
    damaged = example.goldens()
    result = example.check_gf(APPROVE)
    result.assert_outcomes(failed=10, passed=20)
    result.stdout.fnmatch_lines(["CafeSpa.yaml:*merge conflict (this fails 10 tests)"])
    assert result.stdout.str().count("git checkout") == 1
    assert example.goldens() == damaged


def test_crlf_goldens_are_equal(example):
    for name, data in example.goldens().items():
        (example.folder / name).write_bytes(data.replace(b"\n", b"\r\n"))
    assert example.check().ret == 0


def test_a_verbose_approval_names_the_entries_that_it_changed(example):
    example.respell("sopa", "sapo")
    example.add_obsolete_entry()
    printed = example.check_gf("--grammar-approve", "-v").stdout
    printed.fnmatch_lines(["*/CafeSpa.yaml:", "  changed functions > Soup > *", "  removed functions > Tea"])
    printed.no_fnmatch_line("*/CafeEng.yaml:")
