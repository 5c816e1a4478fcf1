"""The version that a grammar is compared with: the one in its goldens, or the one at a base."""

from __future__ import annotations

import bisect
import contextlib
import functools
import hashlib
import itertools
import re
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path

from pytest_grammar.cg.chains.feed import Feed
from pytest_grammar.cg.chains.stages import Stage, stages_of
from pytest_grammar.cg.chains.words import available_words
from pytest_grammar.cg.edits.matching import Matching
from pytest_grammar.cg.edits.statements import Statement, Version
from pytest_grammar.cg.grammar.model import Grammar, Rule
from pytest_grammar.cg.lexicon.fst.dix_xml import equivalents_file
from pytest_grammar.cg.lexicon.model import Lexicon
from pytest_grammar.cg.outputs.corpora import CorpusText, named_corpora
from pytest_grammar.cg.outputs.corpus_file import sentence_text
from pytest_grammar.cg.outputs.rules_file import FILE, RESTORE, RulesFile, StoredStatement
from pytest_grammar.cg.replay.engines import Declined
from pytest_grammar.cg.settings import Settings
from pytest_grammar.cg.solver.queries import GrammarIndex
from pytest_grammar.cg.streams.cg_format import Passage
from pytest_grammar.cg.syntax.parser import parse_grammar, read_grammar
from pytest_grammar.cg.verdicts.decider import RuleDecider
from pytest_grammar.core.errors import GrammarError, InputError
from pytest_grammar.core.run import relative_path
from pytest_grammar.core.suite import Base, Request
from pytest_grammar.core.system.cache import file_digest
from pytest_grammar.core.system.kept import kept
from pytest_grammar.core.system.text import read_bytes

# 64 bits tell any two versions of a dictionary apart, and fit a line.
DIGEST_BYTES = 8

_XML_COMMENT = re.compile(rb"<!--.*?-->", re.DOTALL)


def lexicon_files(settings: Settings, lexicon: Path | None) -> list[Path]:
    """The lexicon, and the other analysers."""
    named = (lexicon, settings.analyser, *(each.analyser for each in settings.corpora))
    return list(dict.fromkeys(filter(None, named)))


def lexicon_digest(path: Path) -> str:
    """A digest that neither line ends nor a dictionary's comments and indentation change."""
    data = read_bytes(path)
    if path.suffix == ".dix":
        data = re.sub(rb">\s*\n\s*<", b"><", _XML_COMMENT.sub(b"", data)).strip()
    if table := _equivalents(path):
        data += read_bytes(table)
    return hashlib.blake2b(data.replace(b"\r\n", b"\n"), digest_size=DIGEST_BYTES).hexdigest()


def _equivalents(path: Path | None) -> Path | None:
    return equivalents_file(path) if path and path.suffix in (".dix", ".metadix") else None


def _contents_digest(path: Path | None) -> str:
    """A digest of a file's bytes, with those of its .acx if it is a dictionary."""
    return file_digest(path) + file_digest(_equivalents(path))


def stage_digest(stage: Stage) -> str:
    """A digest of an earlier stage that neither its layout nor its comments change. Raises InputError."""
    texts = [each.text for each in Version(stage.grammar).statements]
    return hashlib.blake2b(repr((texts, stage.mwesplit)).encode(), digest_size=DIGEST_BYTES).hexdigest()


def _stage_digests(settings: Settings) -> list[str] | None:
    with contextlib.suppress(GrammarError):
        return [*map(stage_digest, stages_of(settings)), str(bool(settings.mwesplit))]
    return None


class OldVersion:
    """What both sources of an old version have in common. Close it after use."""

    lexicons: Mapping[str, str]  # the digest of each, by its path from the grammar's folder

    def __init__(self, request: Request[Settings], new: Version) -> None:
        self._request = request
        self._new = new

    @cached_property
    def matching(self) -> Matching:
        """The old statements beside today's. Raises InputError when the old version does not load."""
        if self.is_todays:
            return Matching(self._new, self._new)
        grammar = self._grammar()
        old = kept("old version", grammar, lambda: Version(grammar, self._new))
        return kept("matching", (old, self._new), lambda: Matching(old, self._new))

    @property
    def has_edits(self) -> bool:
        return not self.is_todays and bool(self.matching.edits)

    @cached_property
    def verdicts(self) -> RuleDecider:
        """What decides and replays the old rules."""
        request = self._request
        return RuleDecider(self._index.grammar, request.settings, engine=request.engine, index=self._index)

    @cached_property
    def _index(self) -> GrammarIndex:
        grammar = self.matching.old.grammar
        return kept("old index", grammar, lambda: GrammarIndex(grammar))

    def close(self) -> None:
        if "verdicts" in vars(self):
            self.verdicts.close()

    def knows(self, rule: Rule, fault: str) -> bool:
        """Whether one of today's rules is known to be `dead`, or to be one that `loops`."""
        raise NotImplementedError

    def was_dead(self, rule: Rule, witness: Passage) -> bool:
        """Whether a rule that fires on the witness could never fire before."""
        raise NotImplementedError

    def _grammar(self) -> Grammar:
        raise NotImplementedError

    @cached_property
    def is_todays(self) -> bool:
        """Whether it is known, without parsing it, to have today's statements to the letter."""
        return False


class ApprovedVersion(OldVersion):
    """The grammar stored in the goldens, which lie in `folder`."""

    def __init__(
        self,
        request: Request[Settings],
        new: Version,
        file: RulesFile,
        folder: Path,
        lexicons: Mapping[str, str],
    ) -> None:
        super().__init__(request, new)
        self.file = file
        self.lexicons = lexicons
        self._path = folder / FILE

    def stored(self, statement: Statement) -> StoredStatement | None:
        """The entry of a statement of either version; None for one that is new."""
        return self._entries.get(self.matching.former.get(statement, statement))

    def knows(self, rule: Rule, fault: str) -> bool:
        statement = self._new.statement_of[rule]
        entry, edit = self.stored(statement), self.matching.edit_of(statement)
        # Who edits a dead rule without a name means it to fire.
        is_another = (
            edit is not None and edit.change != "moved" and not (rule.name or len(statement.rules) > 1)
        )
        return entry is not None and not is_another and (fault, statement.rules.index(rule)) in entry.marks

    def was_dead(self, rule: Rule, witness: Passage) -> bool:
        statement = self._new.statement_of[rule]
        entry = self.stored(statement)
        return entry is not None and ("dead", statement.rules.index(rule)) in entry.marks

    @cached_property
    def _entries(self) -> dict[Statement, StoredStatement]:
        statements, stored = self.matching.old.statements, self.file.statements
        if self.is_todays:
            return dict(zip(statements, stored, strict=True))
        _, starts = self._parsed
        return {each: stored[bisect.bisect_right(starts, each.place.line or 1) - 1] for each in statements}

    @cached_property
    def is_todays(self) -> bool:
        return [each.text for each in self.file.statements] == [each.text for each in self._new.statements]

    def _grammar(self) -> Grammar:
        return self._parsed[0]

    @cached_property
    def _parsed(self) -> tuple[Grammar, list[int]]:
        """The grammar, and the line on which each stored statement starts in it."""

        def parse() -> tuple[Grammar, list[int]]:
            texts = self._new.as_written(each.text for each in self.file.statements)
            starts = itertools.accumulate((each.count("\n") + 1 for each in texts), initial=1)
            text = "".join(each + "\n" for each in texts)
            return parse_grammar(text, self._path, like=self._new.grammar), list(starts)

        try:
            return kept("old grammar", (self.file, self._request.settings), parse)
        except InputError as error:
            raise InputError(
                self._path, f"the approved grammar in it does not load: {error.cause}", hint=RESTORE
            ) from None


class BaseVersion(OldVersion):
    """The grammar at a revision, or in another file."""

    def __init__(self, request: Request[Settings], new: Version, base: Base[Settings], path: Path) -> None:
        super().__init__(request, new)
        self._base = base
        self._path = path
        given = request.lexicon
        self.lexicon = (base.old_copy(given) or given) if given else base.settings.lexicon
        for file in lexicon_files(request.settings, given or request.settings.lexicon):
            base.old_copy(file.parent / f"{file.stem}.acx")  # no setting names it, so it is not there yet
        self.lexicons = {}
        for file in lexicon_files(base.settings, self.lexicon):
            with contextlib.suppress(GrammarError):
                self.lexicons[self._todays_name(file)] = lexicon_digest(file)
        for stage in stages_of(base.settings):
            with contextlib.suppress(GrammarError):
                self.lexicons[self._todays_name(stage.path)] = stage_digest(stage)

    @cached_property
    def verdicts(self) -> RuleDecider:
        grammar, request, cache = self.matching.old.grammar, self._request, self._base.cache_dir

        @functools.cache
        def lexicon() -> Lexicon | None:
            return available_words(grammar, self.lexicon, self._base.settings, cache, request.progress)

        return RuleDecider(grammar, self._base.settings, lexicon, request.engine, cache, self._index)

    def knows(self, rule: Rule, fault: str) -> bool:
        if not self.has_edits and self._has_todays_words:
            return True
        former = self.matching.former_rule(rule)
        decision = self.verdicts.decide(former) if former else None
        if decision is None:
            return False
        return decision.verdict == "dead" if fault == "dead" else decision.loops_on is not None

    def was_dead(self, rule: Rule, witness: Passage) -> bool:
        former = self.matching.former_rule(rule)
        if former is None or (not self.has_edits and self._has_todays_words):
            return False
        # Nearly every rule fired on the same words before, which spares deciding it again.
        if self._has_todays_lexicon and any(
            each.rule is former for each in self._index.engine.replay(witness).firings
        ):
            return False
        return self.verdicts.decide(former).verdict == "dead"

    def sentences(self, corpus: CorpusText) -> Mapping[str, str] | None:
        """The corpus as the old version had it, as in a golden file; None if it was as it is today."""
        settings = named_corpora(self._base.settings, self._path.parent).get(corpus.name)
        if settings is None:
            return {}
        grammar = self.matching.old.grammar
        feed = Feed(grammar, self._base.settings, self._request.engine)
        old = CorpusText(corpus.name, settings, grammar, self.lexicon, feed, self._request.progress)
        try:
            files = (
                (each.settings.path, each.analyser if each.is_plain_text else None) for each in (old, corpus)
            )
            was, now = ([*map(_contents_digest, each)] for each in files)
            sentences = None if was == now and self._has_todays_stages else old.run(self.verdicts.replayer)
        except GrammarError:
            return {}
        if sentences is None or isinstance(sentences, Declined):
            return None
        return {each.key: sentence_text(each.record) for each in sentences}

    @cached_property
    def _has_todays_words(self) -> bool:
        return not self._request.settings.corpora and self._has_todays_lexicon

    @cached_property
    def _has_todays_lexicon(self) -> bool:
        request = self._request
        lexicon = request.lexicon or request.settings.lexicon
        same_tags = request.settings.extra_tags == self._base.settings.extra_tags
        same_words = same_tags and _contents_digest(lexicon) == _contents_digest(self.lexicon)
        return same_words and self._has_todays_stages

    @cached_property
    def _has_todays_stages(self) -> bool:
        return _stage_digests(self._request.settings) == _stage_digests(self._base.settings)

    def _todays_name(self, file: Path) -> str:
        request = self._request
        todays = lexicon_files(request.settings, request.lexicon or request.settings.lexicon)
        todays += (stage.path for stage in stages_of(request.settings))
        same = next((each for each in todays if file in (each, self._base.old_copy(each))), None)
        return relative_path(same, request.path.parent) if same else relative_path(file, self._path.parent)

    def _grammar(self) -> Grammar:
        path, options = self._path, self._base.settings.options
        return kept("old grammar", (path, options), lambda: read_grammar(path, options, self._new.grammar))
