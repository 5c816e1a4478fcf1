"""Compares two versions of one grammar: a run whose base is a file or a git revision."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from pytest_grammar.core.contract import DiffRequest, Limits, all_formalisms, formalism_for
from pytest_grammar.core.errors import GrammarError, InputError
from pytest_grammar.core.formalisms import FORMALISMS, SUFFIXES, formalism_of, has_grammar_suffix
from pytest_grammar.core.run import Answer, Run
from pytest_grammar.core.suite import Base
from pytest_grammar.core.system.workspace import scratch_folder
from pytest_grammar.runner.base import Revision
from pytest_grammar.runner.batch import grammars_at, run_grammar
from pytest_grammar.runner.grammar import GrammarRunner, Options, cache_folder, settings_for


def difference(old: str, new: Path, options: Options, limits: Limits, root: Path) -> Run:
    """The run of the grammar `new` against `old`: a file, `REV` or `REV:PATH`. Raises GrammarError."""
    if new.is_dir():
        raise InputError(new, "is a folder, not a grammar")
    grammars_at([new])
    formalism = formalism_for(new)
    if limits != Limits() and not formalism.compare:
        takers = " and ".join(name.upper() for name, each in all_formalisms().items() if each.compare)
        title = FORMALISMS[formalism_of(new) or ""]
        raise GrammarError(f"those limits are for {takers} grammars, and {new.name} is a {title}")
    if options.cache and not options.cache.is_dir():
        options = replace(options, cache=None)
    run = Run(root)
    with scratch_folder() as scratch:
        base = old_version(old, new, root, scratch)
        assert base.path is not None
        are_files = base.path.is_file() and new.is_file()
        has_no_old_sources = not base.path.is_relative_to(scratch)
        if formalism.compare and (limits != Limits() or (are_files and has_no_old_sources)):
            cache = cache_folder(options.cache, new) if options.cache else None
            request = DiffRequest(
                base.path,
                new,
                settings_for(new),
                limits,
                cache,
                options.engine,
                options.lexicon,
                options.progress,
                base.settings,
            )
            run.answers += (Answer(each.case.name, new, each) for each in formalism.compare(request))
        else:
            run_grammar(GrammarRunner(new, replace(options, base_of=lambda _: base)), run)
    for answer in run.answers:
        if answer.result.error:
            raise GrammarError(answer.result.message)
    return run


def old_version(old: str, new: Path, root: Path, scratch: Path) -> Base[Any]:
    """What a command's argument OLD names. A revision is fetched into `scratch`. Raises GrammarError."""
    file = Path(os.path.abspath(root / os.path.expanduser(old)))
    if file.is_file():
        _require_same_kind(file, new)
        return Base(file.name, file, settings_for(new))
    if (formalism_of(file) or has_grammar_suffix(file)) and ":" not in old:
        raise InputError(file, "does not exist")
    name, _, other_path = old.partition(":")
    revision = Revision(name, scratch)
    try:
        checkout = revision.checkout(new.parent)
    except GrammarError as error:
        raise GrammarError(f"`{old}` is neither a file nor a git revision\n  {error}") from None
    if not other_path:
        base = revision.base_of(new)
        if base.path is None:
            raise GrammarError(f"{new.name} is not in git at {name}")
        return base
    was = Path(os.path.normpath(checkout.top / other_path))
    if not checkout.holds(was):
        raise GrammarError(f"{was.name} is not in git at {name}")
    _require_same_kind(was, new)
    return revision.base_of(new, was)


def _require_same_kind(old: Path, new: Path) -> None:
    # Where the new file's name does not tell its kind, the old one's need not.
    kinds = [formalism_of(new)] if new.suffix.lower() in SUFFIXES else [formalism_of(new), None]
    if formalism_of(old) not in kinds:
        raise GrammarError(f"{old.name} and {new.name} are not the same kind of grammar")
