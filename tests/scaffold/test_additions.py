import pytest
import yaml

from pytest_grammar.scaffold.additions import Document


@pytest.mark.parametrize(
    "text",
    [
        "a:\n  s:\n    - x  # one\n  # two\nb: {}\n",
        "\ufeffa:\r\n    s:\r\n    - x\r\n# two\r\nb: {}",
        "---\na: {s: [x]}  # one\nb:\n...\n",
        "{a: {s: x}, b: {}}\n",
        "  a:\n    s: 'x'  # one\n  b: ~\n",
        "a:\n  s: [\n    x,  # one\n  ]\nb:  # two\n  # three\n",
    ],
)
def test_any_layout_is_added_to_and_keeps_its_comments(text):
    document = Document(text)
    assert document.finished() == text
    assert document.is_new("fact")
    document.append(["a", "s"], "é, #: *")
    document.append(["a", "s"], {"path": "p"})
    document.add(["a"], "t", "no")
    document.add(["b"], "u", ["1"])
    document.add([], "c", {"v": "w"})
    document.append_line(["a", "t"], "more")
    after = document.finished()
    assert yaml.safe_load(after) == {
        "a": {"s": ["x", "é, #: *", {"path": "p"}], "t": "no\nmore"},
        "b": {"u": ["1"]},
        "c": {"v": "w"},
    }
    assert all(comment in after for comment in ("# one", "# two", "# three") if comment in text)
    assert ("\r\n" in text) == (after.count("\r\n") == after.count("\n"))
    assert not Document(after).is_new("fact")
