"""Puts into words what no word of a lexicon is like."""

from __future__ import annotations

import difflib
from collections.abc import Collection, Sequence

from pytest_grammar.cg.lexicon.model import Lexicon
from pytest_grammar.cg.solver.encoding.matchers import Carrier, Matcher
from pytest_grammar.cg.solver.words.constraints import Constraint

TAGS_SHOWN = 4


def describe(readings: Sequence[Sequence[Constraint]], lexicon: Lexicon) -> str:
    """No word has, all at once, a reading that meets each list of demands."""
    forms = dict.fromkeys(each for demands in readings for each in demands if each.value and each.is_on_form)
    rest = [own for demands in readings if (own := [each for each in demands if each not in forms])]
    if len(rest) > 1 or (forms and rest):
        word = " ".join(["no word", " and ".join(map(_demand, forms))]).rstrip()
        return f"{word} has " + " and also ".join(f"a reading {_demands(each)}" for each in rest)
    (first, *others) = demands = rest[0] if rest else list(forms)
    matcher = first.matcher
    if others or matcher is None or not first.value or first.level:
        return f"the lexicon has no reading {_demands(demands)}"
    noun = {Carrier.LEMMA: "lemma", Carrier.FORM: "wordform"}.get(matcher.carrier, "tag")
    if len(matcher.tags) > 1 or not matcher.texts:
        return f"no reading has a {noun} that matches {_name(matcher)}"
    nearest = nearest_tag(matcher.tags[0].text, lexicon.tags) if noun == "tag" else None
    return f"no reading has the {noun} {_name(matcher)}" + (f"; did you mean `{nearest}`?" if nearest else "")


def nearest_tag(text: str, known: Collection[str]) -> str | None:
    """Tags are short, so the same letters in another order or case come before likeness."""
    ordered = sorted(known)
    same_letters = [each for each in ordered if sorted(each.lower()) == sorted(text.lower())]
    return next(iter(same_letters or difflib.get_close_matches(text, ordered, 1, 0.7)), None)


def _demands(demands: Sequence[Constraint]) -> str:
    sides = []
    for word, joint, value in (("with", " and ", True), ("without", " or ", False)):
        if names := [_demand(each) for each in demands if each.value == value]:
            sides.append(f"{word} {joint.join(names)}")
    return " but ".join(sides)


def _demand(demand: Constraint) -> str:
    if demand.matcher is None:
        return "a sub-reading" if demand.level == 1 else f"{demand.level} sub-readings"
    return _name(demand.matcher) + " in a sub-reading" * bool(demand.level)


def _name(matcher: Matcher) -> str:
    shown = " or ".join(f"`{tag.source}`" for tag in matcher.tags[:TAGS_SHOWN])
    more = f" or {len(matcher.tags) - TAGS_SHOWN} more" * (len(matcher.tags) > TAGS_SHOWN)
    return f"({shown}{more})" if len(matcher.tags) > 1 else shown
