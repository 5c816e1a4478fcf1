"""Checks of what the `pgf` runtime takes for granted. It aborts the interpreter on a file that fails one."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from pytest_grammar.gf.pgf.binary import MalformedError
from pytest_grammar.gf.pgf.model import (
    LITERAL_CATEGORIES,
    Abstract,
    BoundName,
    Concrete,
    Production,
    Sequence,
    Type,
    flatten,
)

# The runtime allocates about 100 bytes for each concrete category, used or not. Finnish has 10,000.
MAX_CONCRETE_CATEGORIES = 5_000_000
# The runtime counts a sequence's symbols in 16 bits.
MAX_SEQUENCE_LENGTH = 65_535


def check_abstract(abstract: Abstract, listed: Mapping[str, list[str]]) -> None:
    """Raises MalformedError unless the types, and the functions `listed` for each category, agree."""
    categories = {*abstract.categories, *LITERAL_CATEGORIES}
    for name, type_ in abstract.functions.items():
        if not name:
            raise MalformedError("a function has no name")
        for category in _categories_in(type_):
            if category not in categories:
                raise MalformedError(f"the type of {name} has the unknown category {category}")
    if not set(LITERAL_CATEGORIES) <= set(abstract.categories):
        raise MalformedError("it lacks one of the categories String, Int and Float")
    for category, functions in listed.items():
        if functions and category in LITERAL_CATEGORIES:
            raise MalformedError(f"{functions[0]} returns {category}, which the runtime cannot load")
        for name in functions:
            if name not in abstract.functions or abstract.functions[name].category != category:
                raise MalformedError(f"the category {category} lists {name}, which is not a function of it")


def _categories_in(type_: Type) -> Iterator[str]:
    yield type_.category
    for argument in type_.arguments:
        yield from _categories_in(argument)


def check_concrete(concrete: Concrete, abstract: Abstract) -> None:
    """Raises MalformedError unless a language's tables agree with each other and the abstract syntax."""
    _check_categories(concrete, abstract)
    count = len(concrete.sequences)
    if any(len(sequence) > MAX_SEQUENCE_LENGTH for sequence in concrete.sequences):
        raise MalformedError(f"a linearisation is over the limit of {MAX_SEQUENCE_LENGTH:,} words")
    for function in concrete.functions:
        if function.sequences and not 0 <= min(function.sequences) <= max(function.sequences) < count:
            raise MalformedError(f"{function.name} refers to a string that is not in the file")
    defaults = _check_defaults(concrete)
    checked = set()
    reads = [_reads(sequence) for sequence in concrete.sequences]
    for production in concrete.productions:
        if not 0 <= production.function < len(concrete.functions) or production.function in defaults:
            raise MalformedError("a production refers to a function that is not in the file")
        type_ = _check_type(production, concrete, abstract)
        if production.function not in checked:
            checked.add(production.function)
            name, sequences = concrete.functions[production.function]
            if len(sequences) != len(concrete.categories[type_.category].fields):
                raise MalformedError(f"{name} does not have the fields of {type_.category}")
            _check_reads(name, set().union(*(reads[number] for number in set(sequences))), type_, concrete)


def _check_categories(concrete: Concrete, abstract: Abstract) -> None:
    if set(concrete.categories) != set(abstract.categories):
        raise MalformedError(f"{concrete.name} has a category that is not in the abstract syntax")
    ranges = sorted((c.concrete.start, c.concrete.stop) for c in concrete.categories.values())
    if sum(stop - start for start, stop in ranges) > MAX_CONCRETE_CATEGORIES:
        raise MalformedError(
            f"{concrete.name} is over the limit of {MAX_CONCRETE_CATEGORIES:,} concrete categories"
        )
    end = min(LITERAL_CATEGORIES.values())
    for start, stop in ranges:
        if not end <= start <= stop:
            raise MalformedError(f"the categories of {concrete.name} overlap")
        end = stop
    for name, number in LITERAL_CATEGORIES.items():
        category = concrete.categories[name]
        if category.concrete != range(number, number + 1) or len(category.fields) != 1:
            raise MalformedError(f"the category {name} of {concrete.name} is not the built-in one")
    owners = concrete.category_of
    for coercion, members in concrete.coercions.items():
        owner = owners.get(coercion)
        if coercion < end or owner is None or any(member not in owner.concrete for member in members):
            raise MalformedError(f"a coercion of {concrete.name} joins unrelated categories")


def _check_defaults(concrete: Concrete) -> set[int]:
    """Check each `lindef` and `linref`, and return their functions."""
    found: set[int] = set()
    for table in (concrete.lindefs, concrete.linrefs):
        for number, functions in table.items():
            if number not in concrete.category_of or not all(
                0 <= function < len(concrete.functions) for function in functions
            ):
                raise MalformedError("a lindef or linref refers to something that is not in the file")
            found.update(functions)
    text = Type((Type((), "String"),), "")
    for name, function in {
        (concrete.category_of[number].name, function)
        for number, functions in concrete.lindefs.items()
        for function in functions
    }:
        sequences = concrete.functions[function].sequences
        if len(sequences) != len(concrete.categories[name].fields):
            raise MalformedError(f"the lindef of {name} does not have its fields")
        reads = set().union(*(_reads(concrete.sequences[number]) for number in set(sequences)))
        _check_reads(f"the lindef of {name}", reads, text, concrete)
    return found


def _check_type(production: Production, concrete: Concrete, abstract: Abstract) -> Type:
    name = concrete.functions[production.function].name
    type_ = abstract.functions.get(name)
    if type_ is None:
        raise MalformedError(f"{concrete.name} linearises {name}, which is not in the abstract syntax")
    if (
        production.category < 0
        or production.category not in concrete.categories[type_.category].concrete
        or len(production.arguments) != len(type_.arguments)
    ):
        raise MalformedError(f"{name} does not have its abstract type in {concrete.name}")
    owners = concrete.category_of
    for number, argument in zip(production.arguments, type_.arguments, strict=True):
        # `--optimize-pgf` can leave an argument whose coercion it removed; no tree has that category.
        # The runtime takes a literal for any category, so there it would linearise what we cannot.
        is_checked = number in owners or argument.category in LITERAL_CATEGORIES
        if is_checked and (number not in owners or owners[number].name != argument.category):
            raise MalformedError(f"{name} does not have its abstract type in {concrete.name}")
    return type_


def _reads(sequence: Sequence) -> list[tuple[int, int] | BoundName]:
    return [symbol for symbol in flatten(sequence) if isinstance(symbol, tuple | BoundName)]


def _check_reads(name: str, reads: set[tuple[int, int] | BoundName], type_: Type, concrete: Concrete) -> None:
    for read in reads:
        position, index = read if isinstance(read, tuple) else (read.argument, read.index)
        if not 0 <= position < len(type_.arguments):
            raise MalformedError(f"{name} uses an argument that it does not have")
        argument = type_.arguments[position]
        fields = concrete.categories[argument.category].fields
        if not 0 <= index < len(fields if isinstance(read, tuple) else argument.arguments):
            raise MalformedError(f"{name} uses a field that {argument.category} does not have")
