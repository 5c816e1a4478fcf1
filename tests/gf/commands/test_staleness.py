import os
import shutil
import subprocess

import pytest

from pytest_grammar.core.system.programs import find_program
from tests.example import REPOSITORY
from tests.gf.edits import GRAMMARS


@pytest.fixture(params=["with gf", "without gf"])
def either(request, monkeypatch, tmp_path_factory):
    if request.param == "with gf":
        request.getfixturevalue("gf")
    else:
        folder = tmp_path_factory.mktemp("bin")
        (folder / "git").symlink_to(shutil.which("git"))
        monkeypatch.setenv("PATH", str(folder))


@pytest.fixture
def beside(project, either):
    for source in GRAMMARS.glob("*.gf"):
        shutil.copyfile(source, project.folder / source.name)
    project.cache = project.folder / "cache"
    return project.use("Zoo")


def commit(project):
    for command in ("init -q", "add *.gf *.pgf", "-c user.name=a -c user.email=a@example.org commit -qm a"):
        subprocess.run(["git", *command.split()], cwd=project.folder, check=True)


def edit(project, name, old, new, later=0):
    path = project.folder / name
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), "utf-8")
    os.utime(path, (project.path.stat().st_mtime + later,) * 2)


def stale(project):
    return project.check(only=()).finding("stale-pgf")


def test_a_source_committed_after_the_pgf_is_noticed_whatever_the_dates(beside):
    commit(beside)
    edit(beside, "ZooEng.gf", "concrete", "-- a comment\n\nconcrete", later=60)
    assert not stale(beside)
    edit(beside, "ZooEng.gf", '"owls"', '("owlz" | "owls")')
    commit(beside)
    assert ("owlz" if find_program("gf") else "`ZooEng.gf` changed after") in stale(beside)


def test_outside_git_a_newer_source_counts_unless_only_its_comments_changed(beside):
    assert not stale(beside)
    edit(beside, "ZooEng.gf", "concrete", "{- a comment -} concrete", later=60)
    edit(beside, "Logic.gf", "fun", "fun Other : Prop ;", later=60)
    assert not stale(beside)
    edit(beside, "ZooEng.gf", '"owls"', '"owlz"', later=60)
    assert stale(beside)


@pytest.mark.parametrize("build", ["optimised", "split"])
def test_the_options_of_a_build_do_not_make_it_stale(beside, build):
    assert not stale(beside.use(build))


@pytest.mark.parametrize(("build", "function"), [("new-word", "differ in|it has"), ("removed-word", "cat_N")])
def test_a_function_on_one_side_only_needs_no_history(beside, build, function):
    assert any(words in stale(beside.use(build)) for words in function.split("|"))


def test_a_changed_word_needs_no_history(project, either):
    for source in (REPOSITORY / "example_project/grammars").glob("*.gf"):
        shutil.copyfile(source, project.folder / source.name)
    assert not stale(project.use(REPOSITORY / "example_project/grammars/Cafe.pgf"))
    edit(project, "CafeSpa.gf", '"sopa"', '"caldo"')
    assert "sopa" in stale(project)
