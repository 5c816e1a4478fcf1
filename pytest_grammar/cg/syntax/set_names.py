"""What each set's name stands for. CG-3 keeps two tables, and so lets some names be defined twice."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from pytest_grammar.cg.grammar.model import Grammar, SetDefinition
from pytest_grammar.cg.grammar.sets import ReadingSet
from pytest_grammar.cg.syntax.scanner import Scanner, spelling_hint
from pytest_grammar.core.results import Finding


class SetNames:
    """The sets and the aliases of one grammar, by name.

    `SET A = B ;` with one operand makes an alias. It hides a set of its name, and only another alias ends it.
    `grammar.sets` always has what a name means in a rule.
    """

    def __init__(self, grammar: Grammar, meanings: dict[str, object]) -> None:
        """It keeps in `meanings` a value for each name, which differs whenever a use of the name would."""
        self._grammar = grammar
        self._meanings = meanings
        self._aliases: dict[str, SetDefinition] = {}
        self._sets: dict[str, SetDefinition] = {}
        self._first_names: dict[ReadingSet, str] = {}
        self.static: list[tuple[str, Scanner, int]] = []  # names under STATIC-SETS, with their places

    def add_alias(self, new: SetDefinition) -> None:
        self._aliases[new.name] = self._grammar.sets[new.name] = new
        self._note_meaning(new.name)

    def add_set(self, new: SetDefinition, is_first: bool, scanner: Scanner, start: int) -> None:
        """Enters a definition. Raises InputError for a second one that CG-3 would refuse.

        `is_first` is true when no set with these contents, named or not, came before it.
        """
        earlier = self._sets.setdefault(new.name, new)
        if earlier is new and is_first:
            self._first_names[new.value] = new.name
        # CG-3 notices a second definition only by the name under which it first met the earlier contents.
        if earlier.value is not new.value and self._first_names.get(earlier.value) == new.name:
            cause = f"the set {new.name} is already defined, differently, on {_line_of(earlier, scanner)}"
            raise scanner.error(cause, "rename one of them, or extend the first with `+=`", start)
        standing = self._grammar.sets[new.name] = self._aliases.get(new.name, earlier)
        if standing.value is not new.value:
            self._grammar.overruled_sets.append((new, standing))
        self._note_meaning(new.name)

    def extend(self, name: str, value: ReadingSet, is_first: bool) -> None:
        """Gives the name its value after `+=`. `is_first` is as for `add_set`."""
        extended = replace(self._sets[name], value=value)
        self.undefine(name)
        self._sets[name] = extended
        self._grammar.sets.setdefault(name, extended)
        if is_first:
            self._first_names[value] = name
        self._note_meaning(name)

    def undefine(self, name: str) -> None:
        if gone := self._sets.pop(name, None):
            self._first_names.pop(gone.value, None)
            if name not in self._aliases:
                del self._grammar.sets[name]
            self._note_meaning(name)

    def warn_if_undefined(self, name: str, keyword: str, scanner: Scanner, start: int) -> None:
        """Records a finding if the statement names no set."""
        if name in self._sets:
            return
        if name in self._aliases:
            message = f"{keyword} does nothing to {name}: its SET has one part, so it is only another name"
        else:
            hint = spelling_hint(name, list(self._sets))
            message = f"{keyword} names {name}, which is not a defined set" + (f"; {hint}" if hint else "")
        self._grammar.warnings.append(Finding("undefined-set", scanner.place(start), message))

    def check_static(self) -> None:
        """Raises InputError when STATIC-SETS names an alias.

        Call it at the end, since STATIC-SETS may name a set before its definition.
        """
        for name, scanner, start in self.static:
            if name in self._aliases:
                raise self._no_alias(name, "STATIC-SETS", scanner, start)
            self.warn_if_undefined(name, "STATIC-SETS", scanner, start)

    def real_set(self, name: str, use: str, scanner: Scanner, start: int) -> ReadingSet | None:
        """The set of this name, passing over aliases. Raises InputError when the name is only an alias."""
        if name in self._sets:
            return self._sets[name].value
        if name in self._aliases:
            raise self._no_alias(name, use, scanner, start)
        return None

    def _note_meaning(self, name: str) -> None:
        standing, real = self._grammar.sets.get(name), self._sets.get(name)
        self._meanings[name] = standing and (standing.value, real and real.value)

    def _no_alias(self, name: str, use: str, scanner: Scanner, start: int) -> Exception:
        where = _line_of(self._aliases[name], scanner)
        cause = f"{use} cannot take {name}: its SET on {where} has one part, so it is only another name"
        return scanner.error(cause, "define it with LIST, or use the name of the set it stands for", start)


def _line_of(definition: SetDefinition, scanner: Scanner) -> str:
    place = definition.place
    if place.file == str(scanner.path):
        return f"line {place.line}"
    return f"line {place.line} of {Path(place.file).name}"
