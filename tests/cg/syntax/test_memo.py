"""A parse that takes statements over from a similar grammar gives what a parse from nothing does."""

import dataclasses
from random import Random

from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.grammar.sets import ReadingSet, TagList
from pytest_grammar.cg.grammar.tags import Tag
from pytest_grammar.cg.syntax.parser import parse_grammar
from pytest_grammar.core.errors import InputError
from tests.cg.fuzz import GRAMMAR
from tests.cg.random_grammars import FAMILIES, Generator

# Statements that change what others mean, or that leave something behind.
MORE = r"""LIST AB = b a ;
LIST BA = b a ;
LIST AB += c ;
SET AB = (d) ;
SET N = V ;
UNDEF-SETS = AB N ;
LIST AB = d ;
LIST Lost = (a b) a ;
LIST Escaped = \a ;
LIST NOMAPPED = a ;
LIST EXCEPT = a ;
REMOVE NOMAPPED ;
REPLACE (a) EXCEPT (1 (b)) ;
LIST-TAGS += t ;
LIST t = a ;
REMOVE t IF (1 $$t) ;
STRICT-TAGS += a b ;
OPTIONS += self-no-barrier ;
OPTIONS += no-inline-sets ;
REMOVE (a) IF (*1S (b) BARRIER (c)) ;
SECTION : UNSAFE ;
CMDARGS += -o --unsafe ;
ADD BA (a) ;
ADD ("{BA}"v) (b) ;
REMOVE (/a\ b/l) ;
REMOVE (".*") ;
REMOVE (".*"r) ;
LIST Veto2 = a ^b ;
LIST Veto2 += d ;
SET Both = AB ∩ BA ;
REMOVE (a) IF (1	(b)) ;
REMOVE (a) IF (T:near) ;
REMOVE (a) # a comment; with a semicolon
  IF (1 (b) BARRIER (c)) (1 (b) BARRIER (c)) ;
WITH (a) { REMOVE (b) ; SELECT (c) IF (1 AB) ; } ;
"<x>" REMOVE (b) ;
# a comment"""


def described(value, numbers):
    """The value as plain data. A set or a tag is described once, and from then on by its number."""
    if isinstance(value, (ReadingSet, Tag)):
        if value in numbers:
            return numbers[value]
        numbers[value] = len(numbers)
        if isinstance(value, Tag):
            return value.source
        parts = value.members if isinstance(value, TagList) else value.operands
        return value.digest, described(parts, numbers)
    if isinstance(value, dict):
        return described(list(value.items()), numbers)
    if isinstance(value, (list, tuple)):
        return [described(each, numbers) for each in value]
    if dataclasses.is_dataclass(value):
        skipped = ("templates", "parent") if isinstance(value, Rule) else ("memo", "shared")
        names = [each.name for each in dataclasses.fields(value) if each.name not in skipped]
        return [described(getattr(value, name), numbers) for name in names]
    return value


def outcome(text, like=None):
    try:
        grammar = parse_grammar(text, like=like)
    except InputError as error:
        return like, str(error)
    return grammar, described(grammar, {})


def edited(lines, random):
    lines = list(lines)
    at = random.randrange(len(lines))
    choice = random.random()
    if choice < 0.6:
        lines.insert(at, random.choice(MORE.split("\n")))
    elif choice < 0.75:
        del lines[at]
    elif choice < 0.9:
        lines.insert(at, lines.pop(random.randrange(len(lines))))
    else:
        lines[at] = lines[at].replace(" (", "\n(", 1).replace("(a", "(b", 1)
    return lines


def check_random_edits(seed, edits):
    random = Random(seed)
    text = Generator(seed, FAMILIES["everything"]).grammar() if seed % 3 else GRAMMAR
    lines, grammar = text.split("\n"), parse_grammar(text)
    for _ in range(edits):
        new = edited(lines, random)
        earlier, (grammar, found) = grammar, outcome("\n".join(new), like=grammar)
        assert found == outcome("\n".join(new))[1], "\n".join(new)
        lines = lines if grammar is earlier else new


def test_random_edits_parse_as_from_nothing():
    for seed in range(6):
        check_random_edits(seed, 30)


def test_only_what_an_edit_reaches_is_read_again():
    text = "LIST A = a ;\nLIST B = b ;\nREMOVE A IF (1 A) ;\nREMOVE A IF (1 B) ;\n"
    old = parse_grammar(text)
    new = parse_grammar("# moved down\n" + text.replace("= b", "= c"), like=old)
    contexts = [[rule.contexts[0] for rule in grammar.rules] for grammar in (old, new)]
    assert [was is now for was, now in zip(*contexts, strict=True)] == [True, False]
    assert [new.place_of(rule.contexts[0], rule).line for rule in new.rules] == [4, 5]
