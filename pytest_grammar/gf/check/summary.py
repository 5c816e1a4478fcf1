"""What there is to say about one language as a whole: coverage, findings, and categories that changed."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pytest_grammar.core.cache import code_digest, load_json, save_json
from pytest_grammar.gf.check.findings import Inspector, some
from pytest_grammar.gf.check.goldens import Golden, describe
from pytest_grammar.gf.check.results import LanguageResults
from pytest_grammar.gf.generate.analysis import Analysis
from pytest_grammar.gf.pgf.model import Concrete
from pytest_grammar.gf.settings import FINDINGS


class Summary(NamedTuple):
    covered: int  # (concrete function, field) pairs that the sentences show
    reachable: int  # those that a sentence can show
    total: int
    counts: dict[str, int]  # of findings, by name
    first: dict[str, str]  # the first finding of each name


def summarise(verdicts: LanguageResults, cache: Path | None) -> Summary:
    if cache is None:
        return _work_out(verdicts)
    analysis = verdicts.analysis
    file = cache / f"{analysis.concrete.name}.json"
    # An approval's key needs no trees chosen, so that a worker can use what another worked out.
    facts = [repr(verdicts.golden.functions)] if verdicts.approving else verdicts.sentences()
    key = _key(analysis, facts)
    cached = load_json(file)
    if cached and _is_summary(cached) and key in cached[0]:
        return Summary(*cached[1:])
    summary = _work_out(verdicts)
    save_json(file, [[key, _key(analysis, verdicts.sentences())] if verdicts.approving else [key], *summary])
    return summary


def _work_out(verdicts: LanguageResults) -> Summary:
    analysis = verdicts.analysis
    coverage = verdicts.coverage()
    showing = {version: fields | coverage.of(version) for version, fields in analysis.showing.items()}
    suspicions = list(Inspector(analysis).suspicions())
    return Summary(
        covered=sum(len(coverage.fields(version)) for version in showing),
        reachable=sum(fields.bit_count() for fields in showing.values()),
        total=sum(len(analysis.concrete.functions[version].sequences) for version in showing),
        counts=dict(Counter(suspicion.name for suspicion in suspicions)),
        first={s.name: f"{analysis.concrete.name}: {s.message}\n  {s.example}" for s in reversed(suspicions)},
    )


def _key(analysis: Analysis, stored: list[str]) -> str:
    grammar = analysis.grammar
    digest = hashlib.sha256(code_digest().encode())
    for path in (grammar.path, *grammar.parts.values()):
        digest.update(path.read_bytes())
    facts = [*analysis.starts, str(analysis.has_start), *sorted(analysis.avoided), ""]
    digest.update("\n".join([*facts, *sorted(set(stored))]).encode(errors="replace"))
    return digest.hexdigest()


def _is_summary(cached: Any) -> bool:
    if not isinstance(cached, list) or list(map(type, cached)) != [list, int, int, int, dict, dict]:
        return False
    counts, first = cached[-2:]
    return all(
        name in FINDINGS and type(n) is int and type(first.get(name)) is str for name, n in counts.items()
    )


def finding_messages(summaries: Sequence[Summary], file: str) -> dict[str, str]:
    """A resource grammar has hundreds of findings, so a run shows one of each name and counts the rest."""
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
    covered, reachable, total = summary[:3]
    share = f" ({covered * 1000 // reachable / 10:g}%)" if reachable else ""
    note = f"{language} covers {covered:,} of {reachable:,} forms in sentences{share}"
    return note + (
        f"; {total - reachable:,} more fit no sentence and go in tables" if total > reachable else ""
    )


def category_changes(concrete: Concrete, golden: Golden) -> Iterator[str]:
    for name, old in golden.categories.items():
        if name in concrete.categories and (change := shape_change(old, describe(concrete.categories[name]))):
            yield f"{concrete.name}: {name} {change}"


def shape_change(old: Mapping[str, Any], new: Mapping[str, str]) -> str:
    parts = []
    if old.get("fields") != new["fields"]:
        parts.append(f"went from {old.get('fields')} to {new['fields']} fields")
    before, after = set(str(old.get("labels", "")).split()), set(new["labels"].split())
    if after - before:
        parts.append(f"gained {some(sorted(after - before))} in its field names")
    if before - after:
        parts.append(f"lost {some(sorted(before - after))} from its field names")
    if old.get("versions") != new["versions"]:
        parts.append(f"went from {old.get('versions')} to {new['versions']} combinations of parameters")
    return "; ".join(parts)
