"""A project's pipelines, and the place of each Constraint Grammar in them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from pytest_grammar.cg.lexicon.analyse import read_transducer
from pytest_grammar.cg.lexicon.formats import format_of
from pytest_grammar.cg.lexicon.load import load_lexicon
from pytest_grammar.cg.syntax.parser import parse_grammar
from pytest_grammar.core.errors import GrammarError, InputError
from pytest_grammar.core.system.text import read_bytes
from pytest_grammar.scaffold.project import Project


@dataclass(frozen=True)
class Stage:
    """A step after the analyser. With neither a grammar nor tags, what it does is not known."""

    name: str
    grammar: Path | None = None
    options: tuple[str, ...] = ()
    adds: tuple[str, ...] = ()  # tags, or wildcards


@dataclass(frozen=True)
class Pipeline:
    """An analyser and what follows it."""

    name: str
    analyser: str | None
    stages: tuple[Stage, ...]
    drawbacks: int = 0  # of several that run a grammar, one with fewest says how it is run

    @property
    def grammars(self) -> list[Path]:
        return [stage.grammar for stage in self.stages if stage.grammar]


def read_xml(path: Path, project: Project) -> ElementTree.Element:
    """The file's root. A file that cannot be read is empty, with a note."""
    try:
        return ElementTree.fromstring(read_bytes(path))
    except (InputError, ElementTree.ParseError, ValueError, LookupError) as error:
        project.notes.append(f"{project.name(path)} cannot be read, so its pipelines are not used: {error}")
        return ElementTree.Element("empty")


def place_grammars(
    pipelines: Sequence[Pipeline], project: Project, give_lexicon: Callable[[Path, Pipeline], None]
) -> set[Path]:
    """Sets `options`, `after` and `extra_tags`, or gives a first stage its lexicon. Returns those placed.

    A grammar that follows a stage which we cannot run gets no lexicon: it might be blamed for testing a tag
    which that stage adds.
    """
    placed = set()
    for grammar in project.grammars:
        places = [
            (pipeline, index)
            for pipeline in pipelines
            for index, stage in enumerate(pipeline.stages)
            if stage.grammar == grammar
        ]
        if not places:
            continue
        placed.add(grammar)
        # The longest pipeline gives it the most tags.
        pipeline, index = min(places, key=lambda place: (place[0].drawbacks, -place[1]))
        settings = project.settings[grammar]
        if options := pipeline.stages[index].options:
            settings["options"] = options
        before = list(pipeline.stages[:index])
        added: set[str] = set()
        while before and before[-1].adds:
            added.update(before.pop().adds)
        if not before:
            give_lexicon(grammar, pipeline)
        elif (
            (earlier := before[-1].grammar)
            and earlier in project.settings
            and grammar not in chain(earlier, project)
        ):
            settings["after"] = earlier
        else:
            project.notes.append(
                f"{project.name(grammar)} is tested on any conceivable word: "
                f"in {pipeline.name} it follows {before[-1].name}, which these tests do not run."
            )
        if added and settings.keys() & {"after", "lexicon"}:
            settings["extra_tags"] = sorted(added)
    return placed


def lexicon_error(path: Path) -> str | None:
    """Why a file cannot be a lexicon, or None. It is read, but its words are not listed, which takes long."""
    try:
        if (kind := format_of(path)) in ("dix", "lttoolbox", "hfst"):
            read_transducer(path, kind)
        elif kind != "corpus":
            load_lexicon(path, parse_grammar("SECTION\nSELECT (x) ;\n"))
    except GrammarError as error:
        return str(error)
    return None


def chain(grammar: Path, project: Project) -> Iterator[Path]:
    """The grammar, and those that it runs after, back to the first."""
    yield grammar
    if isinstance(earlier := project.settings[grammar].get("after"), Path):
        yield from chain(earlier, project)
