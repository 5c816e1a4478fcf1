import errno
import os
import subprocess
import sys

import pytest

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.golden import GoldenFolder, MemoryGoldens, entry_changes
from pytest_grammar.core.results import GoldenUpdate
from pytest_grammar.core.system.cache import load_json, save_json

EDITS = [GoldenUpdate("a.yaml", ("f", "z"), ("1", "no")), GoldenUpdate("a.yaml", ("f", "b"), "two\nlines")]
TEXT = "format: 2\nf:\n  b: |-\n    two\n    lines\n  z:\n    - '1'\n    - 'no'\n"
WRITER = """
import os, sys
from pathlib import Path
from pytest_grammar.core.golden import GoldenFolder
from pytest_grammar.core.results import GoldenUpdate
if sys.argv[2] == "killed":
    os.replace = lambda *_: os._exit(9)
for number in range(25):
    GoldenFolder(Path(sys.argv[1])).apply([GoldenUpdate("a.yaml", (sys.argv[2], str(number)), "x")])
"""


@pytest.fixture
def grammar(tmp_path):
    GoldenFolder(tmp_path / "g.pgf").apply(EDITS)
    return tmp_path / "g.pgf"


@pytest.fixture
def file(grammar):
    return GoldenFolder(grammar).path / "a.yaml"


def test_disk_and_memory_agree(grammar, file):
    memory = MemoryGoldens()
    memory.apply(EDITS)
    assert file.read_bytes() == TEXT.encode()
    assert list(memory.read("a.yaml")["f"].items()) == list(GoldenFolder(grammar).read("a.yaml")["f"].items())
    assert memory.names() == GoldenFolder(grammar).names() == ["a.yaml"]


def test_removing_the_last_entry_removes_the_file(grammar, file):
    GoldenFolder(grammar).apply([GoldenUpdate("a.yaml", ("f", key), None) for key in ("b", "z", "absent")])
    assert not file.exists()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_resaved_file_is_equal_and_is_not_rewritten(grammar, file, encoding):
    file.write_bytes(TEXT.rstrip().replace("\n", "\r\n").encode(encoding))
    assert GoldenFolder(grammar).apply(EDITS) == []


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("format: 3\n", "newer"),
        ("", "not a golden file"),
        (TEXT + "f: x\n", "duplicate key"),
        (TEXT + "<<<<<<< HEAD\n", "merge conflict"),
    ],
)
def test_a_bad_file_is_neither_read_nor_overwritten(grammar, file, text, cause):
    file.write_text(text)
    with pytest.raises(InputError, match=cause):
        GoldenFolder(grammar).read("a.yaml")
    with pytest.raises(InputError, match=cause):
        GoldenFolder(grammar).apply(EDITS)
    assert file.read_text() == text


def test_a_full_disk_leaves_the_file_whole(grammar, file, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        GoldenFolder(grammar).apply([GoldenUpdate("a.yaml", ("g",), "x")])
    assert list(file.parent.iterdir()) == [file]
    assert file.read_text() == TEXT


def test_a_killed_writer_leaves_the_file_whole_and_the_lock_free(grammar, file):
    assert subprocess.run([sys.executable, "-c", WRITER, grammar, "killed"]).returncode == 9
    assert file.read_text() == TEXT
    GoldenFolder(grammar).apply(EDITS)
    assert list(file.parent.iterdir()) == [file]


def test_two_writers_at_once_lose_nothing(grammar):
    writers = [subprocess.Popen([sys.executable, "-c", WRITER, grammar, name]) for name in "pq"]
    assert [writer.wait() for writer in writers] == [0, 0]
    entries = GoldenFolder(grammar).read("a.yaml")
    assert {key: len(value) for key, value in entries.items()} == {"f": 2, "p": 25, "q": 25}


@pytest.mark.parametrize("name", ["../x.yaml", "/x.yaml", "a\\b.yaml", "C:x.yaml", "x.py"])
def test_names_cannot_leave_the_folder(grammar, name):
    with pytest.raises(InputError, match="cannot be the name"):
        GoldenFolder(grammar).apply([GoldenUpdate(name, ("k",), "v")])


def test_nothing_is_written_through_a_link(tmp_path):
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "__golden__").symlink_to("elsewhere")
    with pytest.raises(InputError, match="is a link"):
        GoldenFolder(tmp_path / "g.pgf").apply(EDITS)
    assert not list((tmp_path / "elsewhere").iterdir())


def test_the_cache_never_raises(tmp_path):
    save_json(tmp_path / "new" / "c.json", {"a": [1]})
    assert load_json(tmp_path / "new" / "c.json") == {"a": [1]}
    save_json(tmp_path / "new" / "c.json" / "below-a-file", 1)
    for damage in (b"{", b"\xff", b"[" * 100_000):
        (tmp_path / "bad").write_bytes(damage)
        assert load_json(tmp_path / "bad") is None


def test_entry_changes_name_the_deepest_entry_that_differs():
    old = {"f": {"same": "a", "text": "a", "list": ["a", "b"], "gone": {"x": "y"}}, "g": {"a": "1", "b": "2"}}
    new = {"f": {"same": "a", "text": "b", "list": ["a"], '__it\'s "new"': "a"}, "g": {"c": "3", "d": "4"}}
    assert entry_changes(old, new) == {
        ("f", "text"): "changed",
        ("f", "list"): "changed",
        ("f", "gone"): "removed",
        ("f", '__it\'s "new"'): "added",
        **dict.fromkeys([("g", "a"), ("g", "b")], "removed"),
        **dict.fromkeys([("g", "c"), ("g", "d")], "added"),
    }
    assert entry_changes(old, old) == {}


def test_a_new_entry_stands_after_the_one_that_it_names_and_stays_there(tmp_path):
    folder = GoldenFolder(tmp_path / "T.pgf")
    chain = [("c", ""), ("a", "c"), ("b", "a")]
    folder.apply(GoldenUpdate("T.yaml", ("sources", "M", key), "x", after) for key, after in reversed(chain))
    folder.apply([GoldenUpdate("T.yaml", ("sources", "M", "z"), "x", "c")])
    folder.apply([GoldenUpdate("T.yaml", ("sources", "M", "a"), "y")])
    assert (folder.path / "T.yaml").read_text().endswith("    c: x\n\n    z: x\n\n    a: y\n\n    b: x\n")
