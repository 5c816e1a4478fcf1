"""One self-contained page. The data is JSON, and the script puts it in as text, never as markup."""

from __future__ import annotations

import base64
import hashlib
import json
from collections.abc import Mapping
from importlib import resources
from pathlib import Path

from pytest_grammar.core.run import Run
from pytest_grammar.render.html_data import Translations, grammar_data

_SCRIPTS = ("address", "dom", "drawings", "model", "items", "source", "search", "views", "page")


def html_report(
    run: Run, translations: Mapping[Path, Translations], approve_command: str, base: str | None = None
) -> str:
    """The whole page, with its script and style. `base` names the revision that the run compared with."""
    data = {
        "approve": approve_command if run.is_approvable() else None,
        "base": base,
        "grammars": [
            grammar_data(run, path, answers, translations.get(path, {}))
            for path, answers in run.by_grammar().items()
        ],
    }
    script, style = "\n".join(_asset(f"{name}.js") for name in _SCRIPTS), _asset("page.css")
    payload = json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")
    return _asset("page.html").format(
        script=script, style=style, script_hash=_digest(script), style_hash=_digest(style), data=payload
    )


def _asset(name: str) -> str:
    return (
        resources.files("pytest_grammar.render").joinpath("page").joinpath(name).read_text(encoding="utf-8")
    )


def _digest(text: str) -> str:
    return base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
