"""The tests of a feature grammar. Importing this module does not import NLTK."""

from __future__ import annotations

from pytest_grammar.core.suite import Request, Suite
from pytest_grammar.fcfg.optional_nltk import require_nltk
from pytest_grammar.fcfg.settings import Settings


def open_suite(request: Request[Settings]) -> Suite:
    """The suite of the requested grammar. Raises InputError if it cannot be read, or NLTK is missing."""
    require_nltk(request.path)
    from pytest_grammar.fcfg.check.suite import GrammarSuite

    return GrammarSuite(request)
