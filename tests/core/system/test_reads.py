"""A cached value is stale once anything that it read, looked for or ran has changed."""

import os
import shutil
import sys

import pytest

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.system.cache import cached, forget
from pytest_grammar.core.system.files import make_plain_folder
from pytest_grammar.core.system.programs import find_program, run_program
from pytest_grammar.core.system.reads import memoised, memoised_property
from pytest_grammar.core.system.text import files_in, is_file, open_bytes, read_text
from pytest_grammar.core.system.workspace import scratch_folder

needs_posix = pytest.mark.skipif(sys.platform == "win32", reason="needs links and scripts")


class Counter:
    """Caches a computation in a project's folder, and counts how often it runs."""

    def __init__(self, project, compute):
        self.folder, self.compute, self.runs = project / "cache" / "own", compute, 0

    def __call__(self):
        return cached(self.folder, "value.json", "key", self._run)

    def _run(self):
        self.runs += 1
        return self.compute()


def in_parts(path):
    with open_bytes(path) as file:
        return file.read(3).decode()


def by_a_program(path):
    return run_program(
        [sys.executable, "-c", "import sys; print(open(sys.argv[1]).read(), end='')", path], timeout=60
    ).stdout


def by_another_cache(path):
    return cached(path.parent / "cache", "inner.json", "", lambda: read_text(path))


@pytest.mark.parametrize("read", [read_text, in_parts, by_a_program, by_another_cache])
def test_an_edit_that_keeps_size_and_date_is_noticed(tmp_path, read):
    file = tmp_path / "a.txt"
    file.write_text("old")
    read(file)
    value = Counter(tmp_path, lambda: read(file))
    assert (value(), value(), value.runs) == ("old", "old", 1)
    status = file.stat()
    file.write_text("new")
    os.utime(file, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert value() == "new"


@pytest.mark.parametrize("look", [is_file, lambda path: bool(files_in(path.parent, "*.acx"))])
def test_a_file_that_was_missing_is_noticed(tmp_path, look):
    value = Counter(tmp_path, lambda: look(tmp_path / "a.acx"))
    assert (value(), value(), value.runs) == (False, False, 1)
    (tmp_path / "a.acx").touch()
    assert value() is True


@needs_posix
def test_a_program_that_is_installed_is_noticed(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    value = Counter(tmp_path, lambda: bool(find_program("tool")))
    assert (value(), value(), value.runs) == (False, False, 1)
    (tmp_path / "tool").touch(0o755)
    assert (value(), value(), value.runs) == (True, True, 2)


@pytest.mark.parametrize("as_property", [False, True])
def test_a_read_that_was_memoised_earlier_counts(tmp_path, as_property):
    file = tmp_path / "a.txt"

    class Holder:
        text = memoised_property(lambda self: read_text(file))

    def one_run():
        holder = Holder()
        read = (lambda: holder.text) if as_property else memoised(lambda: read_text(file))
        read()
        return Counter(tmp_path, read)()

    for text in ("old", "new"):
        file.write_text(text)
        assert one_run() == text


def test_a_file_that_is_saved_during_the_work_is_read_again(tmp_path):
    file = tmp_path / "a.txt"
    file.write_text("old")
    assert Counter(tmp_path, lambda: (read_text(file), file.write_text("new"))[0])() == "old"
    assert Counter(tmp_path, lambda: read_text(file))() == "new"


def test_a_copied_checkout_looks_at_its_own_files(tmp_path):
    def value_in(name):
        return Counter(tmp_path / name, lambda: read_text(tmp_path / name / "a.txt"))

    (tmp_path / "first").mkdir()
    (tmp_path / "first/a.txt").write_text("old")
    value_in("first")()
    shutil.copytree(tmp_path / "first", tmp_path / "second")
    value = value_in("second")
    assert (value(), value.runs) == ("old", 0)
    (tmp_path / "second/a.txt").write_text("new")
    assert value() == "new"


@needs_posix
def test_no_link_leads_a_write_or_a_delete_out_of_the_cache(tmp_path):
    mine = tmp_path / "mine" / "own" / "value.json"
    mine.parent.mkdir(parents=True)
    mine.write_text("mine")
    (tmp_path / "cache").symlink_to(tmp_path / "mine")
    assert Counter(tmp_path, lambda: 1)() == 1
    forget(tmp_path / "cache/own/value.json")
    with pytest.raises(OSError, match="link"):
        make_plain_folder(tmp_path / "cache/own")
    (make_plain_folder(tmp_path / "plain") / "out").symlink_to(mine)
    (make_plain_folder(tmp_path / "plain") / "out").write_text("theirs")
    assert mine.read_text() == "mine"


def test_the_workspace_limit(tmp_path, monkeypatch):
    names = ("work/a.txt", "work/.git/config", "work-other/a.txt")
    for name in names:
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text("text")
    value = Counter(tmp_path / "work", lambda: read_text(tmp_path / names[2]))
    assert value() == "text"
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    monkeypatch.setenv("GITHUB_WORKSPACE", str(tmp_path / "work"))
    assert read_text(tmp_path / names[0]) == "text"
    for refused in (value, lambda: read_text(tmp_path / names[1]), lambda: by_a_program(tmp_path / names[2])):
        with pytest.raises(InputError, match="outside the workspace"):
            refused()
    with scratch_folder() as folder:
        (folder / "a.txt").write_text("ours")
        assert read_text(folder / "a.txt") == "ours"
