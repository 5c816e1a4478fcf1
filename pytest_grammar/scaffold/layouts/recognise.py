"""Recognises a grammar repository, and works out its grammars' settings."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Sequence
from pathlib import Path

from pytest_grammar.cg.lexicon.formats import likely_lexicon
from pytest_grammar.cg.syntax.includes import included_files, included_names
from pytest_grammar.core.errors import GrammarError
from pytest_grammar.core.formalisms import SUFFIXES, formalism_of
from pytest_grammar.core.recognition import FORMALISM_KEY
from pytest_grammar.core.suite import OnProgress
from pytest_grammar.runner.checkout import repository_of
from pytest_grammar.runner.discovery import declared_grammars, is_collected, walk, without_fragments
from pytest_grammar.runner.grammar import LOAD, GrammarRunner, Options
from pytest_grammar.runner.ignored_files import ignored_by_git
from pytest_grammar.scaffold.layouts import apertium, gf, giellalt, scripts, texts
from pytest_grammar.scaffold.layouts.makefile import Makefile
from pytest_grammar.scaffold.layouts.pipelines import lexicon_error
from pytest_grammar.scaffold.project import Project

_FAMILIES = {"an Apertium": apertium, "a GiellaLT": giellalt}


def recognise(folder: Path, languages: Sequence[str], progress: OnProgress) -> Project:
    """The project of the grammars below `folder`, in any of the languages, or all if none is given.

    Raises GrammarError when there is nothing to test.
    """
    if not folder.is_dir():
        raise GrammarError(f"{folder} is not a folder")
    folder = folder.resolve()
    project = _project_around(folder)

    def is_wanted(path: Path) -> bool:
        is_spoken = not languages or any(_is_in(each, path, project) for each in languages)
        return path.is_relative_to(folder) and is_spoken

    found = without_fragments([path for path in sorted(project.files) if formalism_of(path)])
    homes = _choose(folder, [path for path in found if is_wanted(path)], project)
    _keep_what_loads(project, progress)
    if project.kind not in _FAMILIES:
        gf.configure(is_wanted, project, progress)
        if any(formalism_of(path) == "gf" for path in project.settings):
            project.kind = "a GF"
    _configure_cgs(homes, project, progress)
    for path, settings in project.settings.items():
        if path.suffix.lower() not in SUFFIXES:
            settings[FORMALISM_KEY] = formalism_of(path) or ""
    if not project.settings:
        where = f"{folder} holds no grammar" + (f" of {' or '.join(languages)}" if languages else "")
        raise GrammarError("\n".join([f"{where} that can be tested", *project.left_out.values()]))
    project.notes = list(dict.fromkeys(project.notes))
    return project


def _project_around(folder: Path) -> Project:
    try:
        root = repository_of(folder)
    except GrammarError:
        root = (
            Path.cwd().resolve()
            if folder.is_relative_to(Path.cwd().resolve()) and _is_top(Path.cwd())
            else folder
        )
    if folder != root and ignored_by_git(root, [folder]):
        root = folder  # it merely lies inside another's working tree
    files = sorted({*walk(root), *walk(folder)})
    ignored = ignored_by_git(root, files)
    declared = (
        each for path in files if path.name == "grammar.yaml" for each in declared_grammars(path.parent)
    )
    present = [*without_fragments(list(filter(is_collected, files))), *declared]
    project = Project(root, {path for path in files if path not in ignored}, present)
    project.left_out = {
        path: f"git ignores it, because of {rule}, so a clone will not have it"
        for path, rule in ignored.items()
        if path in present and path.is_relative_to(folder) and path.suffix != ".pgf"
    }
    return project


def _is_top(folder: Path) -> bool:
    """Whether a folder that git does not know looks like a repository's top, as an unpacked archive does."""
    return any((folder / name).exists() for name in (".github", ".gitignore", ".gitattributes"))


def _is_in(language: str, path: Path, project: Project) -> bool:
    """Whether a file's name or folder says that it is of the language: `Eng`, `eng` or `english`."""
    *folders, name = path.relative_to(project.root).parts
    # In a pair, apertium-eng-spa.spa-eng.rlx reads Spanish.
    stem = re.sub(r"^(?:apertium-[^.]*\.)([^.-]+).*", r"\1", name)
    words = [*re.split(r"[._-]", stem), *re.findall(r"[A-Z][a-z]+(?=(?:Abs)?\.gf$)", name)]
    words += (
        each
        for folder in (project.root.name, *folders)
        for each in (folder, re.sub(r"^(lang|apertium)-", "", folder))
    )
    return language.casefold() in (word.casefold() for word in words)


def _choose(folder: Path, found: list[Path], project: Project) -> list[Path]:
    """Chooses among the grammars, and returns the folders that are a package's top."""
    # Both families keep drafts and experiments in other folders, which are often broken.
    for home in (each for each in (folder, *folder.parents) if each.is_relative_to(project.root)):
        for kind, family in _FAMILIES.items():
            if own := family.grammars_of(home, found, project):
                project.kind, project.settings = kind, {path: {} for path in own}
                return [home]
    project.settings = {path: {} for path in found}
    homes = {path.parent for path in found} | {p.parents[2] for p in found if p.parent.parent.name == "src"}
    return sorted(homes | {folder})


def _keep_what_loads(project: Project, progress: OnProgress) -> None:
    """Leaves out the grammars that a clone could not read, unless the build step can make what they lack."""
    for path in project.grammars:
        progress(f"reading {path.name}", 0, 0)
        lacking = _lacking_includes(path, project) if formalism_of(path) == "cg" else []
        makefiles = {each: Makefile(each.parent, project.files) for each in lacking}
        recipes = {each: recipe for each in lacking if (recipe := makefiles[each].recipe(each.name))}
        if lacking and len(recipes) == len(lacking):
            for each, recipe in recipes.items():
                makefiles[each].add_to_build(recipe, project)
                project.present.append(each)
            continue
        problem = _load_error(path)
        if lacking and not problem:
            problem = f"it includes {project.name(lacking[0])}, which a clone will not have"
        if problem:
            project.left_out[path] = problem
            del project.settings[path]


def _lacking_includes(grammar: Path, project: Project) -> list[Path]:
    lacking = set()
    for including in (grammar, *included_files(grammar)):
        for name in included_names(including):
            places = [(folder / name).resolve() for folder in (including.parent, project.root)]
            if not any(map(project.will_have, places)):
                lacking.add(places[0])
    return sorted(lacking)


def _configure_cgs(homes: Sequence[Path], project: Project, progress: OnProgress) -> None:
    cgs = [path for path in project.grammars if formalism_of(path) == "cg"]
    if not cgs:
        return
    placed = {
        path for home in homes for family in _FAMILIES.values() for path in family.configure(home, project)
    }
    if not placed and project.kind not in _FAMILIES:
        placed = scripts.configure(project)
    for path in cgs:
        settings = project.settings[path]
        if path not in placed and (likely := likely_lexicon(path)) and likely in project.files:
            settings["lexicon"] = likely
        lexicon = settings.get("lexicon")
        if isinstance(lexicon, Path) and lexicon in project.files:
            progress(f"reading {lexicon.name}", 0, 0)
            if problem := lexicon_error(lexicon):
                project.left_out[lexicon] = problem
                del settings["lexicon"]
                settings.pop("extra_tags", None)
    for home in homes:
        texts.add_corpora(home, apertium.regtest_inputs(home, project), project)
    for path in cgs:
        texts.add_examples(path, project)


def _load_error(path: Path) -> str | None:
    """Why the grammar cannot be loaded, or None."""
    with contextlib.closing(GrammarRunner(path, Options())) as grammar:
        try:
            grammar.cases()
        except Exception as error:
            return grammar.failure(grammar.own_case(LOAD), error).message
    return None
