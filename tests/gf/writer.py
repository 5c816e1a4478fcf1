"""Write a PGF file, for grammars that tests and benchmarks make up."""

import struct

from pytest_grammar.gf.pgf.model import LITERAL_CATEGORIES, BoundName, Category, Mark, Pre

_DOUBLE = struct.pack(">d", 0.5)
LITERALS = {name: Category(name, range(n, n + 1), ("s",)) for name, n in LITERAL_CATEGORIES.items()}


def integer(value):
    value &= 0xFFFFFFFF
    return bytes([value]) if value < 0x80 else bytes([value & 0x7F | 0x80]) + integer(value >> 7)


def many(items):
    items = list(items)
    return integer(len(items)) + b"".join(items)


def name(value):
    return integer(len(value.encode())) + value.encode()


def text(value):
    return integer(len(value)) + value.encode()


def type_(value):
    return many(b"\0" + name("_") + type_(a) for a in value.arguments) + name(value.category) + many([])


def symbol(value):
    if isinstance(value, str):
        return b"\3" + text(value)
    if isinstance(value, Mark):
        return bytes([value.value])
    if isinstance(value, BoundName):
        return b"\2" + integer(value.argument) + integer(value.index)
    if isinstance(value, Pre):
        branches = (sequence(form) + many(map(text, prefixes)) for form, prefixes in value.branches)
        return b"\4" + sequence(value.default) + many(branches)
    return b"\0" + integer(value[0]) + integer(value[1])


def sequence(value):
    return many(map(symbol, value))


def concrete(value):
    rules = {}
    for category, function, arguments in value.productions:
        rule = b"\0" + integer(function) + many(b"\0" + integer(argument) for argument in arguments)
        rules.setdefault(category, []).append(rule)
    for coercion, members in value.coercions.items():
        rules.setdefault(coercion, []).extend(b"\1" + integer(member) for member in members)
    return b"".join(
        [
            name(value.name) + many([]) + many([]),
            many(map(sequence, value.sequences)),
            many(name(f.name) + many(map(integer, f.sequences)) for f in value.functions),
            *(
                many(integer(key) + many(map(integer, functions)) for key, functions in table.items())
                for table in (value.lindefs, value.linrefs)
            ),
            many(integer(category) + many(own) for category, own in sorted(rules.items())),
            many(
                name(key)
                + integer(c.concrete.start)
                + integer(c.concrete.stop - 1)
                + many(map(text, c.fields))
                for key, c in sorted(value.categories.items())
            ),
            integer(max(rules, default=0) + 1),
        ]
    )


def encode(abstract, languages):
    members = {category: [] for category in sorted(abstract.categories)}
    for function, own in sorted(abstract.functions.items()):
        members.get(own.category, []).append(_DOUBLE + name(function))
    return b"".join(
        [
            b"\0\2\0\1" + many([]) + name(abstract.name),
            many([name("startcat") + b"\0" + text(abstract.start)] if abstract.start else []),
            many(name(f) + type_(t) + b"\0\0" + _DOUBLE for f, t in sorted(abstract.functions.items())),
            many(name(category) + many([]) + many(own) + _DOUBLE for category, own in members.items()),
            many(map(concrete, languages)),
        ]
    )
