from pathlib import Path

import pytest_grammar
from pytest_grammar.core.system import cache


def test_the_digest_covers_the_whole_package():
    assert Path(pytest_grammar.__file__).parent == cache.PACKAGE


def test_the_digest_notices_an_edit_at_any_depth(tmp_path):
    module = tmp_path / "cg" / "solver" / "encoding" / "circuit.py"
    module.parent.mkdir(parents=True)
    module.write_text("x = 1")
    before = cache.code_digest.__wrapped__(tmp_path)
    module.write_text("x = 2")
    assert cache.code_digest.__wrapped__(tmp_path) != before


def test_a_value_is_recalled_only_with_its_key_and_its_code(tmp_path, monkeypatch):
    cache.remember(tmp_path, "a.json", "key", [1])
    assert cache.recall(tmp_path, "a.json", "key") == [1]
    assert cache.recall(tmp_path, "a.json", "other") is None
    monkeypatch.setattr(cache, "code_digest", lambda: "another version")
    assert cache.recall(tmp_path, "a.json", "key") is None
