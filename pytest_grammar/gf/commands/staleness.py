"""Whether a PGF was built from its sources. `gf` decides; without it, the words, git and the clock do."""

from __future__ import annotations

import contextlib
import hashlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pytest_grammar.core.errors import GrammarError
from pytest_grammar.core.system.cache import file_digest, recall, remember
from pytest_grammar.core.system.programs import ProgramTimeout, find_program
from pytest_grammar.core.system.workspace import scratch_folder
from pytest_grammar.gf.check.source_words import function_mismatch, word_mismatch
from pytest_grammar.gf.commands.compare import differences
from pytest_grammar.gf.pgf.model import Grammar
from pytest_grammar.gf.pgf.names import quoted_list
from pytest_grammar.gf.pgf.reader import read_grammar
from pytest_grammar.gf.pgf.sources import compile_sources, optimised
from pytest_grammar.gf.settings import Settings
from pytest_grammar.gf.source.git import file_at, last_commit
from pytest_grammar.gf.source.modules import Module
from pytest_grammar.gf.source.search import SearchPath, is_in_library

# A checkout writes the PGF and its sources in any order, within moments.
CLOCK_SLACK_SECONDS = 5
# Nobody asked for this compilation, so a grammar that needs longer is judged as if there were no `gf`.
COMPARISON_TIMEOUT_SECONDS = 30

_NOT_BUILT = "this PGF was not built from its sources"


def stale_reason(grammar: Grammar, searches: Sequence[SearchPath], settings: Settings, cache: Path) -> str:
    """Why the PGF is not what its languages' sources give; empty when nothing shows that."""
    if not searches:
        return ""
    if find_program("gf") is not None and not recall(cache, "slow.json", ""):
        sources = replace(settings, sources=tuple(search.main.path for search in searches))
        try:
            compiled = compile_sources(grammar.path, sources, cache, COMPARISON_TIMEOUT_SECONDS)
            return compiled_difference(grammar, read_grammar(compiled), settings, cache)
        except ProgramTimeout:
            remember(cache, "slow.json", "", True)
        except GrammarError:
            pass  # the writer may compile with a path or options that we do not know
    return _mismatch(grammar, searches) or _later_edits(grammar.path, searches, cache)


def compiled_difference(grammar: Grammar, compiled: Grammar, settings: Settings, cache: Path) -> str:
    """How the PGF differs from the one compiled just now; empty when only in the options of `gf -make`."""
    files = [grammar.path, *grammar.parts.values(), compiled.path]
    key = "\n".join([*map(file_digest, files), repr(settings)])
    if not isinstance(found := recall(cache, "stale.json", key), str):
        found = _difference(grammar, compiled, settings)
        remember(cache, "stale.json", key, found)
    return found and f"{_NOT_BUILT}: {found}"


def _difference(grammar: Grammar, compiled: Grammar, settings: Settings) -> str:
    old, new = grammar.abstract.functions, compiled.abstract.functions
    if changed := sorted(name for name in {*old, *new} if old.get(name) != new.get(name)):
        return f"their abstract syntaxes differ in {quoted_list(changed)}"
    languages = _differing_languages(grammar, compiled)
    if languages:
        with scratch_folder() as scratch, contextlib.suppress(GrammarError):
            if not _differing_languages(grammar, read_grammar(optimised(compiled.path, scratch))):
                return ""
    # Another release of gf may lay the same grammar out differently, so the sentences decide.
    results = differences(grammar.path, compiled.path, settings, languages=languages) if languages else []
    changes = [change for result in results for change in result.changes if change.old != change.new]
    if not changes:
        return ""
    first = min(changes, key=lambda change: (not (change.old and change.new), len(change.subject)))
    was, now = (" | ".join(f'"{text}"' for text in texts) or "nothing" for texts in (first.old, first.new))
    return f"for `{first.subject}` it gives {was}, and they give {now}"


def _differing_languages(one: Grammar, other: Grammar) -> list[str]:
    def tables(grammar: Grammar, name: str) -> tuple[object, ...]:
        each = grammar.languages[name]
        return each.sequences, each.functions, each.productions, each.coercions, each.linrefs, each.categories

    shared = (name for name in one.languages if name in other.languages)
    return [name for name in shared if tables(one, name) != tables(other, name)]


def _mismatch(grammar: Grammar, searches: Sequence[SearchPath]) -> str:
    found = function_mismatch(grammar.abstract, searches[0])
    for search in searches:
        if not found and search.main.name in grammar.languages:
            found = word_mismatch(grammar.languages[search.main.name], search)
    return f"{_NOT_BUILT}: {found}" if found else ""


def _later_edits(pgf: Path, searches: Sequence[SearchPath], cache: Path) -> str:
    imported = (module for search in searches for module in search.imported().values() if module)
    modules = sorted({module.path: module for module in imported}.values(), key=lambda module: module.path)
    if commit := last_commit(pgf):
        edited, event = [each for each in modules if _differs_from(commit, each)], "committed"
    else:
        edited, event = (
            _newer(pgf, [each for each in modules if not is_in_library(each.path)], cache),
            "compiled",
        )
    if not edited:
        return ""
    return f"{quoted_list(module.path.name for module in edited)} changed after this PGF was {event}"


def _differs_from(commit: str, module: Module) -> bool:
    old = file_at(commit, module.path)
    return old is not None and old != module.data and _digest(Module(module.path, old)) != _digest(module)


def _newer(pgf: Path, modules: Sequence[Module], cache: Path) -> list[Module]:
    """The modules saved after the PGF, except those whose tokens an earlier run saw beside this PGF."""
    compiled = pgf.stat().st_mtime + CLOCK_SLACK_SECONDS
    newer = [module for module in modules if module.path.stat().st_mtime > compiled]
    key = file_digest(pgf)
    seen = recall(cache, "sources.json", key) or {}
    unseen = [module for module in modules if module not in newer and module.name not in seen]
    if unseen:
        remember(cache, "sources.json", key, seen | {module.name: _digest(module) for module in unseen})
    return [module for module in newer if seen.get(module.name) != _digest(module)]


def _digest(module: Module) -> str:
    """A digest that comments and layout do not change."""
    text = "\n".join(token.text for token in module.tokens)
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()
