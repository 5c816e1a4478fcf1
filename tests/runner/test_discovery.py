import pytest

from pytest_grammar import GrammarError
from pytest_grammar.runner.discovery import find_grammars


def test_an_included_file_is_no_grammar_of_its_own(tmp_path):
    (tmp_path / "whole.rlx").write_text("INCLUDE part.cg3 ;\n")
    (tmp_path / "part.cg3").touch()
    (tmp_path / "other.fcfg").write_text("INCLUDE whole.rlx ;\n")
    assert [path.name for path in find_grammars([tmp_path])] == ["other.fcfg", "whole.rlx"]


def test_only_a_grammar_that_is_compiled_can_be_declared(tmp_path):
    (tmp_path / "grammar.yaml").write_text("a.pgf: {sources: A.gf}\nb.rlx: {sources: B.gf}\n")
    assert find_grammars([tmp_path]) == [tmp_path / "a.pgf"]


def test_sources_alone_get_the_advice_to_compile_them(tmp_path):
    (tmp_path / "A.gf").touch()
    with pytest.raises(GrammarError, match="holds no grammar .*; compile its GF sources"):
        find_grammars([tmp_path])
