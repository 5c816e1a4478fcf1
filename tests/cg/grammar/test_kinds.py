"""mypy catches `RuleKind.IF`, but not `rule.kind == "IF"`, since a keyword is also a string."""

import ast
from pathlib import Path

import pytest

from pytest_grammar import cg
from pytest_grammar.cg.grammar.flags import PositionFlag
from pytest_grammar.cg.grammar.kinds import PROPERTIES, RuleKind

TYPED = {"kind", "kinds", "flags", "position_flags", "scan", "axis", "axes"}


def strings_in(node):
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif isinstance(node, ast.Tuple | ast.Set | ast.List):
        for element in node.elts:
            yield from strings_in(element)


def untyped_comparisons(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Compare):
            operands = [node.left, *node.comparators]
        elif isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitAnd | ast.BitOr | ast.Sub):
            operands = [node.left, node.right]
        else:
            continue
        if any(isinstance(each, ast.Attribute) and each.attr in TYPED for each in operands):
            strings = [text for each in operands for text in strings_in(each)]
            yield from (text for text in strings if not text.startswith("cg-"))  # a test's kind


@pytest.mark.parametrize(
    "code", ['rule.kind == "IF"', 'at.flags & {"<"}', 'rule.kind in (RuleKind.MAP, "AD")']
)
def test_a_keyword_written_as_a_string_is_found(code):
    assert list(untyped_comparisons(code))


def test_no_keyword_is_written_as_a_string():
    # A regular expression has kinds and flags of its own.
    paths = (path for path in Path(cg.__file__).parent.rglob("*.py") if path.parent.name != "icu")
    found = {path.name: list(untyped_comparisons(path.read_bytes())) for path in paths}
    assert {name: strings for name, strings in found.items() if strings} == {}


def test_every_kind_is_in_the_table():
    assert set(PROPERTIES) == set(RuleKind)


def test_a_keyword_prints_as_it_is_written():
    flag = PositionFlag.SPAN_LEFT
    assert (f"{flag}", str(flag), repr([flag])) == ("<", "<", "['<']")
