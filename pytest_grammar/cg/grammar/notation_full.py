"""The former home of `notation.unfolded`."""

from pytest_grammar.cg.grammar.notation import unfolded

__all__ = ["unfolded"]
