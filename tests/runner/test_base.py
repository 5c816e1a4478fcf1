"""What a revision gives for a grammar: its old text, settings and files, and no more."""

import subprocess

import pytest

from pytest_grammar import GrammarError
from pytest_grammar.runner.base import Revision

RULES = "".join(f"REMOVE (tag{number}) ;\n" for number in range(5))


class Repository:
    def __init__(self, folder):
        self.top, self.copies = folder.resolve() / "repository", folder.resolve() / "copies"
        self.top.mkdir()
        self.git("init", "-q")

    def git(self, *arguments):
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
        subprocess.run(["git", *identity, *arguments], cwd=self.top, check=True)

    def write(self, files):
        for name, text in files.items():
            (self.top / name).parent.mkdir(parents=True, exist_ok=True)
            (self.top / name).write_text(text)

    def commit(self, files):
        self.write(files)
        self.git("add", ".")
        self.git("commit", "-qm", "Change")

    def base(self, name, revision="HEAD"):
        return Revision(revision, self.copies).base_of(self.top / name)

    def fetched(self):
        return {path.name: path.read_text() for path in self.copies.rglob("*") if path.is_file()}


@pytest.fixture
def repository(tmp_path):
    return Repository(tmp_path)


def test_only_what_the_old_version_needs_is_fetched(repository):
    old = {
        "g/a.rlx": "INCLUDE ../lib/sets.inc ;\n",
        "lib/sets.inc": "INCLUDE deeper ;\n",
        "lib/deeper": "LIST N = n ;\n",
        "g/grammar.yaml": "a.rlx:\n  lexicon: ../words.dix\n  corpora: [{path: text.txt}]\n",
        "words.dix": "old words",
        "g/text.txt": "old text",
    }
    repository.commit({**old, "g/other.rlx": RULES, "big.dix": "unused"})
    repository.write({"g/a.rlx": RULES, "g/grammar.yaml": "", "words.dix": "new words"})
    (repository.top / "lib/deeper").unlink()
    base = repository.base("g/a.rlx")
    assert repository.fetched() == {name.rpartition("/")[2]: text for name, text in old.items()}
    assert base.settings.lexicon.read_text() == "old words"
    assert base.old_copy(repository.top / "big.dix").read_text() == "unused"
    assert base.old_copy(repository.top / "absent") is None


def test_what_git_does_not_hold_is_todays(repository):
    settings = "a.rlx:\n  lexicon: built.bin\n"
    repository.commit(
        {"a.rlx": "INCLUDE made.cg3 ;\n", "grammar.yaml": settings, ".gitignore": "*.bin\n*.cg3"}
    )
    repository.write({"built.bin": "analyser", "made.cg3": RULES})
    base = repository.base("a.rlx")
    assert base.settings.lexicon == repository.top / "built.bin"
    assert base.path.with_name("made.cg3").read_text() == RULES
    assert base.notes == ("built.bin is not in git at HEAD, so today's serves for both",)
    assert repository.base("made.cg3").path.read_text() == RULES


def test_an_include_from_the_working_folder_is_the_old_one(repository, monkeypatch):
    repository.commit({"g/a.rlx": "INCLUDE lib/sets.cg3 ;\n", "lib/sets.cg3": "old"})
    repository.write({"lib/sets.cg3": "new"})
    monkeypatch.chdir(repository.top)
    assert (repository.base("g/a.rlx").path.parent / "lib/sets.cg3").read_text() == "old"


def test_settings_that_are_new_serve_both_versions(repository):
    repository.commit({"a.rlx": RULES, "words.dix": "old"})
    repository.write({"grammar.yaml": "a.rlx:\n  lexicon: words.dix\n", "words.dix": "new"})
    assert repository.base("a.rlx").settings.lexicon.read_text() == "old"


def test_a_link_stands_for_its_old_target(repository):
    (repository.top / "a.rlx").symlink_to("real/b.txt")
    repository.commit({"real/b.txt": "old"})
    repository.write({"real/b.txt": "new"})
    path = repository.base("a.rlx").path
    assert (path.read_text(), path.is_symlink()) == ("old", False)


def test_new_renamed_and_removed_grammars(repository):
    repository.commit({"a.rlx": RULES, "gone.rlx": "SELECT (x) ;\n"})
    for name in ("a.rlx", "gone.rlx"):
        (repository.top / name).unlink()
    repository.write({"b.cg3": RULES + "REMOVE (more) ;\n", "new.rlx": "SELECT (y) ;\n"})
    assert repository.base("b.cg3").path.read_text() == RULES
    assert repository.base("new.rlx").path is None
    today = [repository.top / "b.cg3", repository.top / "new.rlx"]
    assert Revision("HEAD", repository.copies).removed([repository.top], today) == [
        repository.top / "gone.rlx"
    ]


def test_sources_come_with_the_modules_that_they_mention(repository):
    repository.commit(
        {
            "grammar.yaml": "T.pgf:\n  sources: [T?*.gf]\n",
            "TEng.gf": "concrete TEng of T = open Res in {}",
            "T.gf": "abstract T = {}",
            "lib/Res.gf": "resource Res = {}",
            "lib/Dict.gf": "unused",
        }
    )
    base = repository.base("T.pgf")
    assert set(repository.fetched()) == {"grammar.yaml", "TEng.gf", "T.gf", "Res.gf"}
    assert base.settings.sources == (base.path.with_name("TEng.gf"),)


def test_a_revision_that_is_not_there(repository):
    repository.commit({"a.rlx": ""})
    repository.commit({"a.rlx": RULES})
    with pytest.raises(GrammarError, match="`nowhere` is not a git revision"):
        repository.base("a.rlx", "nowhere")
    repository.git("clone", "-q", "--depth=1", repository.top.as_uri(), "clone")
    with pytest.raises(GrammarError, match="this clone is shallow"):
        repository.base("clone/a.rlx", "HEAD~1")


@pytest.mark.parametrize("has_remote", [False, True])
def test_a_partial_clone_fails_only_for_a_grammar_that_it_lacks(repository, has_remote):
    files = {"a.rlx": "# see big.dix\nINCLUDE sets.inc ;\n", "sets.inc": "LIST N = n ;\n", "big.dix": "big"}
    repository.commit({**files, "b.rlx": RULES, "grammar.yaml": "b.rlx: {lexicon: big.dix}\n"})
    if has_remote:
        repository.git("config", "remote.origin.url", str(repository.top / "gone"))
        repository.git("config", "remote.origin.promisor", "true")

    def lose(name):
        blob = subprocess.check_output(["git", "hash-object", name], cwd=repository.top, text=True).strip()
        (repository.top / ".git/objects" / blob[:2] / blob[2:]).unlink()

    lose("big.dix")
    assert repository.base("a.rlx").notes == ()
    assert repository.base("b.rlx").notes == (
        "big.dix is not in this clone at HEAD, so today's serves for both",
    )
    lose("sets.inc")
    next(repository.copies.rglob("sets.inc")).unlink()
    with pytest.raises(GrammarError, match=r"this clone lacks sets\.inc"):
        repository.base("a.rlx")
