"""A finding together with the features that it is about."""

from __future__ import annotations

from typing import NamedTuple

from pytest_grammar.core.results import Finding
from pytest_grammar.fcfg.grammar.model import FeaturePath


class FeatureFinding(NamedTuple):
    """A finding, and the paths of the features that it names, by which `fcfg flow --feature` selects it."""

    finding: Finding
    paths: tuple[FeaturePath, ...] = ()
