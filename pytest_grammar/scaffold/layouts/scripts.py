"""Reads from a repository's shell scripts how its Constraint Grammars are run. Nothing in them is run."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterator
from pathlib import Path

from pytest_grammar.cg.lexicon.formats import likely_lexicon
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.system.text import read_bytes
from pytest_grammar.scaffold.layouts.apertium import options_in
from pytest_grammar.scaffold.layouts.pipelines import Pipeline, Stage, place_grammars
from pytest_grammar.scaffold.project import Project

_PROGRAMS = {"vislcg3": "vislcg3", "cg3": "vislcg3", "cg-proc": "cg-proc"}
_GRAMMAR_OPTION = re.compile(r"^(?:--grammar=|-g)")
_BETWEEN_COMMANDS = (";", "&", "&&", "||")


def configure(project: Project) -> set[Path]:
    """Gives the grammars their options and stages. Returns those that it placed."""

    def give_lexicon(grammar: Path, pipeline: Pipeline) -> None:
        if (likely := likely_lexicon(grammar)) and likely in project.files:
            project.settings[grammar]["lexicon"] = likely

    pipelines = []
    for script in sorted(path for path in project.files if path.suffix == ".sh"):
        for commands in _pipes(script):
            stages = [_stage(words, script, project) for words in commands]
            # What comes before the first grammar is the analyser.
            while stages and not stages[0].grammar:
                del stages[0]
            pipelines.append(Pipeline(project.name(script), None, tuple(stages)))
    return place_grammars(pipelines, project, give_lexicon)


def _pipes(script: Path) -> Iterator[list[list[str]]]:
    """The words of each command, for each pipe in a line that names a CG program."""
    try:
        text = read_bytes(script).decode("utf-8", "replace")
    except InputError:
        return
    for line in re.sub(r"\\\r?\n|(?<=\|)\s*\n", " ", text).splitlines():
        if not any(name in line for name in _PROGRAMS):
            continue
        lexer = shlex.shlex(line, posix=True, punctuation_chars=True)
        lexer.whitespace_split = True
        try:
            words = list(lexer)
        except ValueError:  # a quotation that goes on in the next line
            continue
        commands: list[list[str]] = [[]]
        for word in (*words, ";"):
            if word in _BETWEEN_COMMANDS:
                yield list(filter(None, commands))
                commands = [[]]
            elif word == "|":
                commands.append([])
            else:
                commands[-1].append(word)


def _stage(words: list[str], script: Path, project: Project) -> Stage:
    name = Path(words[0]).name
    for word in words[1:] if name in _PROGRAMS else ():
        if grammar := _grammar(_GRAMMAR_OPTION.sub("", word), script, project):
            options = options_in(_PROGRAMS[name], [each for each in words[1:] if each != word])
            return Stage(grammar.name, grammar, tuple(options))
    return Stage(name)


def _grammar(word: str, script: Path, project: Project) -> Path | None:
    """The grammar that a word names. Its folder is often a variable, so then one by the script is meant."""
    name = Path(word).name
    alike = [path for path in (*project.settings, *project.left_out) if path.name == name]
    meant = [(script.parent / word).resolve(), script.with_name(name)] if alike else []
    return next((path for path in meant if path in alike), alike[0] if len(alike) == 1 else None)
