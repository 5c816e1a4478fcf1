"""The `outputs[...]` tests: whether witnesses, and the sentences of a file, still parse as approved."""

from __future__ import annotations

import contextlib
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.phrases import abridged, count
from pytest_grammar.core.results import Case, Change, Edit, Outcome, Place, Result
from pytest_grammar.core.suite import Request
from pytest_grammar.fcfg.check.effects import Effects
from pytest_grammar.fcfg.check.goldens import WITNESSES, parses_update, witness_update
from pytest_grammar.fcfg.check.parse_diff import diff_parses
from pytest_grammar.fcfg.check.production_cases import ProductionTests
from pytest_grammar.fcfg.check.version import Version
from pytest_grammar.fcfg.grammar.model import Grammar, Production
from pytest_grammar.fcfg.grammar.notation import MAX_LISTED, join_words, split_words
from pytest_grammar.fcfg.grammar.sentences import Sentence, read_sentences
from pytest_grammar.fcfg.nltk_bridge.parsing import Parsed, Unparsed, count_of
from pytest_grammar.fcfg.settings import NO_PARSE, Settings

# Shown as the output of a sentence that has none; a golden file stores an empty list.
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
        self, productions: ProductionTests, effects: Effects | None, request: Request[Settings]
    ) -> None:
        self._version = productions.version
        self._grammar = productions.version.grammar
        self._parser = productions.version.parser
        self._productions = productions
        self._approved = productions.approved
        self._effects = effects
        self._request = request

    def run_witnesses(self, case: Case, sentence_files: Iterable[Path]) -> Result:
        """The result of `outputs[witnesses]`, which answers for every edit. It has no updates of its own."""
        stored = self._approved.files.parses(WITNESSES)
        parsed = {text: self._version.parse(text) for text in self._with_progress(list(stored))}
        changes: dict[str, Change] = {}
        undecided: list[str] = []
        for text, new in parsed.items():
            if isinstance(new, Unparsed) and not new.crashed:
                undecided.append(f"`{text}`: {new.why}")
            elif isinstance(new, Unparsed) or new.lines != stored[text]:
                changes[text] = self._change(WITNESSES, text, stored[text], new)
        for text in self._lost(parsed, self._version.budgets.witness_parsing):
            if self._effects:
                self._effects.note_loss(text, self._productions_by_witness[text][0])
            changes[text] = self._change(WITNESSES, text, (SOME_PARSE,), Parsed(0))
        edits = self._edits(changes, sentence_files)
        lines = _not_checked(self._grammar.path, undecided, len(parsed))
        if changes:
            what = "sentence" if edits else "approved sentence"
            lines.insert(0, f"{self._grammar.path.name}  {count(len(changes), what)} changed")
        # Each undecided sentence was parsed when it was approved.
        outcome: Outcome = "failed" if lines else "passed"
        return Result(
            case,
            outcome,
            "\n".join(lines),
            changes=tuple(changes.values()),
            edits=edits,
            broken=bool(undecided),
        )

    def _edits(self, changes: dict[str, Change], sentence_files: Iterable[Path]) -> tuple[Edit, ...]:
        """Every edit. The sentences that show them are added to `changes`."""
        effects = self._effects
        if effects is None:
            return ()

        def add(text: str) -> None:
            old, new = effects.old.parse(text), self._version.parse(text)
            if isinstance(new, Parsed) or new.crashed:
                lines = old.lines if isinstance(old, Parsed) else ()
                changes[text] = replace(self._change(WITNESSES, text, lines, new), rank=0)

        def shown() -> set[str]:
            return {key for change in changes.values() for key in change.edits}

        differences = effects.matching.differences
        for done, difference in enumerate(differences):
            self._request.progress("trying edits", done, len(differences))
            if (text := effects.example(difference)) is not None:
                add(text)
        keys = shown()
        if unseen := [
            d for d in differences if d.key not in keys and effects.edit(d, False).effect == "unseen"
        ]:
            for text in self._with_progress(_sentences_in(sentence_files)):
                known = isinstance(effects.old.parse(text), Parsed)
                if known and any(each in unseen for each in effects.causes(text)):
                    add(text)
            keys = shown()
        return tuple(effects.edit(each, each.key in keys) for each in differences)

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

    def run_file(self, case: Case, source: str, path: Path) -> Result:
        """The result of a sentence file's test. `source` is the file's key in the golden file."""
        sentences = read_sentences(path)
        if self._request.base and self._effects:
            result = self._since_base(case, source, path, sentences, self._effects.old)
        else:
            result = self._judged(case, source, path, sentences, self._approved.files.parses(source))
        if not self._effects:
            return result
        keys = {key for change in result.changes for key in change.edits}
        differences = (each for each in self._effects.matching.differences if each.key in keys)
        return replace(result, edits=tuple(self._effects.edit(each, True) for each in differences))

    def _since_base(
        self, case: Case, source: str, path: Path, sentences: list[Sentence], old: Version
    ) -> Result:
        """The result against the old version's parses. Only a line that held then can break."""
        then = {each.text: found for each in sentences if isinstance(found := old.parse(each.text), Parsed)}
        known: dict[Sentence, str] = {}
        for each in sentences:
            before, now = then.get(each.text), self._version.parse(each.text)
            if before and isinstance(now, Parsed) and each.parses not in (None, before.count, now.count):
                known[each] = f"{path.name}:{each.line}  `{each.text}` {self._miscounted(each, now)}"
        others = [each for each in sentences if each not in known]
        result = self._judged(case, source, path, others, {text: old.lines for text, old in then.items()})
        if known and result.outcome in ("passed", "xfailed"):
            return Result(case, "xfailed", "\n".join([*known.values(), result.message]).strip())
        return replace(result, broken=any(change.new == (NO_PARSE,) for change in result.changes))

    def _judged(
        self,
        case: Case,
        source: str,
        path: Path,
        sentences: list[Sentence],
        stored: dict[str, tuple[str, ...]],
    ) -> Result:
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
        kept = tuple(updates) if self._request.approving else ()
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
            self._request.progress("parsing", done, len(texts))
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

    def _change(self, source: str, text: str, old: tuple[str, ...], new: Parsed | Unparsed) -> Change:
        parsed = new if isinstance(new, Parsed) else Parsed(0)
        causes = self._effects.causes(text) if self._effects else []
        explanation = self._explanation(text, old, parsed) if isinstance(new, Parsed) else f"lost, {new.why}"
        before = old or ((NO_PARSE,) if parsed.count else ())
        change = Change(text, before, parsed.lines or (NO_PARSE,), explanation=explanation, rank=1)
        updates = [parses_update(source, text, parsed.lines)]
        if causes:
            # A witness's parses are approved with the edit, and never alone.
            first, words = causes[0], {w for d in causes for p in (d.old, d.new) if p for w in p.words}
            named = first.new or first.old
            return replace(
                change,
                cause=named.name if named else "% start",
                cause_place=self._grammar.place(first.new.line) if first.new else None,
                updates=() if source == WITNESSES else tuple(updates),
                edits=tuple(each.key for each in causes),
                shown=" ".join(f"[{w}]" if w in words else join_words([w]) for w in split_words(text)),
            )
        if source == WITNESSES and not parsed.count:
            names = self._productions_by_witness.get(text, ())
            updates = [parses_update(source, text, () if self._approved.files.entries else None)]
            updates += [witness_update(name, self._productions.witness(name)) for name in names]
        cause, place = (None, None) if self._effects else self._cause(text, parsed)
        return replace(change, cause=cause, cause_place=place, updates=tuple(updates))

    def _explanation(self, text: str, old: tuple[str, ...], new: Parsed) -> str | None:
        before = count_of(old)
        if not new.count:
            what = "lost, it no longer parses" if old else "it does not parse"
            return what + self._unknown_words(split_words(text))
        if before == new.count:
            return None
        what = "gained" if not old else "new ambiguity" if new.count > before else "less ambiguity"
        return "\n".join(
            [f"{what}: {count(new.count, 'parse')}, was {before:,}", *diff_parses(old, new.lines)]
        )

    def _cause(self, text: str, new: Parsed) -> tuple[str | None, Place | None]:
        """Without the old grammar: a production of the parses that was not approved, or one that is gone."""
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


def _sentences_in(files: Iterable[Path]) -> list[str]:
    texts: list[str] = []
    for path in files:
        with contextlib.suppress(InputError):  # the file's own test reports it
            texts += [sentence.text for sentence in read_sentences(path)]
    return texts


def _must_be_checked(parsed: dict[str, Parsed | Unparsed], stored: dict[str, tuple[str, ...]]) -> bool:
    """Whether what was passed over fails the test: it is all that there is, or some of it was approved."""
    passed_over = [text for text, new in parsed.items() if isinstance(new, Unparsed)]
    return 0 < len(passed_over) == len(parsed) or any(text in stored for text in passed_over)


def _not_checked(path: Path, undecided: Sequence[str], total: int) -> list[str]:
    """The lines that count and name the sentences passed over; none if there are none."""
    head = f"{path.name}  {len(undecided):,} of {count(total, 'sentence')} not checked"
    return [head, *(f"  {each}" for each in undecided)] if undecided else []
