"""What there is to say about one language as a whole: coverage, findings, and categories that changed."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pytest_grammar.core.phrases import count
from pytest_grammar.core.results import Finding, Place
from pytest_grammar.core.system.cache import file_digest, recall, remember
from pytest_grammar.gf.check.findings import FindingsCollector
from pytest_grammar.gf.check.goldens import Golden, describe
from pytest_grammar.gf.check.results import LanguageResults
from pytest_grammar.gf.generate.analysis import Analysis
from pytest_grammar.gf.generate.probes import Probe
from pytest_grammar.gf.pgf.model import Concrete
from pytest_grammar.gf.pgf.names import quoted_list
from pytest_grammar.gf.settings import FINDINGS, INSPECTED_FINDINGS, PARSING_FINDINGS

# What a run spends on one language's parsing findings; `gf inspect` goes on for longer.
_PARSING_SECONDS = 3
# An abstract syntax with all of these is that of GF's resource grammar library.
_RESOURCE_FUNCTIONS = frozenset({"PredVP", "DetCN", "UseCl", "ComplSlash", "PhrUtt"})


class Summary(NamedTuple):
    """One language's coverage and findings, as they are cached."""

    covered: int  # (concrete function, field) pairs that the sentences show, and dropped fields they fill
    reachable: int  # those that a sentence can show
    total: int
    messages: dict[str, list[list[str]]]  # by name, each finding's subject and message
    first: dict[str, str]  # the first finding of each name
    unfilled: int = 0  # the dropped fields among those that are reachable and not covered
    missing: int = 0  # functions with no `lin`
    unparsed: int = 0  # sentences of the parsing findings that the parser gave no answer on


def summarise(results: LanguageResults, cache: Path | None) -> Summary:
    """The language's summary, from the cache when its grammar, settings and sentences are the same."""
    if cache is None:
        return _compute(results)
    analysis = results.analysis
    checked_file = f"{analysis.concrete.name}.json"
    if results.approving:
        # An approval's key needs no trees chosen, so that a worker can use what another worked out.
        file, key = (
            f"{analysis.concrete.name}.approval.json",
            _key(analysis, [repr(results.golden.functions)]),
        )
    else:
        file, key = checked_file, _key(analysis, results.sentences())
    if (cached := recall(cache, file, key)) is not None:
        return Summary(*cached)
    summary = _compute(results)
    remember(cache, file, key, summary)
    if results.approving:  # the next check will find these sentences stored
        remember(cache, checked_file, _key(analysis, results.sentences()), summary)
    return summary


def findings_summary(analysis: Analysis, cache: Path | None) -> Summary:
    """The language's summary without its coverage, of which a run against a base says nothing."""
    file, key = f"{analysis.concrete.name}.findings.json", _key(analysis, [])
    if (cached := recall(cache, file, key)) is not None:
        return Summary(*cached)
    summary = _findings(analysis)
    remember(cache, file, key, summary)
    return summary


def _findings(analysis: Analysis) -> Summary:
    collector = FindingsCollector(analysis)
    findings = list(collector.findings(_wanted(analysis), _PARSING_SECONDS))
    messages: dict[str, list[list[str]]] = {}
    for finding in findings:
        messages.setdefault(finding.name, []).append([finding.subject, finding.message])
    first = {s.name: f"{analysis.concrete.name}: {s.message}\n  {s.example}" for s in reversed(findings)}
    return Summary(0, 0, 0, messages, first, unparsed=collector.unparsed)


def _compute(results: LanguageResults) -> Summary:
    analysis = results.analysis
    coverage = results.coverage()
    showing = {version: fields | coverage.of(version) for version, fields in analysis.showing.items()}
    findings = _findings(analysis)
    dropped = analysis.dropped_fields
    drops = [drop for drop, sites in dropped.sites.items() if sites[0].in_sentence]
    untested = dropped.untested(map(Probe, coverage.trees), drops)
    filled = len(drops) - len(untested)
    unfilled = sum(dropped.probe(drop) is not None for drop in untested)
    return findings._replace(
        covered=filled + sum(len(coverage.fields(version)) for version in showing),
        reachable=filled + unfilled + sum(fields.bit_count() for fields in showing.values()),
        total=filled
        + unfilled
        + sum(len(analysis.concrete.functions[version].sequences) for version in showing),
        unfilled=unfilled,
        missing=len(analysis.grammar.abstract.functions.keys() - analysis.concrete.productions_of.keys()),
    )


def _wanted(analysis: Analysis) -> list[str]:
    """The findings that a run looks for. Parsing is slow, and a resource grammar is ambiguous by design."""
    settings = analysis.settings
    is_resource = analysis.grammar.abstract.functions.keys() >= _RESOURCE_FUNCTIONS
    skipped = PARSING_FINDINGS if is_resource and not settings.ambiguity else settings.ignore
    return [name for name in INSPECTED_FINDINGS if name not in PARSING_FINDINGS or name not in skipped]


def findings_settings(analysis: Analysis) -> list[str]:
    """All that a language's findings depend on besides its rules."""
    return [*analysis.starts, str(analysis.has_start), *sorted(analysis.avoided), *_wanted(analysis)]


def _key(analysis: Analysis, stored: list[str]) -> str:
    grammar = analysis.grammar
    files = map(file_digest, (grammar.path, *grammar.parts.values()))
    settings = findings_settings(analysis)
    return "\n".join([*files, analysis.concrete.name, *settings, "", *sorted(set(stored))])


def grouped_findings(
    summaries: Mapping[str, Summary], place: Place, places_of: Callable[[str], Mapping[str, Place]]
) -> Iterator[Finding]:
    """From each language's summary, one finding for each name: the first, and a count of the rest.

    A resource grammar has hundreds of findings. Each stands at its definition, or else in its language's
    main module; with no sources, at `place`.
    """
    places = {language: places_of(language) for language, each in summaries.items() if each.messages}
    for name in FINDINGS:
        parts = tuple(
            Finding(
                name,
                own.get(subject) or own.get(language, place),
                f"{language}: {message}",
                language=language,
            )
            for language, own in places.items()
            for subject, message in summaries[language].messages.get(name, ())
        )
        if parts:
            text = next(summary.first[name] for summary in summaries.values() if name in summary.first)
            if parts[1:]:
                command = f"pytest-grammar gf inspect {Path(place.file).name} --findings {name}"
                text += f"\n  {len(parts) - 1:,} more: {command}"
            yield Finding(name, parts[0].place, text, parts)


def coverage_note(language: str, summary: Summary) -> str:
    """The line that says how many forms a language's sentences cover."""
    covered, reachable, total = summary[:3]
    share = f" ({covered * 1000 // reachable / 10:g}%)" if reachable else ""
    parts = [f"{language} covers {covered:,} of {reachable:,} forms in sentences{share}"]
    if summary.unfilled:
        parts.append(f"the next approval adds trees for {count(summary.unfilled, 'dropped field')}")
    if total > reachable:
        parts.append(f"{total - reachable:,} more fit no sentence and go in tables")
    if summary.missing:
        parts.append(f"{count(summary.missing, 'function has', 'functions have')} no lin")
    if summary.unparsed:
        parts.append(unparsed_note(summary.unparsed))
    return "; ".join(parts)


def unparsed_note(sentences: int) -> str:
    """The words for sentences that the search for findings could not parse."""
    return f"the parser gave up on {count(sentences, 'sentence')}, so findings may be missing"


def category_changes(concrete: Concrete, golden: Golden) -> Iterator[str]:
    """A message for each category whose fields or parameters differ from those approved."""
    for name, old in golden.categories.items():
        if name in concrete.categories and (change := shape_change(old, describe(concrete.categories[name]))):
            yield f"{concrete.name}: {name} {change}"


def shape_change(old: Mapping[str, Any], new: Mapping[str, str]) -> str:
    """How two shapes of a category differ, in words; empty when they do not."""
    parts = []
    if old.get("fields") != new["fields"]:
        parts.append(f"went from {old.get('fields')} to {new['fields']} fields")
    before, after = set(str(old.get("labels", "")).split()), set(new["labels"].split())
    if after - before:
        parts.append(f"gained {quoted_list(sorted(after - before))} in its field names")
    if before - after:
        parts.append(f"lost {quoted_list(sorted(before - after))} from its field names")
    if old.get("versions") != new["versions"]:
        parts.append(f"went from {old.get('versions')} to {new['versions']} combinations of parameters")
    return "; ".join(parts)
