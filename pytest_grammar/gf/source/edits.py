"""The top-level definitions that differ between two versions of a language's sources."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cached_property

from pytest_grammar.core.results import EditChange
from pytest_grammar.gf.source.bindings import HEADER, Binding, Part, same_body
from pytest_grammar.gf.source.version import Address, ModuleVersion, SourceVersion


@dataclass(frozen=True, eq=False)
class SourceEdit:
    """One definition, or one module's header, as it was and as it is. One of the two may be None."""

    old: Binding | None
    new: Binding | None

    @property
    def binding(self) -> Binding:
        """The new binding, or the old one if it was removed."""
        binding = self.new or self.old
        assert binding is not None
        return binding

    @property
    def key(self) -> str:
        return f"{self.binding.module} {self.binding.label}"

    @property
    def change(self) -> EditChange:
        if self.old is None or self.new is None:
            return "added" if self.new else "removed"
        return "moved" if self.old.digest == self.new.digest else "edited"

    @property
    def is_auxiliary(self) -> bool:
        """Whether it is an oper or a param that came or went, and so acts only through other edits."""
        return self.binding.keyword in ("oper", "param") and self.change != "edited"

    @cached_property
    def parts(self) -> tuple[Part | None, Part | None]:
        """The old and the new judgement that differ; of an oper's type and value, the later."""
        old, new = (each.parts if each else () for each in (self.old, self.new))

        def differing(own: tuple[Part, ...], others: tuple[Part, ...]) -> Part | None:
            changed = [part for part in own if not any(same_body(part, other) for other in others)]
            return next(reversed(changed or own), None)

        return differing(old, new), differing(new, old)


def address_of(binding: Binding) -> Address:
    """The key of a binding in `SourceVersion.bindings`."""
    return binding.module, binding.label


class SourceEdits:
    """The edits between two versions. Layout, comments, order and the renaming of opers are none.

    `is_unedited` says of a module that only one version imports whether its file was there for both.
    """

    def __init__(self, old: SourceVersion, new: SourceVersion, is_unedited: Callable[[str], bool]) -> None:
        self.old, self.new = old, new
        gone = {a: binding for a, binding in old.bindings.items() if a not in new.bindings}
        fresh = {a: binding for a, binding in new.bindings.items() if a not in old.bindings}
        self._renamed = list(_renamings(gone, fresh))
        names = {was.name: now.name for was, now in self._renamed}
        edits = [
            SourceEdit(was, now)
            for address, now in new.bindings.items()
            if (was := old.bindings.get(address))
            and was.digest != now.digest
            and was.digest_with(names) != now.digest
        ]
        only_imported = set(filter(is_unedited, old.modules.keys() ^ new.modules.keys()))
        by_label = {binding.label: a for a, binding in gone.items() if binding.keyword != "flags"}
        for now in fresh.values():
            was = gone.pop(by_label.pop(now.label)) if now.label in by_label else None
            if now.module not in only_imported:
                edits.append(SourceEdit(was, now))
            elif was and was.module not in only_imported:
                edits.append(SourceEdit(was, None))
        edits += [SourceEdit(was, None) for was in gone.values() if was.module not in only_imported]
        self.edits = {edit.key: edit for edit in edits}
        self._users: dict[str, list[Binding]] = {}

    @cached_property
    def only_renaming(self) -> set[str]:
        """The keys of the edits that do no more than give a param's constructors other names."""
        pairs = {key: (e.old, e.new) for key, e in self.edits.items() if e.old and e.new}
        names: dict[str, str] = {}
        for was, now in pairs.values():
            if was.keyword == "param" and len(was.defines) == len(now.defines):
                own = {a: b for a, b in zip(was.defines, now.defines, strict=True) if a not in now.defines}
                names |= own if was.digest_with(own) == now.digest else {}
        return {
            key for key, (was, now) in pairs.items() if was.digest != now.digest == was.digest_with(names)
        }

    def users(self, edit: SourceEdit) -> list[Binding]:
        """The edited definition, and those that use it in either version, directly or not."""
        if edit.key not in self._users:
            versions = ((self.new, edit.new), (self.old, edit.old))
            self._users[edit.key] = [
                user for version, own in versions if own for user in version.users([address_of(own)])
            ]
        return self._users[edit.key]

    def auxiliaries(self, edit: SourceEdit) -> list[SourceEdit]:
        """The added, moved and removed opers and params that the edited definition uses or used."""
        own = {address_of(each) for each in (edit.old, edit.new) if each}
        return [
            other
            for other in self._auxiliaries
            if other is not edit and not own.isdisjoint(map(address_of, self.users(other)))
        ]

    @cached_property
    def _auxiliaries(self) -> list[SourceEdit]:
        return [edit for edit in self.edits.values() if edit.is_auxiliary]

    def named_by_header(self, edit: SourceEdit) -> set[str]:
        """The functions and categories that an edited header began or ceased to inherit."""
        old, new = ({t.value for t in each.tokens} if each else set() for each in (edit.old, edit.new))
        named = old ^ new if edit.change == "edited" else set()
        for version, other in ((self.old, self.new), (self.new, self.old)):
            extended = [edit.binding.module]
            for name in extended:
                module = version.modules.get(name)
                for step in module.header.extends if module else ():
                    if step.module not in extended and (step.module in named or name in extended[1:]):
                        extended.append(step.module)
            for name in extended[1:]:
                if name in version.modules and (name in named or name not in other.modules):
                    named |= {each.name for each in version.modules[name].bindings.values()}
        return named

    def reverted(self, keys: Collection[str]) -> SourceVersion:
        """The new version with these edits taken back."""
        if self.edits.keys() <= set(keys):
            return self.old
        modules = {**self.old.modules, **self.new.modules}
        touched: dict[str, dict[str, Binding]] = {}

        def bindings(name: str) -> dict[str, Binding]:
            return touched.setdefault(name, dict(modules[name].bindings))

        for edit in map(self.edits.__getitem__, keys):
            is_new_here = edit.old is None or edit.old.module != edit.binding.module
            if edit.new and is_new_here and edit.new.keyword != HEADER:
                del bindings(edit.new.module)[edit.new.label]
            if edit.old:
                bindings(edit.old.module)[edit.old.label] = edit.old
        mentioned = {t.value for key in keys if (old := self.edits[key].old) for t in old.tokens}
        if any(was.name in mentioned for was, _ in self._renamed):
            for was, _ in self._renamed:
                bindings(was.module)[was.label] = was
        modules |= {name: ModuleVersion(own) for name, own in touched.items()}
        return SourceVersion.read(next(iter(self.new.modules)), modules.get)


def _renamings(
    gone: dict[Address, Binding], fresh: dict[Address, Binding]
) -> Iterator[tuple[Binding, Binding]]:
    """The opers that only changed their names, which are taken out of `gone` and `fresh`."""
    names: dict[str, str] = {}
    for _ in range(len(gone)):  # an oper may mention others that were renamed
        before = len(names)
        added = {(b.module, b.digest): a for a, b in fresh.items() if b.keyword == "oper"}
        for address, was in list(gone.items()):
            if was.keyword == "oper" and (match := added.pop((was.module, was.digest_with(names)), None)):
                names[was.name] = fresh[match].name
                yield gone.pop(address), fresh.pop(match)
        if len(names) == before:
            return
