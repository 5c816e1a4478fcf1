"""The plugin's entry module. Every pytest run imports it, so it only declares options and a fixture."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path, PurePath
from typing import Any

import pytest

from pytest_grammar.core.formalisms import FORMALISMS, formalism_of


def pytest_addoption(parser: pytest.Parser) -> None:
    add = parser.getgroup("grammar", "natural-language grammars").addoption
    add(
        "--grammar-dir",
        action="append",
        default=[],
        metavar="DIR",
        help="test the *.rlx, *.cg3, *.pgf and *.fcfg files below DIR; repeatable. Write it with `=`",
    )
    add("--grammar-approve", action="store_true", help="write the golden files of the selected tests")
    add(
        "--grammar-base",
        metavar="REV",
        help="compare with the grammars at this git revision, not with golden files; only what broke fails",
    )
    add("--grammar-lexicon", metavar="FILE", help="the lexicon for every Constraint Grammar in this run")
    add(
        "--grammar-engine",
        choices=("auto", "vislcg3", "builtin"),
        default="auto",
        help="what replays CG witnesses; auto (the default) is vislcg3 when it is on PATH",
    )
    add("--grammar-strict", action="store_true", help="also fail on unknown verdicts, findings, any change")
    add("--grammar-json", metavar="FILE", help="write a JSON report")
    add("--grammar-html", metavar="FILE", help="write a self-contained HTML report")
    parser.addini("grammar_dirs", "folders of grammars to add to an ordinary run", type="paths")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "grammar: a test of any grammar")
    for marker, name in FORMALISMS.items():
        config.addinivalue_line("markers", f"{marker}: a {name} test")
    if _is_wanted(config):
        from pytest_grammar.adapter.imports import import_plainly

        import_plainly()
        from pytest_grammar.adapter.setup import activate

        activate(config)


@pytest.fixture
def grammar(
    request: pytest.FixtureRequest, _open_grammars: Callable[[Path], Any]
) -> Callable[[str | Path], Any]:
    """Opens a grammar by its path from the test's folder, to `run` (CG), `linearise` (GF) or `parse`."""
    return lambda path: _open_grammars(request.path.parent / path)


@pytest.fixture(scope="session")
def _open_grammars(pytestconfig: pytest.Config) -> Iterator[Callable[[Path], Any]]:
    from pytest_grammar.runner.handles import OpenGrammars

    grammars = OpenGrammars(pytestconfig.option.grammar_engine)
    yield grammars.open
    grammars.close()


def _is_wanted(config: pytest.Config) -> bool:
    options = config.option
    return not options.help and bool(
        options.grammar_dir
        or options.grammar_approve
        or options.grammar_base is not None
        or options.grammar_json
        or options.grammar_html
        or config.getini("grammar_dirs")
        or any(formalism_of(PurePath(argument.partition("::")[0])) for argument in config.args)
    )
