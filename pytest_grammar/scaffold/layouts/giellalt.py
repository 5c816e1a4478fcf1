"""GiellaLT's layout: src/cg3, the tokeniser's and the grammar checker's grammars, and pipespec.xml."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Sequence
from pathlib import Path
from xml.etree import ElementTree

from pytest_grammar.scaffold.layouts.apertium import options_in
from pytest_grammar.scaffold.layouts.makefile import Makefile
from pytest_grammar.scaffold.layouts.pipelines import Pipeline, Stage, chain, place_grammars, read_xml
from pytest_grammar.scaffold.project import Project

_SYNTAX_FOLDERS = ("src/cg3", "src/syntax")
_FOLDERS = (*_SYNTAX_FOLDERS, "tools/tokenisers", "tools/grammarcheckers")
_SPECS = ("pipespec.xml", "pipespec.xml.in")
_ROOTS = ("src/fst/morphology/root.lexc", "src/fst/root.lexc", "src/morphology/root.lexc")
# For the grammars that no pipespec.xml runs.
_USUAL_ORDERS = (
    ("mwe-dis", "disambiguator", "disambiguation", "functions", "dependency"),
    ("valency", "mwe-dis", "grc-disambiguator", "spellchecker", "grammarchecker"),
)
# The steps that mark white space and spelling suggestions add tags in angle brackets.
_MARKS = ("<*>",)
_MARKERS = ("blanktag", "cgspell", "divvun-blanktag", "divvun-cgspell")
_NO_NEW_TAGS = ("mwesplit", "cg-mwesplit", "prefs")
_TOKENISER = "tools/tokenisers/tokeniser-disamb-gt-desc.pmhfst"
# What a language's configure script asks for. autogen.sh clones giella-core and the shared lexicons.
_INSTALLS = (
    "curl -fsSL https://apertium.projectjj.com/apt/install-nightly.sh | sudo bash",
    "sudo apt-get install -qq -y apertium-all-dev cg3 hfst gawk icu-devtools",
    "pipx install git+https://github.com/divvun/giellaltlextools",
)
_BUILD = "./autogen.sh && ./configure --enable-tokenisers && make"


def grammars_of(home: Path, grammars: Sequence[Path], project: Project) -> list[Path]:
    """The grammars of a GiellaLT language in the folder; none when it is not one."""
    own = [path for path in grammars if path.parent in (home / name for name in _FOLDERS)]
    if not own:
        return []
    run = {path for pipeline in _pipelines(home, project) for path in pipeline.grammars}
    return sorted(run.intersection(grammars).union(own))


def configure(home: Path, project: Project) -> set[Path]:
    """Gives the language's grammars their stages and lexicon. Returns those that it placed."""
    root = next((home / name for name in _ROOTS if home / name in project.files), None)

    def give_lexicon(grammar: Path, pipeline: Pipeline) -> None:
        # The analyser takes the whole of GiellaLT's tool chain to build, and would prove no more.
        if root:
            project.settings[grammar]["lexicon"] = root

    pipelines = _pipelines(home, project)
    for order in _USUAL_ORDERS:
        found = [_grammar(name, home / "tools/grammarcheckers", home, project) for name in order]
        stages = [Stage(path.name, path) for path in found if path]
        marks = [Stage("blanktag", adds=_MARKS)] if "grammarchecker" in order else []
        pipelines.append(Pipeline("the usual order", None, (*marks, *stages), drawbacks=2))
    placed = place_grammars(pipelines, project, give_lexicon)
    _offer_examples(home, placed, project)
    return placed


def _offer_examples(home: Path, grammars: set[Path], project: Project) -> None:
    """Writes as comments the settings that run the examples, and says how to build their tokeniser.

    They are not switched on, because that build fetches other repositories and is slow.
    """
    tokeniser = home / _TOKENISER
    if tokeniser.with_suffix(".pmscript") not in project.files:
        return
    firsts = {grammar: [*chain(grammar, project)][-1] for grammar in grammars}
    fed = {grammar: first for grammar, first in firsts.items() if "lexicon" in project.settings[first]}
    for grammar, first in fed.items():
        project.hints[grammar] = {"analyser": tokeniser} if grammar == first else {}
        project.hints[grammar]["examples"] = "comments"
    if fed:
        build = _BUILD if home == project.root else f"(cd {shlex.quote(project.argument(home))} && {_BUILD})"
        project.notes.append(
            f"The examples beside the rules are not run yet: they need {tokeniser.name}. To run them,\n"
            "  1. take the # from `analyser` and `examples` in each grammar.yaml;\n"
            f"  2. build it, with `{build}`;\n"
            "  3. add these lines to the workflow's `build`, with whatever else configure asks for:\n"
            + "\n".join(f"       {line}" for line in (*_INSTALLS, build))
        )


def _pipelines(home: Path, project: Project) -> list[Pipeline]:
    specs = [path for path in sorted(project.files) if path.name in _SPECS and home / "tools" in path.parents]
    return [
        Pipeline(
            f"{project.name(spec)}'s {element.get('name', '').replace('@GLANG@', '')}",
            None,
            tuple(_stages(element, spec.parent, home, project)),
            # Speech synthesis reuses the analyser's grammars, after steps of its own.
            drawbacks=int(spec.parent.name not in ("analysers", "grammarcheckers")),
        )
        for spec in specs
        for element in read_xml(spec, project).iter("pipeline")
    ]


def _stages(pipeline: ElementTree.Element, folder: Path, home: Path, project: Project) -> Iterator[Stage]:
    seen: set[Path | None] = set()
    for step in pipeline:
        program, *words = step.get("prog", "").split() or [step.tag]
        words += (each.get("n", "") for each in step)
        if program in ("cg", "vislcg3") and (
            files := [each for each in words if each.endswith((".bin", ".cg3"))]
        ):
            name = Path(files[0]).stem
            grammar = _grammar(name, folder, home, project)
            recipe = None if grammar else Makefile(folder, project.files).recipe(f"{name}.cg3")
            if recipe and seen.issuperset(recipe.sources):
                continue  # a second pass of an earlier grammar, which has no tag that the first lacks
            seen.add(grammar)
            yield Stage(f"{name}.cg3", grammar, tuple(options_in("vislcg3", words)))
        elif program in _MARKERS:
            yield Stage(program, adds=_MARKS)
        elif program not in _NO_NEW_TAGS and not program.removeprefix("hfst-").startswith("tokeni"):
            yield Stage(program)


def _grammar(name: str, folder: Path, home: Path, project: Project) -> Path | None:
    """The source of a pipeline's grammar. The build copies it from its folder, or trims it for release."""
    folders = (folder, *(home / each for each in _FOLDERS))
    names = dict.fromkeys((name, name.removesuffix("-release"), name.removesuffix("-postspell")))
    paths = (each / f"{stem}.cg3" for stem in names for each in folders)
    return next((path for path in paths if path in project.files), None)
