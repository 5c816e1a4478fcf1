"""Edits to lexicons and corpora, which change what a grammar is given and not the grammar."""

from __future__ import annotations

import html
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pytest_grammar.cg.edits.wording import WORDS_EXPLAINED, one_line_of_words, reading_lines
from pytest_grammar.cg.outputs.corpora import CorpusSentence, CorpusText
from pytest_grammar.cg.outputs.corpus_file import sentence_text
from pytest_grammar.cg.replay.record import Record
from pytest_grammar.cg.workbench.compare.pairs import paired
from pytest_grammar.core.phrases import count
from pytest_grammar.core.results import CORPUS, LEXICON, Change, Edit, EditChange, Place
from pytest_grammar.core.system.text import read_text

# Of the words in a dictionary's edited lines, so many are looked up in both versions.
WORDS_TRIED = 50

_ENTRY_WORD = re.compile(r'\blm="([^"]+)"|<[li]>((?:[^<]|<b/>)+)</[li]>')
_UNSEEN = "no word that was tried comes out differently; a corpus in grammar.yaml would try more"


def lexicon_key(name: str) -> str:
    return f"{LEXICON} {name}"


def corpus_key(name: str) -> str:
    return f"{CORPUS} {name}"


@dataclass
class CorpusDelta:
    """How a corpus differs from its stored sentences, apart from what edits to the grammar do."""

    checked: int = 0
    added: list[CorpusSentence] = field(default_factory=list)
    lost: list[str] = field(default_factory=list)  # keys
    # The stored record of each sentence, by today's key: with other readings in its input; with only
    # another output; and already with today's output, though the old grammar gives another.
    reanalysed: dict[str, Record] = field(default_factory=dict)
    drifted: dict[str, Record] = field(default_factory=dict)
    up_to_date: set[str] = field(default_factory=set)


def corpus_delta(
    stored: Mapping[str, str],
    record: Callable[[str, str], Record],
    was: Sequence[CorpusSentence],
    now: Sequence[CorpusSentence],
) -> CorpusDelta:
    """Compares stored sentences with what the old grammar and the new make of today's corpus."""
    delta = CorpusDelta()
    keys = {each.key for each in now}
    # A new multiword cuts the same text into other words.
    lost = {_letters(record(key, text)): key for key, text in stored.items() if key not in keys}
    claimed = set()
    for old, new in zip(was, now, strict=True):
        key = new.key if new.key in stored else lost.pop(_letters(new.record), None)
        if key is None:
            delta.added.append(new)
            continue
        delta.checked += 1
        claimed.add(key)
        if stored[key] == sentence_text(old.record):
            continue
        approved = record(key, stored[key])
        if _analyses(approved) != _analyses(new.record):
            delta.reanalysed[new.key] = approved
        elif approved.output() == new.record.output():
            delta.up_to_date.add(new.key)
        elif approved.output() != old.record.output():
            delta.drifted[new.key] = approved
    delta.lost = [key for key in stored if key not in claimed]
    return delta


def corpus_edit(corpus: CorpusText, delta: CorpusDelta, is_new: bool, has_changes: bool) -> Edit | None:
    """The edit that a delta amounts to, if any. Other analyses of plain text are the lexicon's doing."""
    added = 0 if corpus.settings.per_rule is not None and not is_new else len(delta.added)
    reanalysed = 0 if corpus.is_plain_text else len(delta.reanalysed)
    counts = (("gained", added), ("lost", len(delta.lost)), ("has other readings in", reanalysed))
    parts = [f"{verb} {count(number, 'sentence')}" for verb, number in counts if number]
    if not parts:
        return None
    return Edit(
        corpus_key(corpus.name),
        CORPUS,
        "added" if is_new else "edited",
        "changed" if has_changes else "unseen",
        corpus.name,
        Place(str(corpus.settings.path)),
        headline=f"new corpus of {count(added, 'sentence')}"
        if is_new
        else f"the corpus {' and '.join(parts)}",
    )


def lexicon_edits(old: Mapping[str, str], new: Mapping[str, str]) -> dict[str, EditChange]:
    """What happened to each lexicon that differs, from their digests by name. A new name is no edit."""
    found: dict[str, EditChange] = {
        name: "edited" if name in old else "added"
        for name, digest in new.items()
        if digest not in old.values()
    }
    found.update(
        (name, "removed") for name, each in old.items() if name not in new and each not in new.values()
    )
    return found


def lexicon_edit(name: str, change: EditChange, folder: Path, has_changes: bool, is_stage: bool) -> Edit:
    """The edit of the lexicon, or the earlier stage, at `name`, a path from `folder`."""
    noun = "earlier stage" if is_stage else "lexicon"
    headline = {"added": f"new {noun}", "removed": f"no longer the {noun}"}.get(
        change, f"the {noun} was edited"
    )
    return Edit(
        lexicon_key(name),
        LEXICON,
        change,
        "changed" if has_changes else "unseen",
        Path(name).name,
        Place(str((folder / name).resolve())),
        headline=headline,
        reasons=() if has_changes else (_UNSEEN,),
    )


def edited_words(old: Path, new: Path) -> list[str]:
    """Words in the lines that only one of two dictionaries has. Raises InputError."""
    if {old.suffix, new.suffix} != {".dix"}:
        return []
    was, now = (dict.fromkeys(map(str.strip, read_text(each).splitlines())) for each in (old, new))
    lines = [line for one, other in ((now, was), (was, now)) for line in one if line not in other]
    written = (found[1] or found[2] for line in lines for found in _ENTRY_WORD.finditer(line))
    return list(dict.fromkeys(html.unescape(each.replace("<b/>", " ")) for each in written))[:WORDS_TRIED]


def plain_change(subject: str, old: Record, new: Record, edits: Sequence[str], rank: int, why: str) -> Change:
    """A change that no rule is to blame for. `why` is said of a word whose input is as it was."""
    pairs = list(paired(old, new))
    changed = [at for at, pair in enumerate(pairs) if pair.differs]
    steps = [pair.new if pair.new.head else pair.old for pair in pairs]

    def lines() -> Iterator[str]:
        for at in sorted(changed, key=lambda at: pairs[at].old.before == pairs[at].new.before)[
            :WORDS_EXPLAINED
        ]:
            pair = pairs[at]
            note = why if pair.old.before == pair.new.before else "the word has other readings in the input"
            yield from reading_lines(
                pair, *((note, "") if (pair.new.after or set()) - (pair.old.after or set()) else ("", note))
            )

    return Change(
        subject,
        old.output_lines() or ("(no cohort)",),
        new.output_lines(),
        explanation="\n".join(lines()),
        edits=tuple(edits),
        shown=one_line_of_words(steps, changed),
        rank=rank,
    )


def _analyses(record: Record) -> list[tuple[str, tuple[str, ...]]]:
    return [(step.head, step.before) for step in record.steps if step.before is not None]


def _letters(record: Record) -> str:
    return "".join(head[2 : head.index('>"', 2)] for head, _ in _analyses(record)).replace(" ", "")
