"""The check that NLTK, an optional dependency, is installed. Call it before importing what needs NLTK."""

from __future__ import annotations

import importlib
from pathlib import Path

from pytest_grammar.core.errors import InputError


def require_nltk(grammar: Path) -> None:
    """Raise an InputError that says how to install NLTK, unless it can be imported."""
    try:
        importlib.import_module("nltk")
    except ImportError as error:
        raise InputError(
            grammar,
            f"is a feature grammar, which needs NLTK ({error})",
            hint='install it with: pip install "nltk>=3.10"',
        ) from None
