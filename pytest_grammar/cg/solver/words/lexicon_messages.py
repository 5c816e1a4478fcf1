"""Puts into words what no word of a lexicon is like."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from pytest_grammar.cg.lexicon.model import Lexicon
from pytest_grammar.cg.solver.encoding.matchers import Carrier, Matcher
from pytest_grammar.cg.solver.words.constraints import Constraint
from pytest_grammar.cg.solver.words.vocabulary import LexicalFact
from pytest_grammar.core.phrases import did_you_mean, nearest

TAGS_SHOWN = 4
# Stricter than for words: short tags are alike by chance.
TAG_LIKENESS = 0.7


def fact_about(
    readings: Sequence[Sequence[Constraint]], lexicon: Lexicon, beside: Collection[str] = ()
) -> LexicalFact:
    """The fact that no word has, all at once, a reading that meets each list of constraints.

    For a missing tag, only one that goes with the tags `beside` it is suggested.
    """
    forms = dict.fromkeys(each for own in readings for each in own if each.value and each.is_on_form)
    rest = [own for reading in readings if (own := [each for each in reading if each not in forms])]
    if len(rest) > 1 or (forms and rest):
        word = " ".join(["no word", " and ".join(map(_subject, forms))]).rstrip()
        wanted = " and also ".join(f"a reading {_with_and_without(each)}" for each in rest)
        return LexicalFact(f"{word} has {wanted}")
    return _fact_about_reading(rest[0] if rest else list(forms), lexicon, beside)


def only_in_sub_reading(constraints: Sequence[Constraint], level: int, example: str) -> LexicalFact:
    """The fact that no main reading meets the constraints, while the `example` does at this level."""
    return LexicalFact(
        f"a reading {_with_and_without(constraints)} occurs only as a sub-reading, as in `{example}`; "
        f"reach it with `/{level}` after the position, or with `SUB:{level}` in a target"
    )


def _fact_about_reading(
    constraints: Sequence[Constraint], lexicon: Lexicon, beside: Collection[str]
) -> LexicalFact:
    first, *others = constraints
    matcher = first.matcher
    if others or matcher is None or not first.value or first.level:
        return LexicalFact(f"the lexicon has no reading {_with_and_without(constraints)}")
    noun = {Carrier.LEMMA: "lemma", Carrier.FORM: "wordform"}.get(matcher.carrier, "tag")
    if len(matcher.tags) > 1 or not matcher.texts:
        return LexicalFact(f"no reading has a {noun} that matches {_name(matcher)}")
    if matcher.carrier in (Carrier.LEMMA, Carrier.FORM):
        return LexicalFact(f"no reading has the {noun} {_name(matcher)}")
    tag = matcher.tags[0].text
    if tag in lexicon.tags:
        return LexicalFact(f"no word has the tag {_name(matcher)} in its main reading")
    return missing_tag_fact(tag, lexicon, beside)


def missing_tag_fact(tag: str, lexicon: Lexicon, beside: Collection[str] = ()) -> LexicalFact:
    """The fact that no reading has the tag, with a near one that goes with the tags `beside` it."""
    text = f"no reading has the tag `{tag}`"
    if tag in lexicon.spelt_tags:
        text += f"; the analyser spells `<{tag}>` letter by letter: declare it in Multichar_Symbols"
    elif meant := nearest_tag(tag, _tags_beside(lexicon.tags.intersection(beside), lexicon)):
        text += f"; {did_you_mean(meant)}"
    return LexicalFact(text, missing_tag=tag)


def _tags_beside(tags: frozenset[str], lexicon: Lexicon) -> frozenset[str]:
    """The other tags that a reading with all of these may have."""
    if not (tags and lexicon.combinations):
        return lexicon.tags - tags
    return frozenset().union(*filter(tags.issubset, lexicon.combinations)) - tags


def nearest_tag(text: str, known: Collection[str]) -> str | None:
    """The known tag that was most likely meant; None when none is near.

    Tags are short, so the same letters in another order or case come before likeness.
    """
    ordered = sorted(each for each in known if each != text)
    same_letters = [each for each in ordered if sorted(each.lower()) == sorted(text.lower())]
    return same_letters[0] if same_letters else nearest(text, ordered, TAG_LIKENESS)


def _with_and_without(constraints: Sequence[Constraint]) -> str:
    sides = []
    for word, joint, value in (("with", " and ", True), ("without", " or ", False)):
        if names := [_subject(each) for each in constraints if each.value == value]:
            sides.append(f"{word} {joint.join(names)}")
    return " but ".join(sides)


def _subject(constraint: Constraint) -> str:
    if constraint.matcher is None:
        return "a sub-reading" if constraint.level == 1 else f"{constraint.level} sub-readings"
    name = _name(constraint.matcher)
    return f"{name} in a sub-reading" if constraint.level else name


def _name(matcher: Matcher) -> str:
    shown = " or ".join(f"`{tag.source}`" for tag in matcher.tags[:TAGS_SHOWN])
    if len(matcher.tags) > TAGS_SHOWN:
        shown += f" or {len(matcher.tags) - TAGS_SHOWN} more"
    return f"({shown})" if len(matcher.tags) > 1 else shown
