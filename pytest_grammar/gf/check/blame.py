"""Name the function most likely to have caused each changed sentence.

A rule (a function's sequence) is suspect when the sentences that use it changed and few others did, the more
so where its words lie at the change. Causes are then picked greedily, so that a few explain all.
"""

from __future__ import annotations

import heapq
import itertools
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from pytest_grammar.gf.check.changed_words import ChangedWords
from pytest_grammar.gf.check.recheck import Difference
from pytest_grammar.gf.generate.probes import Probe
from pytest_grammar.gf.linearise.coverage import uses
from pytest_grammar.gf.linearise.derive import Derivation, Language
from pytest_grammar.gf.linearise.field_values import FieldValues, plain
from pytest_grammar.gf.linearise.tokens import LINREF, Span, Tokens
from pytest_grammar.gf.pgf.trees import BadTreeError, NodeKind, Tree

# Weights of the evidence, relative to a rule whose words lie at the change.
_AWAY_FROM_THE_CHANGE = 0.5  # as a noun is, whose new gender changed the article
_OWN_TESTS_UNCHANGED = 0.7
_BESIDE_THE_WRITER = 0.3  # another rule wrote the one changed word, and all that rule's sentences changed
_WOULD_RESTORE = 2.5  # another field of an argument, or other parameters, give back the old sentence
_WORD_WITH_OTHER_PARAMETERS = 0.9  # a word's parameters leave many of its sentences unchanged
_RULE_WITH_ANOTHER_FIELD = 0.3  # so does a wrong field, which is often equal to the right one
_OUTER_RULE = 0.97  # for each level out from the changed words; it only breaks ties
# Added to a rule's count of sentences: of two rules whose sentences all changed, the commoner then wins.
_SMOOTHING = 0.2
# A cause explains a sentence only where it is at least this likely, relative to the sentence's best suspect.
_NEARLY_BEST = 0.4
# Trying another field means working out a whole table, so it is done for a rule's first few sentences.
_RESTORATIONS_TRIED = 4
# Of the other concrete categories that a node could have, the nearest so many.
_CATEGORIES_TRIED = 24
# More than a word has, so that those which show its parameters are tried.
_UNCHANGED_TRIED = 40

# (function, sequence); a function with no sequence stands for its mere presence in the tree.
_Rule: TypeAlias = tuple[str, int | None]


class _Evidence(NamedTuple):
    weight: float
    function: str


class _Nearness(NamedTuple):
    weights: dict[_Rule, float]
    writer: _Rule | None = None  # the rule whose own word holds the whole change


def count_rules(language: Language, probes: Iterable[Probe]) -> Counter[_Rule]:
    """For each rule, the number of probes that use it."""
    return Counter(itertools.chain.from_iterable(_rules(language, probe) for probe in probes))


def find_causes(
    language: Language,
    checked: Counter[_Rule],
    differences: Sequence[Difference],
    stored: Mapping[str, Sequence[Probe]],
) -> list[str]:
    """A cause for each difference. `checked` counts the rules of all that is stored, changed or not."""
    rules = [_rules(language, difference.probe) for difference in differences]
    changed = {difference.probe for difference in differences}
    own_changed = {name for name, probes in stored.items() if not changed.isdisjoint(probes)}
    locator = _Locator(language, lambda name: (p for p in stored.get(name, ()) if p not in changed))
    remainders = list(map(ChangedWords(language, differences).remainder, differences))
    nearness = [locator.nearness(rest) for rest, _ in remainders]
    types = language.forest.abstract.functions
    counts = Counter(itertools.chain.from_iterable(rules))
    suspicion = {
        rule: _suspicion(
            rule,
            count,
            checked[rule],
            is_word=rule[0] in types and not types[rule[0]].arguments,
            is_own=rule[0] in own_changed or rule[0] not in types,
            restores=locator.would_restore(rule),
        )
        for rule, count in counts.items()
    }
    evidence = []
    for (difference, explained), own, (near, writer) in zip(remainders, rules, nearness, strict=True):
        is_sure = writer is not None and counts[writer] >= checked[writer]
        # Several functions may share a sequence, as when they use one `oper`; it is then a suspect too.
        found: dict[str | int, _Evidence] = {}
        for rule in sorted(_without(own, explained, locator), key=str):
            weight = suspicion[rule] * near.get(rule, _AWAY_FROM_THE_CHANGE)
            if is_sure and rule != writer and not locator.would_restore(rule):
                weight *= _BESIDE_THE_WRITER
            against = _Evidence(weight, rule[0])
            for suspect in rule:
                if suspect is not None and (suspect not in found or against > found[suspect]):
                    found[suspect] = against
        evidence.append(found or {"": _Evidence(1.0, difference.probe.tree.head)})
    return _pick(evidence)


def _without(rules: set[_Rule], explained: set[tuple[str, int]], locator: _Locator) -> set[_Rule]:
    """The rules, less those of words whose change shows elsewhere, unless their parameters changed too."""
    words = {(name, None) for name, _ in explained if not locator.would_restore((name, None))}
    return rules - explained - words


def _suspicion(
    rule: _Rule, changed: int, checked: int, *, is_word: bool, is_own: bool, restores: bool
) -> float:
    share = changed / (max(checked, changed) + _SMOOTHING)
    if rule[1] is not None:
        if restores:
            share = max(share, _RULE_WITH_ANOTHER_FIELD) * _WOULD_RESTORE
        # A tree is stored once, so a rule may show in the tests of other functions alone.
        is_own = is_own or changed >= checked
    elif restores:
        if is_word:
            share = max(share, _WORD_WITH_OTHER_PARAMETERS)
        if is_own:  # a function's own sentences were chosen to show its parameters
            share *= _WOULD_RESTORE
    return share if is_own else share * _OWN_TESTS_UNCHANGED


def _name(tree: Tree) -> str:
    return tree.head if tree.kind is NodeKind.FUNCTION else f"lindef {tree.category}"


def _linref(tree: Tree) -> _Rule:
    return f"linref {tree.category}", None


def _rules(language: Language, probe: Probe) -> set[_Rule]:
    try:
        shown = uses(language, probe.tree, probe.field_or_linref, absent_too=True)
    except BadTreeError:
        shown = []
    rules: set[_Rule] = {(_name(d.tree), d.sequences[field]) for d, field in shown if d.sequences}
    rules.update([(node.head, None) for node in probe.tree.nodes() if node.kind is NodeKind.FUNCTION])
    if probe.field == LINREF or (probe.field is None and _has_own_linref(language, probe.tree)):
        rules.add(_linref(probe.tree))
    return rules


def _has_own_linref(language: Language, tree: Tree) -> bool:
    """Whether a `linref` may be written for the category. Without one, a sentence is its first field."""
    linrefs = (language.linref(derivation.category) for derivation in language.derive(tree))
    return any(n is not None and language.concrete.sequences[n] != ((0, 0),) for n in linrefs)


def _below(root: Derivation) -> Iterator[Derivation]:
    pending = list(root.children)
    while pending:
        node = pending.pop()
        pending += node.children
        yield node


def _shared_start(first: str, second: str) -> int:
    return len(os.path.commonprefix([first, second]))


def _shared_end(first: str, second: str) -> int:
    return _shared_start(first[::-1], second[::-1])


class _Locator:
    """Finds the rules whose words lie where the old and the new sentence part, or meet again."""

    def __init__(self, language: Language, unchanged: Callable[[str], Iterable[Probe]]) -> None:
        self._language = language
        self._unchanged = unchanged  # a function's own probes that still give what was approved
        self._values = FieldValues(language)
        self._restored: dict[_Rule, list[bool]] = {}

    def would_restore(self, rule: _Rule) -> bool:
        """Whether another field or parameter gave back the old sentence each time that was tried."""
        return all(self._restored.get(rule) or [False])

    def nearness(self, difference: Difference) -> _Nearness:
        """The weight of each rule that lies at the difference."""
        lost = [text for text in difference.old.texts if text not in difference.new.texts]
        probe = difference.probe
        for derivation in self._language.derive(probe.tree) if difference.old.texts else ():
            tokens = Tokens(self._language, derivation, probe.field_or_linref, probe.before)
            pieces = tokens.pieces()
            if pieces is not None and (new := "".join(pieces)) not in difference.old.texts:
                olds = lost or difference.old.texts
                old = max(olds, key=lambda text: _shared_start(text, new) + _shared_end(text, new))
                near = self._near(probe, tokens.spans, pieces, old)
                near.weights.update(self._parameters(probe, derivation, old))
                return near
        return _Nearness({})

    def _near(self, probe: Probe, spans: list[Span], pieces: list[str], old: str) -> _Nearness:
        new = "".join(pieces)
        edges = (_shared_start(old, new), len(new) - _shared_end(old, new))
        offsets = [0, *itertools.accumulate(map(len, pieces))][::-1]
        touching = [
            s for s in spans if any(offsets[s.stop] - 1 <= edge <= offsets[s.start] + 1 for edge in edges)
        ]
        # Those that hold the first changed letter come before those that only adjoin it.
        touching.sort(key=lambda span: not offsets[span.stop] <= edges[0] < offsets[span.start])
        found: dict[_Rule, float] = {}
        for span in touching:
            derivation = span.derivation
            if not derivation.sequences:
                continue
            rule = (_name(derivation.tree), derivation.sequences[span.field])
            if rule in found:
                continue
            found[rule] = _OUTER_RULE ** len(found)
            tries = self._restored.setdefault(rule, [])
            if len(tries) < _RESTORATIONS_TRIED and all(tries):
                reads = (s for s in touching if s.derivation in derivation.children)
                around = ((s.derivation, new[: offsets[s.stop]], new[offsets[s.start] :]) for s in reads)
                tries.append(any(self._restores(old, *each) for each in around))
        in_one_word = " " not in old[edges[0] : len(old) - len(new) + edges[1]] and any(
            start + (new[start : start + 1] == " ") <= edges[0] < edges[1] <= stop
            for stop, start in itertools.pairwise(offsets)
        )
        writer = next(iter(found)) if in_one_word and touching and touching[0].derivation.sequences else None
        if probe.field_or_linref == LINREF:
            found[_linref(probe.tree)] = _OUTER_RULE ** len(found)
        return _Nearness(found, writer)

    def _parameters(self, probe: Probe, root: Derivation, old: str) -> dict[_Rule, float]:
        """The functions whose result, in another concrete category, gives back the old sentence."""
        found: dict[_Rule, float] = {}
        for node in _below(root):
            rule = (node.tree.head, None)
            if node.tree.kind is NodeKind.FUNCTION and node.sequences:
                tries = self._restored.setdefault(rule, [])
                if len(tries) < _RESTORATIONS_TRIED and all(tries):
                    numbers = self._language.concrete.category_of[node.category].concrete
                    others = [
                        n for n in numbers if n in self._language.concrete.category_of and n != node.category
                    ]
                    others.sort(key=lambda number: abs(number - node.category))
                    tries.append(
                        any(
                            self._text(probe, self._with_category(root, node, other_category)) == old
                            and self._keeps_unchanged_sentences(node, other_category)
                            for other_category in others[:_CATEGORIES_TRIED]
                        )
                    )
                if all(tries):
                    found[rule] = _OUTER_RULE**node.tree.depth
        return found

    def _text(self, probe: Probe, root: Derivation | None) -> str | None:
        return (
            None if root is None else Tokens(self._language, root, probe.field_or_linref, probe.before).text()
        )

    def _keeps_unchanged_sentences(self, node: Derivation, other_category: int) -> bool:
        """Whether the function's unchanged sentences stay so if the node has the other category."""
        sentences = (probe for probe in self._unchanged(node.tree.head) if probe.field is None)
        for probe in itertools.islice(sentences, _UNCHANGED_TRIED):
            roots = self._language.derive(probe.tree)
            for same in _below(roots[0]) if len(roots) == 1 else ():
                if (same.function, same.category) == (node.function, node.category):
                    other = self._with_category(roots[0], same, other_category)
                    if other and self._text(probe, other) != self._text(probe, roots[0]):
                        return False
        return True

    def _with_category(self, root: Derivation, node: Derivation, category: int) -> Derivation | None:
        """The derivation that there would be if one node had another concrete category."""
        if root is node:
            return Derivation(
                node.tree, category, node.function, node.sequences, node.children, bound=node.bound
            )
        if root.tree.size <= node.tree.size:
            return root
        children = tuple(
            filter(None, (self._with_category(child, node, category) for child in root.children))
        )
        if children == root.children:
            return root
        if len(children) == len(root.children):
            for production in self._language.match(root.tree.head, tuple(c.category for c in children)):
                sequences = self._language.concrete.functions[production.function].sequences
                return Derivation(root.tree, *production[:2], sequences, children, bound=root.bound)
        return None

    def _restores(self, old: str, argument: Derivation, before: str, after: str) -> bool:
        old, before, after = (text.replace(" ", "") for text in (old, before, after))
        if len(before) + len(after) > len(old) or not old.startswith(before) or not old.endswith(after):
            return False
        return old[len(before) : len(old) - len(after)] in map(plain, set(self._values.of(argument)))


def _pick(evidence: list[dict[str | int, _Evidence]]) -> list[str]:
    """A cause for each difference, chosen greedily so that a few suspects explain all."""
    explains: dict[str | int, dict[int, _Evidence]] = {}
    for number, suspects in enumerate(evidence):
        least = max(suspects.values()).weight * _NEARLY_BEST
        for suspect, found in suspects.items():
            if found.weight >= least:
                explains.setdefault(suspect, {})[number] = found
    causes: dict[int, str] = {}

    def gain(suspect: str | int) -> float:
        return sum(found.weight for number, found in explains[suspect].items() if number not in causes)

    # Gains only fall, so a suspect that is still first after its gain is worked out again is the best.
    suspects_in_order = list(explains)
    queue = [(-gain(suspect), order) for order, suspect in enumerate(suspects_in_order)]
    heapq.heapify(queue)
    while len(causes) < len(evidence):
        queued, order = heapq.heappop(queue)
        suspect = suspects_in_order[order]
        if (now := -gain(suspect)) > queued:
            heapq.heappush(queue, (now, order))
            continue
        for number, found in explains[suspect].items():
            causes.setdefault(number, found.function)
    return [causes[number] for number in range(len(evidence))]
