"""What there is to say about one language as a whole: coverage, findings, and categories that changed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pytest_grammar.core.cache import file_digest, recall, remember
from pytest_grammar.gf.check.findings import FindingsCollector
from pytest_grammar.gf.check.goldens import Golden, describe
from pytest_grammar.gf.check.results import LanguageResults
from pytest_grammar.gf.generate.analysis import Analysis
from pytest_grammar.gf.pgf.model import Concrete
from pytest_grammar.gf.pgf.names import quoted_list
from pytest_grammar.gf.settings import FINDINGS


class Summary(NamedTuple):
    """One language's coverage and findings, as they are cached."""

    covered: int  # (concrete function, field) pairs that the sentences show
    reachable: int  # those that a sentence can show
    total: int
    counts: dict[str, int]  # of findings, by name
    first: dict[str, str]  # the first finding of each name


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


def _compute(results: LanguageResults) -> Summary:
    analysis = results.analysis
    coverage = results.coverage()
    showing = {version: fields | coverage.of(version) for version, fields in analysis.showing.items()}
    findings = list(FindingsCollector(analysis).findings())
    return Summary(
        covered=sum(len(coverage.fields(version)) for version in showing),
        reachable=sum(fields.bit_count() for fields in showing.values()),
        total=sum(len(analysis.concrete.functions[version].sequences) for version in showing),
        counts=dict(Counter(finding.name for finding in findings)),
        first={s.name: f"{analysis.concrete.name}: {s.message}\n  {s.example}" for s in reversed(findings)},
    )


def _key(analysis: Analysis, stored: list[str]) -> str:
    grammar = analysis.grammar
    files = map(file_digest, (grammar.path, *grammar.parts.values()))
    settings = [*analysis.starts, str(analysis.has_start), *sorted(analysis.avoided)]
    return "\n".join([*files, analysis.concrete.name, *settings, "", *sorted(set(stored))])


def finding_messages(summaries: Sequence[Summary], file: str) -> dict[str, str]:
    """One message for each name of finding: the first of that name, and a count of the rest.

    A resource grammar has hundreds of findings.
    """
    messages = {}
    for name in FINDINGS:
        if count := sum(summary.counts.get(name, 0) for summary in summaries):
            messages[name] = next(summary.first[name] for summary in summaries if name in summary.counts)
            if count > 1:
                messages[name] += (
                    f"\n  {count - 1:,} more: pytest-grammar gf inspect {file} --findings {name}"
                )
    return messages


def coverage_note(language: str, summary: Summary) -> str:
    """The line that says how many forms a language's sentences cover."""
    covered, reachable, total = summary[:3]
    share = f" ({covered * 1000 // reachable / 10:g}%)" if reachable else ""
    note = f"{language} covers {covered:,} of {reachable:,} forms in sentences{share}"
    return note + (
        f"; {total - reachable:,} more fit no sentence and go in tables" if total > reachable else ""
    )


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
