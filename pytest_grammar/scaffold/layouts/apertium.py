"""Apertium's layout: modes.xml, Makefile.am and apertium-regtest's tests."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from xml.etree import ElementTree

from pytest_grammar.cg.lexicon.fst.dix_xml import read_dictionary
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.system.text import read_text
from pytest_grammar.scaffold.layouts.makefile import Makefile
from pytest_grammar.scaffold.layouts.pipelines import (
    Pipeline,
    Stage,
    chain,
    place_grammars,
    read_xml,
)
from pytest_grammar.scaffold.project import Project

MODES = "modes.xml"

_ANALYSERS = ("lt-proc", "hfst-proc", "hfst-tokenise", "hfst-tokenize")
_NO_NEW_TAGS = ("cg-conv", "apertium-tagger", "apertium-destxt", "apertium-wblank-attach", "cat")
# The options that change a grammar's output, as `options` spells them. A final = marks one with a value.
_OPTIONS = {
    "cg-proc": {
        **dict.fromkeys(("-w", "--wordform-case"), "-w"),
        **dict.fromkeys(("-1", "--first"), "-1"),
        **dict.fromkeys(("-n", "--no-word-forms"), "-n"),
        **dict.fromkeys(("-s", "--sections"), "--sections="),
    },
    "vislcg3": {
        **dict.fromkeys(("-o", "--no-pass-origin"), "--no-pass-origin"),
        **dict.fromkeys(("-u", "--unsafe"), "--unsafe"),
        **dict.fromkeys(("-s", "--sections"), "--sections="),
        **dict.fromkeys(("-p", "--prefix"), "--prefix="),
        "--single-run": "--single-run",
    },
}
_HIDES_READINGS = frozenset({"-1", "-n"})
# apertium-regtest's flat and nested layouts. It calls the step of a CG "disam".
_GOLD_FILES = ("{}-disam-gold.txt", "gold/{}-disam.txt")
_MORPHOLOGIES = (".dix", ".metadix", ".lexc", ".lexd")


def grammars_of(home: Path, grammars: Sequence[Path], project: Project) -> list[Path]:
    """The grammars of an Apertium package in the folder; none when it is not one."""
    named = {path for path in grammars if path.parent == home and path.name.startswith("apertium-")}
    run = {path for pipeline in read_modes(home, project) for path in pipeline.grammars}
    return sorted(named | run.intersection(grammars))


def configure(home: Path, project: Project) -> set[Path]:
    """Gives the package's grammars their stages, lexicon and tests' inputs. Returns those that it placed."""
    makefile = Makefile(home, project.files)
    pipelines = read_modes(home, project)
    placed = place_grammars(
        pipelines, project, lambda grammar, mode: _give_lexicon(grammar, mode, makefile, project)
    )
    for grammar in set(project.settings) - placed:
        # By custom x.syn.rlx reads the output of x.rlx.
        earlier = grammar.with_name(grammar.name.replace(".syn.", "."))
        if grammar.parent == home and earlier != grammar and earlier in project.settings:
            project.settings[grammar]["after"] = earlier
            placed.add(grammar)
    return placed


def read_modes(home: Path, project: Project) -> list[Pipeline]:
    """The pipelines of the folder's modes.xml."""
    if home / MODES not in project.files:
        return []
    makefile = Makefile(home, project.files)
    return [_pipeline(mode, makefile, project) for mode in read_xml(home / MODES, project).iter("mode")]


def _pipeline(mode: ElementTree.Element, makefile: Makefile, project: Project) -> Pipeline:
    name, analyser, stages, is_traced = mode.get("name", ""), None, [], False
    for element in mode.iter("program"):
        words = element.get("name", "").split()
        words += (word for each in element.iter("arg") for word in each.get("name", "").split())
        files = [each.get("name", "") for each in element.iter("file")]
        program = Path(words[0]).name if words else ""
        if program in _OPTIONS and files:
            grammar = _source_of(files[0], makefile, project)
            stages.append(Stage(files[0], grammar, tuple(options_in(program, words[1:]))))
            is_traced = is_traced or not {"-t", "--trace"}.isdisjoint(words)
        elif program in _ANALYSERS and files and analyser is None and not stages:
            analyser = files[0]
        elif program not in _NO_NEW_TAGS:
            stages.append(Stage(" ".join([program, *files])))
    hidden = {option for stage in stages for option in stage.options} & _HIDES_READINGS
    drawbacks = 4 * is_traced + (mode.get("install") != "yes") + len(hidden)
    return Pipeline(name, analyser, tuple(stages), drawbacks)


def options_in(program: str, words: Sequence[str]) -> Iterator[str]:
    """The options among a CG program's words that change its output."""
    known = _OPTIONS[program]
    waiting = list(words)
    while waiting:
        word = waiting.pop(0)
        name, _, value = word.partition("=") if word.startswith("--") else (word[:2], "", word[2:])
        option = known.get(name, "")
        if option.endswith("="):
            if value := (value or (waiting.pop(0) if waiting else "")).strip("'\""):
                yield option + value
            continue
        if option:
            yield option
        if value and re.fullmatch(r"-[^-]", name):
            waiting.insert(0, f"-{value}")  # as in -1n


def _source_of(name: str, makefile: Makefile, project: Project) -> Path | None:
    """The grammar that a mode's file is, or is compiled from."""
    recipe = makefile.recipe(name)
    if recipe and len(recipe.sources) == 1:
        return recipe.sources[0]
    stem = name.removesuffix(".bin")
    beside = [path for path in sorted(project.files) if path.parent == makefile.folder]
    ends = (f".{stem}", f".{stem}.rlx", f".{stem}.cg3")
    return next((path for path in beside if f".{path.name}".endswith(ends)), None)


def _give_lexicon(grammar: Path, mode: Pipeline, makefile: Makefile, project: Project) -> None:
    """The dictionary if the analyser is made of one alone, which needs no build; or else the analyser."""
    if not mode.analyser:
        return
    recipe = makefile.recipe(mode.analyser)
    if recipe is None or not recipe.target.is_relative_to(makefile.folder):
        language = mode.analyser.partition(".")[0]
        beside = [path for path in sorted(project.files) if path.parent == makefile.folder]
        # In a pair, xxx-yyy.dix is the bilingual dictionary.
        ends = () if "-" in language else tuple(f".{language}{suffix}" for suffix in _MORPHOLOGIES[:3])
        if found := [path for end in ends for path in beside if f".{path.name}".endswith(end)]:
            project.settings[grammar]["lexicon"] = found[0]
        else:
            project.notes.append(
                f"{project.name(grammar)} is tested on any conceivable word: "
                f"{mode.analyser} is not made from this repository's files alone."
            )
        return
    morphologies = [path for path in recipe.sources if path.suffix in _MORPHOLOGIES]
    is_rewritten = any(re.search(r"\b(sed|awk|perl|python3?|lt-trim)\b", each) for each in recipe.commands)
    only = morphologies[0] if len(morphologies) == 1 and not is_rewritten else None
    if only and (only.suffix == ".dix" or (only.suffix == ".metadix" and _has_one_variant(only))):
        project.settings[grammar]["lexicon"] = only
        return
    project.settings[grammar]["lexicon"] = recipe.target
    if recipe.commands:
        makefile.add_to_build(recipe, project)


def _has_one_variant(metadix: Path) -> bool:
    """Whether the file is read as its analyser is built. Variants are read together, as no mode has them."""
    try:
        return not read_dictionary(metadix, alternatives=True).has_alternatives
    except InputError:
        return False


def regtest_inputs(home: Path, project: Project) -> Iterator[tuple[Path, Path, Path | None]]:
    """Each input of apertium-regtest whose mode runs a grammar: the grammar, the input and its gold file."""
    folder = home / "test"
    try:
        tests = json.loads(read_text(folder / "tests.json"))
    except (InputError, ValueError):
        return
    modes = {pipeline.name: pipeline for pipeline in read_modes(home, project)}
    for name, test in tests.items() if isinstance(tests, dict) else ():
        if not isinstance(test, dict) or not isinstance(test.get("input"), str):
            continue
        mode = modes.get(str(test.get("mode")))
        grammars = [path for path in (mode.grammars if mode else ()) if path in project.settings]
        if grammars and (text := folder / test["input"]) in project.files:
            golds = [folder / each.format(name) for each in _GOLD_FILES]
            gold = next((path for path in golds if path in project.files), None)
            yield grammars[-1] if gold else [*chain(grammars[-1], project)][-1], text, gold
