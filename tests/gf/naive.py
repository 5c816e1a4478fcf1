"""Coverage counted the slow, plain way, with none of the code that chooses trees."""

import itertools

import pgf

from pytest_grammar.gf.pgf.model import LITERAL_CATEGORIES, Mark


def reachable(concrete, start):
    """Every (concrete function, field) on a path from the start category. It takes no heed of nonExist."""
    inhabited = set(LITERAL_CATEGORIES.values())
    while True:
        live = [
            p for p in concrete.productions if all(inhabited & {*concrete.members(a)} for a in p.arguments)
        ]
        if {p.category for p in live} <= inhabited:
            break
        inhabited |= {p.category for p in live}
    by_result = {}
    for production in live:
        by_result.setdefault(production.category, []).append(production)
    pending = [(c, f) for c in concrete.categories[start].concrete for _, f in _reads(_linref(concrete, c))]
    seen, pairs = set(pending), set()
    while pending:
        category, field = pending.pop()
        for _, function, arguments in by_result.get(category, ()):
            pairs.add((function, field))
            for position, read in _reads(concrete.sequences[concrete.functions[function].sequences[field]]):
                fresh = {(member, read) for member in concrete.members(arguments[position])} - seen
                seen |= fresh
                pending += fresh
    return pairs


def _linref(concrete, category):
    return concrete.sequences[concrete.functions[concrete.linrefs[category][0]].sequences[0]]


def _reads(sequence):
    return [symbol for symbol in sequence if isinstance(symbol, tuple)]


def _derivations(concrete, expression):
    unpacked = expression.unpack()
    if not isinstance(unpacked, tuple):
        return [({str: -1, int: -2, float: -3}[type(unpacked)], None, ())]
    name, arguments = unpacked
    return [
        (production.category, production.function, children)
        for children in itertools.product(*(_derivations(concrete, argument) for argument in arguments))
        for production in concrete.productions_of.get(name, ())
        if all(
            child[0] in concrete.members(a) for child, a in zip(children, production.arguments, strict=True)
        )
    ]


def _walk(concrete, sequence, children):
    """Yields each pair that shows, and None for nonExist."""
    if Mark.NON_EXIST in sequence:
        yield None
    for position, field in _reads(sequence):
        _, function, below = children[position]
        if function is not None:
            yield function, field
            yield from _walk(
                concrete, concrete.sequences[concrete.functions[function].sequences[field]], below
            )


def shown(concrete, trees):
    """The pairs in those sentences of the written trees that exist."""
    pairs = set()
    for tree in trees:
        for derivation in _derivations(concrete, pgf.readExpr(tree)):
            found = set(_walk(concrete, _linref(concrete, derivation[0]), [derivation]))
            if None not in found:
                pairs |= found
    return pairs


def all_trees(abstract, category, size):
    """Every written tree of exactly this many nodes."""
    if category in LITERAL_CATEGORIES:
        return [{"String": '"x"', "Int": "1", "Float": "1.5"}[category]] if size == 1 else []
    return [
        " ".join([f"'{name}'", *(f"({argument})" for argument in arguments)])
        for name, type_ in abstract.functions.items()
        if type_.category == category
        for arguments in _all_arguments(abstract, type_.arguments, size - 1)
    ]


def _all_arguments(abstract, types, size):
    if not types:
        return [()] if size == 0 else []
    return [
        (first, *rest)
        for own in range(1, size + 1)
        for rest in _all_arguments(abstract, types[1:], size - own)
        for first in all_trees(abstract, types[0].category, own)
    ]
