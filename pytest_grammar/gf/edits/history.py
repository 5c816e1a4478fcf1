"""The old version of a language's sources: the one that was approved, or the one at a base."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from pathlib import Path

from pytest_grammar.core.suite import Base
from pytest_grammar.core.system.cache import load_json, save_json
from pytest_grammar.gf.settings import Settings
from pytest_grammar.gf.source.bindings import Binding
from pytest_grammar.gf.source.edits import SourceEdits
from pytest_grammar.gf.source.git import earlier_contents, file_at, last_commit
from pytest_grammar.gf.source.modules import Module
from pytest_grammar.gf.source.search import SearchPath
from pytest_grammar.gf.source.version import Digests, ModuleVersion, SourceVersion


class History:
    """Finds earlier versions of one language's sources. Its methods raise GrammarError."""

    def __init__(self, search: SearchPath, cache: Path | None) -> None:
        self.search = search
        self.today = SourceVersion.on(search)
        self._cache_file = cache and cache / f"{search.main.name}.sources.json"

    def since_approval(self, approved: Digests) -> SourceEdits:
        """The edits since the version that has these digests.

        The digests alone tell what was edited. The old text is whatever has the right digest: in the
        cache, which has it even if it was never committed, or in git.
        """
        cached, used = self._cached(), dict[str, list[bytes]]()
        modules = {
            name: self._approved(name, digests, cached.get(name, []), used.setdefault(name, []))
            for name, digests in approved.items()
        }
        self._remember(cached, used)
        # The digests do not say whether a module that is imported only now is a new file.
        return SourceEdits(SourceVersion(modules), self.today, lambda name: not self._is_new_or_gone(name))

    def _is_new_or_gone(self, name: str) -> bool:
        module = self.search.module(name)
        if module is None:
            return True
        return name in self.today.modules and self.today.modules[name].header.kind in ("abstract", "concrete")

    def _approved(
        self, name: str, digests: Mapping[str, str], cached: list[bytes], used: list[bytes]
    ) -> ModuleVersion:
        if self.today.digests.get(name) == digests:
            return self.today.modules[name]
        found: dict[str, Binding] = {}
        path = self._path(name)
        today = self.search.module(name)
        for data in itertools.chain([today.data] if today else [], cached, self._in_git(name)):
            module = ModuleVersion.of(Module(path, data))
            fitting = {label: b for label, b in module.bindings.items() if digests.get(label) == b.digest}
            if fitting.keys() - found.keys():
                used.append(data)
            if len(fitting) == len(module.bindings) == len(digests):
                used[:] = [data]
                return module
            found = fitting | found
            if len(found) == len(digests):
                break
        return ModuleVersion(
            {
                label: found.get(label) or Binding(name, *label.partition(" ")[::2], digest)
                for label, digest in digests.items()
            }
        )

    def _path(self, name: str) -> Path:
        module = self.search.module(name)
        return module.path if module else self.search.main.path.parent / f"{Path(name).name}.gf"

    def _in_git(self, name: str) -> Iterator[bytes]:
        return earlier_contents(self._path(name))

    def _cached(self) -> dict[str, list[bytes]]:
        stored = load_json(self._cache_file) if self._cache_file else None
        return {
            name: [text.encode("latin-1", "replace") for text in texts if isinstance(text, str)]
            for name, texts in (stored.items() if isinstance(stored, dict) else ())
            if isinstance(texts, list)
        }

    def _remember(self, cached: dict[str, list[bytes]], approved: dict[str, list[bytes]]) -> None:
        """Keeps the approved text of each module, and today's, which may be approved next."""
        for name, module in self.today.modules.items():
            if module.file and module.file.data not in approved.setdefault(name, []):
                approved[name].append(module.file.data)
        if self._cache_file and approved != cached:
            texts = {name: [data.decode("latin-1") for data in own] for name, own in approved.items()}
            save_json(self._cache_file, texts)

    def since_commit_of(self, golden: Path) -> SourceEdits | None:
        """The edits since a golden file that has no digests was committed; None when git cannot tell."""
        commit = last_commit(golden) or "HEAD"
        if file_at(commit, self.search.main.path) is None:
            return None

        def find(name: str) -> ModuleVersion | None:
            data = file_at(commit, self._path(name))
            return self._version(name, None if data is None else Module(self._path(name), data))

        old = SourceVersion.read(self.search.main.name, find)
        return SourceEdits(old, self.today, lambda name: not self._is_new_or_gone(name))

    def since(self, base: Base[Settings]) -> SourceEdits | None:
        """The edits since a base; None when it has no source of this language."""
        main = self.search.main.path
        listed = (each for each in base.settings.sources if each.stem == main.stem and each != main)
        source = next(listed, None) or base.old_copy(main)
        if source is None:
            return None
        search = SearchPath(source, base.settings.source_path)

        def find(name: str) -> ModuleVersion | None:
            module, today = search.module(name), self.search.module(name)
            if module is None and today and (copy := base.old_copy(today.path)):
                module = SearchPath(copy).main
            return self._version(name, module)

        def is_unedited(name: str) -> bool:
            today = self.search.module(name)
            return today is not None and base.old_copy(today.path) is not None

        return SourceEdits(SourceVersion.read(main.stem, find), self.today, is_unedited)

    def _version(self, name: str, old: Module | None) -> ModuleVersion | None:
        """An old module. Today's serves where git has none, and a library's is no part of a version."""
        today = self.search.module(name)
        if old is None or (today and today.data == old.data):
            return self.today.modules.get(name)
        return ModuleVersion.of(old)
