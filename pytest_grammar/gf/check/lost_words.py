"""The finding `dropped-field`: a function loses words of its argument that other functions pass on.

Most fields that a function leaves out are other forms of words that it does say, such as a pronoun's
possessive. So the finding needs a part of the argument of which the result has no word at all.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

from pytest_grammar.gf.generate.analysis import Analysis, LanguageFinding
from pytest_grammar.gf.generate.dropped_fields import Drop, Site, filled
from pytest_grammar.gf.generate.samples import Sample
from pytest_grammar.gf.linearise.derive import NO_FUNCTION, Derivation, Language, bits
from pytest_grammar.gf.linearise.tokens import LINREF, linearise_variants
from pytest_grammar.gf.pgf.model import Mark
from pytest_grammar.gf.pgf.names import quoted_list
from pytest_grammar.gf.pgf.trees import BadTreeError

_MAX_SITES = 20


def lost_words(analysis: Analysis) -> Iterator[LanguageFinding]:
    """A finding for each argument of a function that loses words, with a sentence that lacks them."""
    dropped, types = analysis.dropped_fields, analysis.grammar.abstract.functions
    reported = set()
    for drop in sorted(drop for drop in dropped.sites if drop.within is None):
        if (drop.function, drop.position) in reported:
            continue
        category = types[drop.function].arguments[drop.position].category
        if (others := _passing_on(analysis, drop, category)) and (
            example := _example(analysis, drop, category)
        ):
            reported.add((drop.function, drop.position))
            is_own = types[drop.function].category == category
            message = (
                f"{drop.function} {'overwrites' if is_own else 'drops'} `{drop.label}` of argument "
                f"{drop.position + 1} ({category}), which is passed on by {quoted_list(others)}"
            )
            yield LanguageFinding("dropped-field", drop.function, message, example, (drop.label,))


def _passing_on(analysis: Analysis, drop: Drop, category: str) -> list[str]:
    """The other functions that read the field together with what the dropping function keeps."""
    dropped, labels = analysis.dropped_fields, analysis.dropped_fields.labels[category]
    kept = dropped.read(dropped.sites[drop][0].production.function, drop.position)
    needed = [labels[drop.label], sum(fields for fields in labels.values() if fields & kept)]
    found = (
        name
        for name, versions in sorted(analysis.versions.items())
        for position, argument in enumerate(analysis.grammar.abstract.functions[name].arguments)
        if argument.category == category and name != drop.function
        if any(all(dropped.read(version, position) & fields for fields in needed) for version in versions)
    )
    return list(dict.fromkeys(found))


def _example(analysis: Analysis, drop: Drop, category: str) -> str | None:
    dropped, tried = analysis.dropped_fields, set()
    for site in dropped.sites[drop][:_MAX_SITES]:
        kept = dropped.read(site.production.function, drop.position)
        argument = site.production.arguments[drop.position]
        if (argument, kept) in tried:
            continue
        tried.add((argument, kept))
        # A word that fills the field, as a verb with a particle, does not show that a modifier is lost.
        for filler in dropped.fillers(drop, site.production) + _phrases(analysis, argument):
            own = dropped.labels[category][drop.label] & filled(filler.partition)
            for field in bits(own)[:1]:
                said = _speakers(analysis.language, filler.derivation, kept)
                lost = _speakers(analysis.language, filler.derivation, 1 << field)
                if lost.keys() - said.keys():
                    words = [word for node, own in lost.items() if node not in said for word in own]
                    with contextlib.suppress(BadTreeError):
                        if example := _sentence(analysis, drop, site, filler, words):
                            return example
    return None


def _phrases(analysis: Analysis, category: int) -> list[Sample]:
    """Each function's smallest tree of a concrete category."""
    samples = analysis.samples
    members = analysis.concrete.members(category)
    by_function = {
        analysis.language.function_name(production.function): production
        for member in reversed(members)
        for production in samples.by_result.get(member, ())
        if production.arguments
    }
    made = (samples.make(p, tuple(samples.of[a][0] for a in p.arguments)) for p in by_function.values())
    return sorted(filter(None, made), key=Sample.rank)


def _speakers(language: Language, derivation: Derivation, fields: int) -> dict[Derivation, list[str]]:
    """The nodes that put words of their own into these fields of a derivation, each with those words.

    What a phrase glues on is an ending, which may rightly go when there is nothing to glue it to.
    """
    found: dict[Derivation, list[str]] = {}
    pending, seen = [(derivation, field) for field in bits(fields)], set()
    while pending:
        node, field = pending.pop()
        if node.function == NO_FUNCTION:
            found[node] = [node.word]
        elif (node, node.sequences[field]) not in seen:
            seen.add((node, node.sequences[field]))
            symbols = language.concrete.sequences[node.sequences[field]]
            words = [symbol for symbol in symbols if isinstance(symbol, str)]
            if words and not (node.children and Mark.BIND in symbols):
                found.setdefault(node, words)
            reads = language.reads[node.sequences[field]]
            pending += [(node.children[position], read) for position, read in reversed(reads)]
    return found


def _sentence(analysis: Analysis, drop: Drop, site: Site, filler: Sample, words: list[str]) -> str | None:
    """A sentence or row that loses the words, as it is shown."""
    dropped, language = analysis.dropped_fields, analysis.language
    probe = dropped.placed(drop, site, dropped.focus(drop, site.production, filler))
    if probe is None:
        return None
    texts = linearise_variants(language, language.derive(probe.tree), probe.field_or_linref)
    lost = " ".join(words)
    if not texts or not lost.strip() or any(f" {lost} " in f" {text} " for text in texts):
        return None
    subject = analysis.forest.show(probe.tree)
    if probe.field_or_linref != LINREF:
        subject += f" ! {analysis.concrete.categories[probe.tree.category].fields[probe.field_or_linref]}"
    return f'{subject} = "{texts[0]}", which loses "{lost}"'
