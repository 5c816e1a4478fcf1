"""Every form of the lemmas that a grammar names, in an analyser whose other words need not be listed."""

from __future__ import annotations

from collections.abc import Collection

from pytest_grammar.cg.lexicon.fst.expansion import Expansion
from pytest_grammar.cg.lexicon.fst.graph_facts import prefixes_of, split_output
from pytest_grammar.cg.lexicon.fst.transducer import Transducer, upper

# A noun or an adjective has fewer; a verb with its clitics has thousands.
MAX_FORMS = 100
# About 2 s. Only a loop that writes nothing needs more.
MAX_VISITS = 1_000_000
MAX_FORM_CHARACTERS = 200


def unlisted_forms(
    transducer: Transducer, lemmas: Collection[str], listed: Expansion | None
) -> dict[str, list[str]]:
    """For each lemma, its forms that are not `listed`. One whose forms are not all known is left out.

    The `lemmas` are folded, without quotes.
    """
    prefixes = prefixes_of(lemmas)
    forms: dict[str, dict[str, str]] = {lemma: {} for lemma in lemmas}
    for lemma in _after_a_join(transducer, prefixes) & forms.keys():
        del forms[lemma]
    # A state, the lemma so far, whether that is all of it, the form so far, and whether it is unlisted.
    stack = [(0, "", False, "", listed is None)]
    seen: set[tuple[int, str, bool, str, bool]] = set()
    while stack:
        state, before, was_whole, form, was_unlisted = stack.pop()
        if len(seen) > MAX_VISITS or len(form) > MAX_FORM_CHARACTERS:
            return {}
        if state in transducer.finals and form and was_unlisted and before in forms:
            forms[before].setdefault(upper(form), form)
            if len(forms[before]) > MAX_FORMS:
                del forms[before]
        for character, output, target in transducer.arcs[state]:
            is_unlisted = was_unlisted or listed is None or (state, target) in listed.open_arcs
            if listed and not is_unlisted and target not in listed.before_open:
                continue
            lemma, is_whole = (
                _lemma_after(before, output) if output and not was_whole else (before, was_whole)
            )
            if lemma in (forms if is_whole else prefixes) and target in transducer.endings:
                key = target, lemma, is_whole, upper(form + character), is_unlisted
                if key not in seen:
                    seen.add(key)
                    stack.append((target, lemma, is_whole, form + character, is_unlisted))
    return {lemma: sorted(found.values()) for lemma, found in forms.items()}


def _lemma_after(before: str, output: str) -> tuple[str, bool]:
    """The first lemma after an arc's output, and whether a # or a + has ended it."""
    if not (parts := split_output(output)):
        return before, False
    lemma, queue_sign, _ = (before + parts[0][0]).partition("#")
    return lemma, bool(queue_sign) or len(parts) > 1


def _after_a_join(transducer: Transducer, prefixes: set[str]) -> set[str]:
    """The prefixes with which a later part of a word may open. Such a lemma has a form for every host."""
    found: set[str] = set()
    seen: set[tuple[int, str]] = set()
    stack: list[tuple[int, str]] = []

    def reach(state: int | None, text: str) -> None:
        found.update(text[:length] for length in range(len(text) + 1) if text[:length] in prefixes)
        if state is not None and text in prefixes and (state, text) not in seen:
            seen.add((state, text))
            stack.append((state, text))

    for arcs in transducer.arcs:
        for _, output, target in arcs:
            later = split_output(output)[1:] if "+" in output else ()
            for at, (letters, _) in enumerate(later, 1):
                reach(target if at == len(later) else None, letters)
    while stack:
        state, text = stack.pop()
        for _, output, target in transducer.arcs[state]:
            parts = split_output(output) or (("", ""),)
            reach(target if len(parts) == 1 else None, text + parts[0][0])
    return found
