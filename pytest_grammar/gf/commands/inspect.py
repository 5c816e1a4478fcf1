"""`gf inspect`: facts about a grammar, as rows of plain data."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any, TypeAlias

from pytest_grammar.core.errors import InputError
from pytest_grammar.gf.check.findings import FindingsCollector
from pytest_grammar.gf.check.summary import unparsed_note
from pytest_grammar.gf.commands.loading import loaded
from pytest_grammar.gf.generate.analysis import Analysis, start_categories
from pytest_grammar.gf.generate.samples import LITERALS
from pytest_grammar.gf.linearise.derive import bits
from pytest_grammar.gf.pgf import names
from pytest_grammar.gf.pgf.model import LITERAL_CATEGORIES, Abstract, Concrete, Mark, Pre, Sequence, flatten
from pytest_grammar.gf.pgf.trees import BadTreeError, quote
from pytest_grammar.gf.settings import INSPECTED_FINDINGS

Row: TypeAlias = dict[str, Any]

_NUMBERS = re.compile(r"([0-9]{1,9})(?:-([0-9]{1,9}))?")


def inspect_grammar(
    path: Path,
    *,
    categories: bool = False,
    functions: bool = False,
    arity: int | None = None,
    coercions: bool = False,
    contexts: str | None = None,
    string: str | None = None,
    count_trees: int | None = None,
    findings: Collection[str] = (),
    languages: Collection[str] = (),
    start: str | None = None,
    keep_out: Collection[str] = (),
) -> dict[str, list[Row]]:
    """The rows of each topic that is asked for, under its key in the JSON; with none, each language's size.

    The keywords are the options of `gf inspect`. Raises GrammarError on bad input.
    """
    per_language: dict[str, Callable[[Analysis], Iterator[Row]]] = {}
    if categories:
        per_language["categories"] = _category_rows
    if coercions:
        per_language["coercions"] = lambda analysis: _coercion_rows(analysis.concrete)
    if contexts:
        per_language["contexts"] = lambda analysis: _context_rows(analysis, contexts)
    if string:
        per_language["string"] = lambda analysis: _string_rows(analysis.concrete, string)
    if findings:
        per_language["findings"] = lambda analysis: _finding_rows(analysis, findings)
    topics: dict[str, list[Row]] = {}
    with loaded(path, list(languages), start, list(keep_out)) as (grammar, settings, chosen):
        if functions or arity is not None:
            topics["functions"] = list(_function_rows(grammar.abstract, arity))
        if count_trees:
            starts = start_categories(grammar, settings.start_category)
            topics["counts"] = [row for s in starts for row in _count_rows(grammar.abstract, s, count_trees)]
        if not topics and not per_language:
            per_language["languages"] = _overview_rows
        for language in chosen:
            analysis = Analysis(grammar, language, settings)
            for topic, rows in per_language.items():
                topics.setdefault(topic, []).extend({"language": language, **row} for row in rows(analysis))
    return topics


def _overview_rows(analysis: Analysis) -> Iterator[Row]:
    concrete = analysis.concrete
    yield {
        "start": list(analysis.starts),
        "functions": len(analysis.grammar.abstract.functions),
        "linearised": len(concrete.productions_of),
        "concrete_functions": len({production.function for production in concrete.productions}),
        "productions": len(concrete.productions),
        "reachable": sum(fields.bit_count() for fields in analysis.showing.values()),
    }


def _category_rows(analysis: Analysis) -> Iterator[Row]:
    collector = FindingsCollector(analysis)
    for name in analysis.grammar.abstract.categories:
        category = analysis.concrete.categories[name]
        if name not in LITERAL_CATEGORIES:
            with_trees = [number for number in category.concrete if number in analysis.samples.of]
            yield {
                "category": name,
                "concrete": _span(category.concrete),
                "with_trees": len(with_trees),
                "parameters_only": bool(with_trees) and collector.is_parameter_only(name),
                "fields": list(category.fields),
            }


def _span(numbers: range) -> str:
    return f"{numbers[0]}-{numbers[-1]}" if len(numbers) > 1 else "".join(map(str, numbers))


def _function_rows(abstract: Abstract, arity: int | None = None) -> Iterator[Row]:
    for name, type_ in abstract.functions.items():
        if arity in (None, len(type_.arguments)):
            yield {"function": name, "type": str(type_), "arity": len(type_.arguments)}


def _coercion_rows(concrete: Concrete) -> Iterator[Row]:
    for coercion, members in concrete.coercions.items():
        yield {"coercion": coercion, "category": concrete.category_of[coercion].name, "of": list(members)}


def _context_rows(analysis: Analysis, which: str) -> Iterator[Row]:
    """Each field's smallest context, with `?` in the hole. `which` is a category, a number or a range."""
    forest, concrete = analysis.forest, analysis.concrete
    for category in _concrete_categories(analysis, which):
        owner = concrete.category_of[category]
        found: dict[str, list[str]] = {}
        for field in bits(analysis.reach.fields.get(category, 0)):
            try:
                tree = analysis.contexts.place(forest.meta(owner.name), category, field)
            except BadTreeError:
                continue
            found.setdefault(forest.show(tree), []).append(owner.fields[field])
        for context, fields in found.items():
            yield {"category": owner.name, "concrete": category, "context": context, "shows": fields}


def _concrete_categories(analysis: Analysis, which: str) -> list[int]:
    concrete = analysis.concrete
    match = _NUMBERS.fullmatch(which)
    if match is None:
        wanted = names.required(analysis.grammar, "category", [which], analysis.grammar.abstract.categories)
        return [n for n in sorted(analysis.reach.fields) if n >= 0 and concrete.category_of[n].name in wanted]
    first, last = int(match[1]), int(match[2] or match[1])
    numbers = [number for number in sorted(concrete.category_of) if first <= number <= last]
    if not numbers:
        raise InputError(
            analysis.grammar.path,
            f"has no concrete category {which} in {concrete.name}",
            hint="see --categories",
        )
    return list(dict.fromkeys(member for number in numbers for member in concrete.members(number)))


def _string_rows(concrete: Concrete, text: str) -> Iterator[Row]:
    """The functions whose own words hold a word, or a run of words."""
    wanted = f" {' '.join(text.split())} "
    holding = {
        n for n, sequence in enumerate(concrete.sequences) if any(wanted in s for s in _spellings(sequence))
    }
    for name in sorted(concrete.productions_of):
        labels: dict[str, None] = {}
        for version, category in {p.function: p.category for p in concrete.productions_of[name]}.items():
            pairs = zip(
                concrete.category_of[category].fields, concrete.functions[version].sequences, strict=True
            )
            labels.update((label, None) for label, number in pairs if number in holding)
        if labels:
            yield {"function": name, "fields": list(labels)}


def _spellings(sequence: Sequence) -> Iterator[str]:
    """A sequence's words, apart and as BIND joins them; and those of each branch of its `pre`."""
    words = [
        s if isinstance(s, str) else "\1" if s in (Mark.BIND, Mark.SOFT_BIND) else "\0" for s in sequence
    ]
    apart = f" {' '.join(words)} "
    yield apart
    yield apart.replace(" \1 ", "")
    for pre in sequence:
        if isinstance(pre, Pre):
            for form in pre.forms:
                yield from _spellings(tuple(flatten(form)))


def _finding_rows(analysis: Analysis, wanted: Collection[str]) -> Iterator[Row]:
    collector = FindingsCollector(analysis)
    for finding in collector.findings(INSPECTED_FINDINGS if "all" in wanted else wanted):
        row = {"finding": finding.name, "message": finding.message, "example": finding.example}
        yield {**row, "subject": finding.subject, "fields": list(finding.fields)}
    if collector.unparsed:
        message = unparsed_note(collector.unparsed)
        example = "ask for one finding at a time, or for a smaller start category"
        yield {"finding": "unknown", "message": message, "example": example, "subject": "", "fields": []}


def _count_rows(abstract: Abstract, category: str, largest: int) -> Iterator[Row]:
    """Trees of each size, by their simple types. A literal counts as one tree, and a variable as none."""
    counts = {name: [0] * (largest + 1) for name in abstract.categories}
    examples: dict[tuple[str, int], str] = {}
    for name in LITERAL_CATEGORIES:
        counts[name][1], examples[name, 1] = 1, LITERALS[name][0]
    by_type: dict[tuple[str, tuple[str, ...]], list[str]] = {}
    for name, type_ in abstract.functions.items():
        by_type.setdefault((type_.category, tuple(a.category for a in type_.arguments)), []).append(name)
    # For each run of arguments and total size: in how many ways, and one of them.
    runs: dict[tuple[str, ...], list[tuple[int, str]]] = {(): [(1, "")] + [(0, "")] * largest}
    for run in sorted({arguments[n:] for _, arguments in by_type for n in range(len(arguments))}, key=len):
        runs[run] = [(0, "")]
    for size in range(1, largest + 1):
        for (result, arguments), alike in by_type.items():
            ways, written = runs[arguments][size - 1]
            counts[result][size] += ways * len(alike)
            if ways:
                examples.setdefault((result, size), quote(alike[0]) + written)
        for run, sizes in runs.items():
            if run:
                splits = [(n, counts[run[0]][n] * runs[run[1:]][size - n][0]) for n in range(1, size + 1)]
                first = next((n for n, ways in splits if ways), None)
                written = ""
                if first is not None:
                    argument = examples[run[0], first]
                    written = (
                        f" {argument if first == 1 else f'({argument})'}{runs[run[1:]][size - first][1]}"
                    )
                sizes.append((sum(ways for _, ways in splits), written))
    for size in range(1, largest + 1):
        if counts[category][size]:
            row = {"category": category, "size": size, "trees": counts[category][size]}
            yield {**row, "up_to": sum(counts[category][: size + 1]), "example": examples[category, size]}
