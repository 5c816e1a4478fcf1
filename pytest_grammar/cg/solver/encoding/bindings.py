"""Chooses what unified sets and captures stand for during a search. A replay checks the choice."""

from __future__ import annotations

from collections.abc import Sequence

from pytest_grammar.cg.engine.state import Attempt
from pytest_grammar.cg.grammar.model import Context, Rule
from pytest_grammar.cg.grammar.sets import Combination, Member, ReadingSet, TagList, Unified
from pytest_grammar.cg.grammar.tags import Tag, TagKind, is_lemma, is_wordform, plain_tag
from pytest_grammar.cg.solver.encoding.circuit import TRUE, Circuit
from pytest_grammar.cg.solver.encoding.matchers import tag_samples
from pytest_grammar.cg.solver.encoding.set_encoder import UNBOUND, Bindings

# Agreement sets have about a dozen members; for a list of lemmas, a few are as good as all.
MAX_OPTIONS = 16
# How many lemmas, and how many wordforms, a unified wildcard may stand for.
MAX_SPELLINGS = 4


def free_bindings(rule: Rule, circuit: Circuit, variant: int) -> Bindings:
    """Bindings that the solver picks, for the rule that is to fire.

    `variant` picks among the samples of capturing patterns.
    """
    sets = rule.tested_sets
    if not any(each.is_special for each in sets):
        return UNBOUND
    options: dict[Unified, Sequence[tuple[int, ReadingSet]]] = {}
    by_list: dict[ReadingSet, Sequence[tuple[int, ReadingSet]]] = {}
    for unified in dict.fromkeys(found for each in sets for found in each.unified):
        # `$$1:Set` binds together with `$$Set`; `&&1:Set` does not.
        key = unified.inner if unified.sign == "$$" else unified
        if key not in by_list:
            choices = _choices(unified, rule)[:MAX_OPTIONS]
            by_list[key] = list(zip(circuit.one_of(len(choices)), choices, strict=False))
        options[unified] = by_list[key]
    pinned: dict[Tag, Tag] = {}
    captures: list[str] = []
    for each in sets if any(TagKind.VARSTRING in each.kinds for each in sets) else ():
        capturing = [
            tag
            for tag in each.special_tags
            if tag.kind is TagKind.REGEX and tag.pattern and tag.pattern.captures
        ]
        for tag in capturing[:1]:
            if samples := tag_samples(tag):
                text = pinned.setdefault(tag, plain_tag(samples[variant % len(samples)])).text
                captures += (tag.pattern.groups(text) if tag.pattern else None) or ()
    return Bindings(options, pinned, captures, {}, _binders(rule)) if options or pinned else UNBOUND


def seen_bindings(rule: Rule, attempt: Attempt) -> tuple[tuple[str, ...], Bindings]:
    """A key that identifies the bindings with which a rule fired in a replay, and those bindings."""
    options: dict[Unified, Sequence[tuple[int, ReadingSet]]] = {}
    for unified in (found for each in rule.tested_sets for found in each.unified):
        if subsets := attempt.subsets.get(unified):
            options[unified] = [(TRUE, Combination(subsets, ["OR"] * (len(subsets) - 1)))]
        elif member := next(
            (attempt.members[each] for each in unified.lists if each in attempt.members), None
        ):
            options[unified] = [(TRUE, TagList([_spelled_out(member, attempt.wildcards)]))]
    key = (*(choices[0][1].digest for choices in options.values()), *attempt.captures)
    return key, Bindings(options, {}, tuple(attempt.captures), None, _binders(rule)) if key else UNBOUND


def _binders(rule: Rule) -> frozenset[Context]:
    """The tests that are first to use a unified set.

    A link that uses it too can make a later reading bind.
    """
    bound = set(rule.target.unified)
    found = []
    for context in rule.all_contexts:
        if context.target and not context.is_not and not bound.issuperset(context.target.unified):
            links = context.link.walk(rule.templates) if context.link else ()
            if not any(each.unified for link in links for each in link.sets):
                found.append(context)
            bound.update(context.target.unified)
    return frozenset(found)


def _choices(unified: Unified, rule: Rule) -> list[ReadingSet]:
    if unified.sign == "&&":
        return list(unified.inner.operands)
    members = [member for each in unified.lists for member in each.members]
    if TagKind.WILDCARD not in unified.kinds:
        return [TagList([member]) for member in members[:MAX_OPTIONS]]
    named = [tag.text for each in rule.tested_sets for tag in each.tags() if tag.kind is TagKind.PLAIN]
    lemmas = ['"same"', *filter(is_lemma, named)][:MAX_SPELLINGS]
    forms = ['"<same>"', *filter(is_wordform, named)][:MAX_SPELLINGS]
    spellings = [{'".*"': lemma, '"<.*>"': form, "<.*>": "<same>"} for lemma in lemmas for form in forms]
    found = (TagList([_spelled_out(member, spelling)]) for spelling in spellings for member in members)
    return list({each.digest: each for each in found}.values())


def _spelled_out(member: Member, wildcards: dict[str, str]) -> Member:
    return tuple(
        plain_tag(wildcards[tag.text]) if tag.kind is TagKind.WILDCARD and tag.text in wildcards else tag
        for tag in member
    )
