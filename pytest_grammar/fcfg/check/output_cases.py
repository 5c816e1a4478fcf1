"""The `outputs[...]` tests: whether witnesses, and the sentences of a file, still parse as approved."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.phrases import abridged, count
from pytest_grammar.core.results import Case, Change, GoldenUpdate, Place, Result
from pytest_grammar.core.suite import OnProgress
from pytest_grammar.fcfg.check.goldens import WITNESSES, Approved, parses_update, witness_update
from pytest_grammar.fcfg.check.parse_diff import diff_parses
from pytest_grammar.fcfg.check.production_cases import ProductionTests
from pytest_grammar.fcfg.grammar.model import Grammar, Production
from pytest_grammar.fcfg.grammar.notation import MAX_LISTED, split_words
from pytest_grammar.fcfg.grammar.sentences import Sentence, read_sentences
from pytest_grammar.fcfg.nltk_bridge.parsing import Parsed, Parser, Unparsed, count_of

# Shown as the output of a sentence that has none; a golden file stores an empty list.
NO_PARSE = "no parse"
# Stands for the old output of a witness whose parses were not stored.
SOME_PARSE = "at least one parse"


def vacuous_stars(grammar: Grammar, path: Path) -> str | None:
    """A note on the file's starred sentences that test no rule, since the grammar lacks a word of theirs."""
    try:
        starred = [sentence for sentence in read_sentences(path) if sentence.parses == 0]
    except InputError:
        return None  # the file's own test reports it
    vocabulary = {word for production in grammar.productions for word in production.words}
    lacking = [(each.line, [word for word in each.words if word not in vocabulary]) for each in starred]
    named = [f"line {line} ({words[0]!r})" for line, words in lacking if words]
    if not named:
        return None
    return (
        f"{path.name}: no rule is tested by {count(len(named), 'starred sentence')} with a word that "
        f"{grammar.path.name} lacks: {abridged(named, MAX_LISTED)}"
    )


class OutputTests:
    """Runs one grammar's `outputs[...]` tests."""

    def __init__(
        self,
        grammar: Grammar,
        parser: Parser,
        productions: ProductionTests,
        approved: Approved,
        approving: bool,
        progress: OnProgress,
    ) -> None:
        self._grammar = grammar
        self._parser = parser
        self._productions = productions
        self._approved = approved
        self._approving = approving
        self._progress = progress

    def run_witnesses(self, case: Case, budget: int) -> Result:
        """The result of `outputs[witnesses]`. `budget` is the setting `witness_parsing`."""
        stored = self._approved.parses(WITNESSES)
        parsed = {text: self._parser.parse(split_words(text)) for text in self._with_progress(list(stored))}
        changes: list[Change] = []
        undecided: list[str] = []
        for text, new in parsed.items():
            if isinstance(new, Parsed):
                if new.lines != stored[text]:
                    changes.append(self._change(WITNESSES, text, stored[text], new))
            elif new.crashed:
                lost = self._change(WITNESSES, text, stored[text], Parsed(0))
                changes.append(replace(lost, explanation=f"lost, {new.why}"))
            else:
                undecided.append(f"`{text}`: {new.why}")
        changes += [self._change(WITNESSES, t, (SOME_PARSE,), Parsed(0)) for t in self._lost(parsed, budget)]
        updates = self._witness_updates(stored, parsed, budget) if self._approving else []
        # A sentence that is no longer a witness leaves the file, whatever its parses have become.
        retired = {update.keys[-1]: update for update in updates if update.value is None}
        changes = [
            replace(change, updates=(*change.updates, retired[change.subject]))
            if change.subject in retired
            else change
            for change in changes
        ]
        message = f"{self._grammar.path.name}  {count(len(changes), 'approved sentence')} changed"
        unchecked = _not_checked(self._grammar.path, undecided, len(parsed))
        if changes:
            message = "\n".join([message, *unchecked])
            return Result(case, "failed", message, changes=tuple(changes), updates=tuple(updates))
        # Each of these was parsed when it was approved.
        return Result(case, "failed" if undecided else "passed", "\n".join(unchecked), updates=tuple(updates))

    def _lost(self, parsed: dict[str, Parsed | Unparsed], budget: int) -> Iterator[str]:
        """The witnesses without stored parses that no longer parse."""
        for text, names in self._productions_by_witness.items():
            if text in parsed or self._productions.replayed(self._approved.witnesses[names[0]]):
                continue
            words = split_words(text)
            if budget > 0:
                new = self._parser.parse(words)
                budget -= new.work
                if isinstance(new, Parsed) and not new.count:
                    yield text
            elif self._parser.rules_out(words):
                yield text

    def _witness_updates(
        self, stored: dict[str, tuple[str, ...]], parsed: dict[str, Parsed | Unparsed], budget: int
    ) -> list[GoldenUpdate]:
        """Parses for as many of today's witnesses as the budget allows: stored ones, then those of rules."""
        ranks: dict[str, tuple[bool, bool, int]] = {}
        for done, production in enumerate(self._grammar.productions):
            self._progress("finding witnesses", done, len(self._grammar.productions))
            if witness := self._productions.witness(production.name):
                text = witness.sentence
                rank = text not in stored, not production.daughters, len(split_words(text))
                ranks[text] = min(rank, ranks.get(text, rank))
        updates = [parses_update(WITNESSES, text, None) for text in stored if text not in ranks]
        for text in self._with_progress(sorted(ranks, key=lambda text: (ranks[text], text))):
            if text not in stored and budget <= 0:
                break
            new = parsed.get(text) or self._parser.parse(split_words(text))
            budget -= new.work
            if isinstance(new, Parsed) and new.count and text not in stored:
                updates.append(parses_update(WITNESSES, text, new.lines))
        return updates

    def run_file(self, case: Case, source: str, path: Path) -> Result:
        """The result of a sentence file's test. `source` is the file's key in the golden file."""
        sentences, stored = read_sentences(path), self._approved.parses(source)
        texts = self._with_progress(list(dict.fromkeys(sentence.text for sentence in sentences)))
        parsed = {text: self._parser.parse(split_words(text)) for text in texts}
        broken: list[str] = []
        gaps: list[str] = []
        undecided: list[str] = []
        changes: dict[str, Change] = {}
        updates = [parses_update(source, text, None) for text in stored if text not in parsed]
        for sentence in sentences:
            text, new = sentence.text, parsed[sentence.text]
            head = f"{path.name}:{sentence.line}  `{text}`"
            if isinstance(new, Unparsed):
                (broken if new.crashed else undecided).append(f"{head}: {new.why}")
            elif sentence.parses not in (None, new.count):
                broken.append(f"{head} {self._miscounted(sentence, new)}")
            elif sentence.parses == 0:
                # Were it stored, taking the star off would pass for an approved gap.
                if text in stored:
                    updates.append(parses_update(source, text, None))
            elif text in stored and stored[text] != new.lines:
                changes[text] = self._change(source, text, stored[text], new)
            elif sentence.parses is None and not new.count:
                if text in stored:
                    gaps.append(f"{head} does not parse{self._unknown_words(sentence.words)}")
                else:
                    change = self._change(source, text, (), new)
                    changes[text] = replace(change, explanation=f"line {sentence.line}: {change.explanation}")
            elif stored.get(text) != new.lines:
                updates.append(parses_update(source, text, new.lines))
        unchecked = _not_checked(path, undecided, len(sentences))
        if broken or _must_be_checked(parsed, stored):
            # The file itself says what is right, so approval must not make this pass.
            changed = (f"`{c.subject}`: {c.explanation or 'its parses changed'}" for c in changes.values())
            return Result(case, "failed", "\n".join([*broken, *changed, *unchecked]))
        kept = tuple(updates) if self._approving else ()
        if changes:
            message = "\n".join(
                [f"{path.name}  {count(len(changes), 'sentence')} not as approved", *unchecked]
            )
            return Result(case, "failed", message, changes=tuple(changes.values()), updates=kept)
        if undecided:
            return Result(case, "skipped", "\n".join([*unchecked, *gaps]), updates=kept)
        return Result(case, "xfailed" if gaps else "passed", "\n".join(gaps), updates=kept)

    def output(self, sentence: str) -> tuple[str, ...] | None:
        """The sentence's parses as they are shown; None when they are not known."""
        new = self._parser.parse(split_words(sentence))
        return (new.lines or (NO_PARSE,)) if isinstance(new, Parsed) else None

    def _with_progress(self, texts: Sequence[str]) -> Iterator[str]:
        for done, text in enumerate(texts):
            self._progress("parsing", done, len(texts))
            yield text

    def _miscounted(self, sentence: Sentence, new: Parsed) -> str:
        if sentence.parses == 0:
            return "must not parse, but does:" + "".join(f"\n    {line}" for line in new.lines[:1])
        message = f"has {count(new.count, 'parse')}, not {sentence.parses:,}"
        return message + self._unknown_words(sentence.words)

    def _unknown_words(self, words: Sequence[str]) -> str:
        missing = [word for word in dict.fromkeys(words) if word not in self._parser.vocabulary]
        if not missing:
            return ""
        message = f": the grammar has no word {abridged([repr(word) for word in missing], MAX_LISTED)}"
        for word in missing:
            if any(unicodedata.normalize(form, word) in self._parser.vocabulary for form in ("NFC", "NFD")):
                return f"{message} (it has one that differs only in Unicode normalisation)"
            if word.replace("’", "'") in self._parser.vocabulary:
                return f"{message} (it has one with a straight apostrophe, not a curly one)"
        return message

    def _change(self, source: str, text: str, old: tuple[str, ...], new: Parsed) -> Change:
        updates = [parses_update(source, text, new.lines)]
        if source == WITNESSES and not new.count:
            names = self._productions_by_witness.get(text, ())
            updates = [parses_update(source, text, None)]
            updates += [witness_update(name, self._productions.witness(name)) for name in names]
        before, explanation = count_of(old), None
        if not new.count:
            explanation = "lost, it no longer parses" if old else "it does not parse"
            explanation += self._unknown_words(split_words(text))
        elif before != new.count:
            what = "gained" if not old else "new ambiguity" if new.count > before else "less ambiguity"
            differing = diff_parses(old, new.lines)
            explanation = "\n".join([f"{what}: {count(new.count, 'parse')}, was {before:,}", *differing])
        cause, place = self._cause(text, new)
        shown = old or ((NO_PARSE,) if new.count else ())
        return Change(text, shown, new.lines or (NO_PARSE,), cause, place, explanation, tuple(updates))

    def _cause(self, text: str, new: Parsed) -> tuple[str | None, Place | None]:
        """A production of the new parses that was not approved, or one of the old derivation that is gone."""
        suspect = next((production for production in new.productions if production in self._edited), None)
        if suspect is not None:
            return suspect.name, self._grammar.place(suspect.line)
        for name in self._productions_by_witness.get(text, ()):
            for step in self._approved.witnesses[name].derivation:
                if step not in self._grammar.by_name:
                    return step, None
        return None, None

    @cached_property
    def _edited(self) -> set[Production]:
        known = {*self._approved.witnesses, *self._approved.dead}
        return {p for p in self._grammar.productions if known and p.name not in known}

    @cached_property
    def _productions_by_witness(self) -> dict[str, list[str]]:
        """The productions of which each approved sentence is the witness."""
        found: dict[str, list[str]] = {}
        for name, witness in self._approved.witnesses.items():
            found.setdefault(witness.sentence, []).append(name)
        return found


def _must_be_checked(parsed: dict[str, Parsed | Unparsed], stored: dict[str, tuple[str, ...]]) -> bool:
    """Whether what was passed over fails the test: it is all that there is, or some of it was approved."""
    passed_over = [text for text, new in parsed.items() if isinstance(new, Unparsed)]
    return len(passed_over) == len(parsed) or any(text in stored for text in passed_over)


def _not_checked(path: Path, undecided: Sequence[str], total: int) -> list[str]:
    """The lines that count and name the sentences passed over; none if there are none."""
    head = f"{path.name}  {len(undecided):,} of {count(total, 'sentence')} not checked"
    return [head, *(f"  {each}" for each in undecided)] if undecided else []
