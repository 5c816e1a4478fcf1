"""Compares a dictionary's tables with its approved inflection classes."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pytest_grammar.core.phrases import abridged, count
from pytest_grammar.core.results import Change, GoldenUpdate
from pytest_grammar.gf.paradigms import classes
from pytest_grammar.gf.paradigms.classes import Member, Stem, Template
from pytest_grammar.gf.paradigms.tables import Table, change_of, differences

DICTIONARIES = "dictionaries"
CLASSES = "classes"
WORDS = "words"


@dataclass
class Comparison:
    """How a dictionary differs from its approved version. `updates` are those that no change carries."""

    changes: list[Change] = field(default_factory=list)
    added: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)
    updates: list[GoldenUpdate] = field(default_factory=list)
    classes: int = 0


class StoredDictionary:
    """A dictionary's entry in a golden file. Raises ValueError when it is damaged."""

    def __init__(self, file: str, module: str, entry: Any) -> None:
        self._file, self._module = file, module
        parts = [entry.get(key, {}) for key in (CLASSES, WORDS)] if isinstance(entry, Mapping) else [None]
        if not all(isinstance(part, Mapping) for part in parts):
            raise ValueError(f"it needs `{CLASSES}` and `{WORDS}`")
        self._classes = {name: classes.read_class(text) for name, text in entry.get(CLASSES, {}).items()}
        self._members = {name: Member.read(text) for name, text in entry.get(WORDS, {}).items()}
        # A word whose class was lost in a merge is left out, and so counts as never approved.
        self.tables: Mapping[str, Table] = {
            name: classes.inflect(self._classes[member.model], member.stem)
            for name, member in self._members.items()
            if member.model in self._classes
        }

    def _update(self, part: str, name: str, value: str | None) -> GoldenUpdate:
        return GoldenUpdate(self._file, (DICTIONARIES, self._module, part, name), value)

    def compare(
        self,
        old: Mapping[str, Table],
        new: Mapping[str, Table],
        analyse: Callable[[str, Table], tuple[Template, Stem]],
    ) -> Comparison:
        """One change for each set of words that were of one class, and have changed in the same cells."""
        unchanged = [word for word in new if old.get(word) == new[word] and word in self._members]
        analyses = {word: analyse(word, table) for word, table in new.items() if old.get(word) != table}
        groups: dict[Template, list[str]] = {}
        for word, (template, _) in analyses.items():
            groups.setdefault(template, []).append(word)
        names = classes.name_classes(groups, self._classes, self._members, unchanged)
        used = {*names.values(), *(self._members[word].model for word in unchanged)}
        found = Comparison(removed=[word for word in self._members if word not in new], classes=len(used))
        for template, words in groups.items():
            model = names[template]
            text = classes.class_text(template, analyses[model if model in words else words[0]][1])
            shared = [] if self._classes.get(model) == template else [self._update(CLASSES, model, text)]
            lines = {w: self._update(WORDS, w, str(Member(model, analyses[w][1]))) for w in words}
            alike: dict[tuple[str, ...], list[str]] = {}
            for word in words:
                cells = differences(old[word], new[word]) if word in old else []
                alike.setdefault(tuple(cell.label for cell in cells), []).append(word)
            for labels, same in alike.items():
                updates = (*shared, *(lines[word] for word in same))
                if labels:
                    found.changes.append(replace(self._change(same, model, old, new), updates=updates))
                else:
                    found.added += [word for word in same if word not in old]
                    found.updates += updates
        found.updates += [self._update(WORDS, word, None) for word in found.removed]
        found.updates += [self._update(CLASSES, name, None) for name in self._classes if name not in used]
        return found

    def _change(
        self, words: Sequence[str], model: str, old: Mapping[str, Table], new: Mapping[str, Table]
    ) -> Change:
        word = model if model in words else words[0]
        change = change_of(word, differences(old[word], new[word]))
        lines = [change.explanation or ""]
        if word in self._members and (former := self._members[word].model) != model:
            now = "in a class of its own" if model == word else f"like {model}"
            lines.append(f"it was inflected like {former}, and is now {now}")
        if others := [each for each in words if each != word]:
            lines.append(f"likewise {count(len(others), 'more word')}: {abridged(others)}")
        return replace(change, explanation="\n".join(lines), rank=2)
