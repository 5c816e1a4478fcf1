"""The tags and forms of one lemma, in an analyser whose other words need not be listed.

Lemmas are folded and have no quotes. Flag diacritics are ignored, which only adds words.
"""

from __future__ import annotations

from pytest_grammar.cg.lexicon.fst.graph_facts import MAX_SHAPE_CHARACTERS
from pytest_grammar.cg.lexicon.fst.shapes import extend_shape, split_output
from pytest_grammar.cg.lexicon.fst.transducer import upper
from pytest_grammar.cg.lexicon.fst.word_graph import JOINS, START, WordGraph

# A noun or an adjective has fewer; a verb with its clitics has thousands.
MAX_FORMS = 100
# Enough to show a lemma in each of its roles.
MAX_EXAMPLES = 200
# For one lemma. Only a loop that writes no letter needs more.
MAX_VISITS = 100_000
MAX_FORM_CHARACTERS = 200


def lemma_shapes(
    graph: WordGraph, lemma: str, is_listed: bool, with_tags: bool = True, visits: int = MAX_VISITS
) -> tuple[list[str] | None, list[str]]:
    """The lemma's shapes, or None if they are too many, and some words that have it.

    Without `with_tags`, every shape is empty, so endless combinations do not stop the walk. If the analyser
    `is_listed`, only words that pass an open arc are returned.
    """
    shapes: set[str] = set()
    forms: dict[str, None] = {}

    def record(shape: str, form: str, is_unlisted: bool) -> None:
        shapes.add(shape)
        if is_unlisted and len(forms) < MAX_EXAMPLES:
            forms[form] = None

    queue = [(state, "", "", "", not is_listed) for state in (START, JOINS)]
    seen: set[tuple[int, str, str, bool]] = set()
    for state, before, shape_before, form, was_unlisted in queue:
        if len(seen) > visits or len(shape_before) > MAX_SHAPE_CHARACTERS:
            return None, list(forms)
        if before == lemma and graph.state(state).is_final:
            record(shape_before, form, was_unlisted)
        for read, output, target, is_open in graph.writing(state, lemma[len(before) :]):
            (letters, more), *later = split_output(output) or (("", ""),)
            text, is_unlisted = before + letters, was_unlisted or is_open
            shape = extend_shape(shape_before, more) if with_tags else ""
            if later and text == lemma:
                record(shape, form + read + graph.state(target).ending, is_unlisted)
            elif not later and lemma.startswith(text) and (target, text, shape, is_unlisted) not in seen:
                seen.add((target, text, shape, is_unlisted))
                queue.append((target, text, shape, form + read, is_unlisted))
    return sorted(shapes), list(forms)


def unlisted_forms(graph: WordGraph, lemma: str, is_listed: bool) -> list[str] | None:
    """The lemma's forms, less the listed ones if the analyser `is_listed`; None unless all are known."""
    if _follows_a_join(graph, lemma):
        return None
    forms: dict[str, str] = {}
    # A state, the lemma so far, whether that is all of it, the form so far, and whether it is unlisted.
    stack = [(START, "", False, "", not is_listed)]
    seen: set[tuple[int, str, bool, str, bool]] = set()
    while stack:
        state, before, was_whole, form, was_unlisted = stack.pop()
        if before == lemma and form and was_unlisted and graph.state(state).is_final:
            forms.setdefault(upper(form), form)
        if len(seen) > MAX_VISITS or len(form) > MAX_FORM_CHARACTERS or len(forms) > MAX_FORMS:
            return None
        arcs = graph.arcs(state) if was_whole else graph.writing(state, lemma[len(before) :])
        for read, output, target, is_open in arcs:
            is_unlisted = was_unlisted or is_open
            text, is_whole = (before, True) if was_whole else _lemma_after(before, output)
            if _may_be(lemma, text, is_whole) and (is_unlisted or graph.state(target).is_before_open):
                key = target, text, is_whole, upper(form + read), is_unlisted
                if key not in seen:
                    seen.add(key)
                    stack.append((target, text, is_whole, form + read, is_unlisted))
    return sorted(forms.values())


def _lemma_after(before: str, output: str) -> tuple[str, bool]:
    """The first lemma after an arc's output, and whether a # or a + has ended it."""
    if not (parts := split_output(output)):
        return before, False
    lemma, queue_sign, _ = (before + parts[0][0]).partition("#")
    return lemma, bool(queue_sign) or len(parts) > 1


def _may_be(lemma: str, text: str, is_whole: bool) -> bool:
    return text == lemma if is_whole else lemma.startswith(text)


def _follows_a_join(graph: WordGraph, lemma: str) -> bool:
    """Whether a later part of a word may open with the lemma, which then has a form for every host."""
    queue = [(JOINS, "")]
    seen = set(queue)
    for state, before in queue:
        for _, output, target, _ in graph.writing(state, lemma[len(before) :]):
            text, is_whole = _lemma_after(before, output)
            if text == lemma:
                return True
            if not is_whole and lemma.startswith(text) and (target, text) not in seen:
                seen.add((target, text))
                queue.append((target, text))
    return False
