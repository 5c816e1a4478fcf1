import os
import shutil

import pytest

from pytest_grammar.core.errors import InputError, ProgramError
from pytest_grammar.gf.pgf.sources import compile_sources
from pytest_grammar.gf.settings import Settings
from tests.gf.edits import GRAMMARS


@pytest.fixture
def sources(project):
    for source in GRAMMARS.glob("*.gf"):
        shutil.copyfile(source, project.folder / source.name)
    project.settings = {"sources": (project.folder / "ZooEng.gf", project.folder / "ZooSpa.gf")}
    project.cache = project.folder / "cache"
    return project


def edit(path, old, new):
    path.write_text(path.read_text("utf-8").replace(old, new, 1), "utf-8")


def test_sources_are_compiled_into_the_cache_when_they_change(gf, sources):
    before = set(sources.folder.iterdir())
    sources.approve()
    assert {path.name for path in set(sources.folder.iterdir()) - before} == {"__golden__", "cache"}
    compiled = sources.cache / "Grammar.pgf"
    written = compiled.stat().st_mtime_ns
    assert not sources.check().failed and compiled.stat().st_mtime_ns == written
    edit(sources.folder / "ZooEng.gf", '"owls"', '"owlz"')
    assert sources.check().causes == {"owl_N"}


def test_modules_compiled_earlier_change_no_byte(gf, tmp_path):
    files = {
        "T.gf": "abstract T = { cat S ; fun A, B : S ; }",
        "Res.gf": 'resource Res = { oper word : Str -> Str = \\w -> w + "s" ; }',
        "Other.gf": 'resource Other = { oper b : Str = "bé" ; }',
        "TEng.gf": 'concrete TEng of T = open Res, Other in { lin A = {s = word "a"} ; B = {s = b} ; }',
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    settings, seen = Settings(sources=(tmp_path / "TEng.gf",)), set()
    edits = [
        ("TEng.gf", '"a"', '"o"'),
        ("Res.gf", '"s"', '"z"'),
        ("T.gf", "cat S", "flags startcat = S ; cat S"),
        ("Res.gf", '"z"', '"s"'),
        ("TEng.gf", "concrete", "--# -coding=latin1\nconcrete"),
        ("Other.gf", '"b', '"c'),
    ]
    compile_sources(tmp_path / "T.pgf", settings, tmp_path / "warm")
    for step, (name, old, new) in enumerate(edits):
        file = tmp_path / name
        file.write_text(file.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
        os.utime(file, (0, 0))  # gf would take any object for newer
        if name == "Other.gf":
            archive = tmp_path / "warm/T.pgf.gfo.zip"
            archive.write_bytes(archive.read_bytes().replace(b"word", b"ward"))
        warm, cold = (
            compile_sources(tmp_path / "T.pgf", settings, tmp_path / n) for n in ("warm", str(step))
        )
        assert warm.read_bytes() == cold.read_bytes()
        seen.add(cold.read_bytes())
    assert len(seen) >= len(edits) - 1


def test_every_folder_of_the_source_path_is_searched_beside_the_sources_own(gf, project):
    modules = {
        "one/A.gf": "abstract A = {cat S ; fun f : S ;}",
        "two/R.gf": 'resource R = {oper r = "r" ;}',
        "three/Q.gf": 'resource Q = {oper q = "q" ;}',
        "main/C.gf": "--# -path=../three\nconcrete C of A = open R, Q in {lin f = {s = r ++ q} ;}",
    }
    for name, text in modules.items():
        (project.folder / name).parent.mkdir()
        (project.folder / name).write_text(text)
    folders = (project.folder / "one", project.folder / "two")
    project.settings = {"sources": (project.folder / "main/C.gf",), "source_path": folders}
    project.approve()
    assert project.sentences("C") == {"f": "r q"}


def test_what_gf_says_of_a_bad_source_is_shown(gf, sources):
    edit(sources.folder / "ZooEng.gf", "Intr v = v", "Intr v = w")
    with pytest.raises(InputError, match=r"ZooEng.gf:25  gf cannot compile[\s\S]*constant not found: w"):
        sources.check()


@pytest.mark.parametrize("pragma", ["--# -preproc=./run", "  --#   --gfo-dir=..", "--# -path=.\n--# -pre=x"])
def test_a_source_cannot_make_gf_run_a_program_or_write_elsewhere(sources, pragma):
    edit(sources.folder / "ZooEng.gf", "concrete", f"{pragma}\nconcrete")
    with pytest.raises(InputError, match="which tests do not pass on"):
        sources.check()


def test_without_gf_the_message_says_what_to_install(sources, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(ProgramError, match="install GF from"):
        sources.check()
    assert "install GF from" in sources.use("Zoo").check().finding("stale-pgf")


def test_the_key_covers_a_wildcard_folder_and_a_file_that_newly_shadows_another(gf, project, monkeypatch):
    project.write(
        {
            "A.gf": "abstract A = {cat S ; fun Hi : S ;}",
            "AEng.gf": "--# -path=.:lib/*\nconcrete AEng of A = open Res in {lincat S = Str ; lin Hi = hi ;}",
        }
    )
    project.settings, project.cache = {"sources": (project.folder / "AEng.gf",)}, project.folder / "cache"
    monkeypatch.chdir(project.folder)
    monkeypatch.setenv("GF_LIB_PATH", "rgl")
    for number, folder in enumerate(["rgl/prelude", "rgl/prelude", "lib/ñ", "lib/ñ", "."]):
        project.write({f"{folder}/Res.gf": f'resource Res = {{oper hi = "hi{number}" ;}}'})
        project.approve()
        assert project.sentences("AEng") == {"Hi": f"hi{number}"}


@pytest.mark.parametrize("name", ["compiled", "Grammar.pgf", "Grammar.pgf.stamp.json"])
def test_a_link_in_the_cache_changes_nothing_outside(gf, sources, name):
    sources.write({"outside/Mine.pgf": "mine"})
    outside = sources.folder / "outside"
    sources.cache.mkdir()
    (sources.cache / name).symlink_to(outside if name == "compiled" else outside / "Mine.pgf")
    sources.check(only=())
    assert {path.name: path.read_text() for path in outside.iterdir()} == {"Mine.pgf": "mine"}


def test_without_gf_an_edit_of_approved_sources_fails(sources, monkeypatch):
    monkeypatch.setenv("PATH", "")
    sources.use("Zoo").approve()
    assert not sources.check().failed
    edit(sources.folder / "Zoo.gf", "fun", "fun yak_N : N ;")
    assert "needs `gf`" in sources.check().results["approved sources"].message


def test_under_github_actions_only_a_library_is_read_outside_the_workspace(gf, project, monkeypatch):
    project.write(
        {
            "work/A.gf": "abstract A = {cat S ; fun Hi : S ;}",
            "work/AEng.gf": "--# -path=../lib\nconcrete AEng of A = open Res in {lin Hi = {s = hi} ;}",
            "lib/Res.gf": 'resource Res = {oper hi = "hi" ;}',
        }
    )
    project.path = project.folder / "work/A.pgf"
    project.settings = {"sources": (project.folder / "work/AEng.gf",)}
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    monkeypatch.setenv("GITHUB_WORKSPACE", str(project.path.parent))
    with pytest.raises(InputError, match="Res.gf  is outside the workspace"):
        project.check()
    monkeypatch.setenv("GF_LIB_PATH", str(project.folder / "lib"))
    project.approve()
    assert project.sentences("AEng") == {"Hi": "hi"}
