"""Keeps each group of tests (`Formalism.group_of_test`) on one xdist worker, as they share their work."""

from __future__ import annotations

from pathlib import PurePath
from typing import Any

import pytest

from pytest_grammar.core.contract import formalism_for
from pytest_grammar.core.formalisms import formalism_of

# Other tests go out in runs of this many: few messages, and still an even load.
TESTS_PER_BATCH = 20


class Scheduling:
    """The hook that replaces xdist's default scheduler. Any other `--dist` is left alone."""

    @pytest.hookimpl(optionalhook=True)
    def pytest_xdist_make_scheduler(self, config: pytest.Config, log: Any) -> Any:
        if config.getoption("dist") != "load":
            return None
        from xdist.scheduler import LoadScopeScheduling

        batches: dict[str, int] = {}

        class ByGroup(LoadScopeScheduling):  # type: ignore[misc]
            def _split_scope(self, nodeid: str) -> str:
                file, _, name = nodeid.partition("::")
                path = PurePath(file)
                if formalism_of(path) and (group_of_test := formalism_for(path).group_of_test):
                    return f"{file}::{group_of_test(name)}"
                return str(batches.setdefault(nodeid, len(batches) // TESTS_PER_BATCH))

        return ByGroup(config, log)
