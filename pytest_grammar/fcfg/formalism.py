"""What shared code knows of feature grammars. Importing this module does not import NLTK."""

from __future__ import annotations

from pytest_grammar.core.contract import Formalism, KindTraits
from pytest_grammar.fcfg.settings import FINDINGS, Settings
from pytest_grammar.fcfg.suite import open_suite

FORMALISM = Formalism(
    settings=Settings,
    findings=FINDINGS,
    kinds={"fcfg-rule": KindTraits(is_rule=True), "fcfg-output": KindTraits()},
    open_suite=open_suite,
    reads_base=True,
    suggested_settings={"sentences": "sentences.txt"},
)
