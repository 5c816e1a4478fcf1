"""A language as a speaker should meet it: in the preferred words, the present tense and the positive."""

from __future__ import annotations

import os
import re
from collections.abc import Hashable
from functools import cached_property

from pytest_grammar.core.errors import InputError
from pytest_grammar.gf.generate.analysis import Analysis
from pytest_grammar.gf.generate.samples import Sample, Samples
from pytest_grammar.gf.pgf import names
from pytest_grammar.gf.pgf.model import Production
from pytest_grammar.gf.pgf.trees import BadTreeError, Tree

# A PGF does not say which function is a tense, so the parts of its name must: TPast, PNeg, Negate.
_MARKED = re.compile(
    "past|fut(ure)?|cond(itional)?|anter(ior)?|(im|plu)?perf(ect)?|pret(erite?)?|passe|neg(at(e|ed|ive|ion))?|not"
)
_NAME_PART = re.compile("[A-Z]?[a-z]+")
_LEXICAL_NAME = re.compile(r".+_[A-Z]\w*")  # future_N is a word like any other
_NEGATIVE_WORD = re.compile("(no|nobody|nothing|never)_.*")

# The smallest sentences of a resource grammar are fragments and idioms, such as "let's be far". With these
# functions of the library's API they are "the dog sleeps" and "I see a house".
_EVERYDAY = re.compile(
    "PhrUtt|UttQ?S|Use([QR]?Cl|V|N|PN|Pron|Comp)|QuestCl|PredVP|ComplSlash|SlashV2a|CompAP|AdvVP|PrepNP|"
    "Det(CN|Quant)|AdjCN|PositA|Rel(CN|VP)|IdRP|(Def|Indef)Art|Num(Sg|Pl)|"
    "NoPConj|NoVoc|TTAnt|TPres|ASimul|PPos"
)
_FRAGMENT = re.compile("Utt(?!Q?S$).*|ImpPl1|ImpP3")

# In nodes: a context would rather be this much larger than have such a function.
_MARKED_COST = 30
_FRAGMENT_COST = 24
_UNUSUAL_COST = 10
_UNPREFERRED_COST = 2


class PlainAnalysis(Analysis):
    """An analysis whose samples and contexts are plain, with the words sorted into inflection classes."""

    @cached_property
    def preferred(self) -> frozenset[str]:
        """The functions that `prefer` names. Raises InputError for an entry that names none."""
        patterns = [entry for entry in self.settings.prefer if " " not in entry]
        functions = self.grammar.abstract.functions
        return frozenset(names.required(self.grammar, "function to prefer,", patterns, functions))

    @cached_property
    def phrases(self) -> list[Tree]:
        """The trees that `prefer` gives. Raises InputError for one that is not in the grammar."""
        trees = []
        for entry in (entry for entry in self.settings.prefer if " " in entry):
            try:
                trees.append(self.forest.parse(entry))
            except BadTreeError as error:
                raise InputError(self.grammar.path, f"has no tree to prefer, `{entry}`: {error}") from None
        return trees

    @cached_property
    def marked(self) -> frozenset[str]:
        """The functions of negation and of other tenses than the present, unless they are preferred."""
        return frozenset(
            name
            for name in self.grammar.abstract.functions
            if name not in self.preferred and _is_marked(name)
        )

    @cached_property
    def costs(self) -> dict[str, int]:
        """What each function adds to a sentence's strangeness, where that is not 1."""
        types = self.grammar.abstract.functions
        with_preference = {types[name].category for name in self.preferred}
        costs = {
            name: _UNPREFERRED_COST
            for name, type_ in types.items()
            if not type_.arguments and type_.category in with_preference and name not in self.preferred
        }
        if types.keys() >= {"PredVP", "UseCl", "UseV", "DetCN"}:
            everyday = set(filter(_EVERYDAY.fullmatch, types))
            phrasal = {types[name].category for name in everyday}
            for name in types.keys() - everyday - self.preferred:
                if types[name].arguments or types[name].category in phrasal:
                    costs[name] = _FRAGMENT_COST if _FRAGMENT.fullmatch(name) else _UNUSUAL_COST
        return costs | dict.fromkeys(self.marked, _MARKED_COST)

    @cached_property
    def samples(self) -> Samples:
        return Samples(self.language, self.avoided, self.costs)

    @cached_property
    def models(self) -> dict[str, str]:
        """For each word, the word that stands for its inflection class: a preferred one, or the shortest."""
        models: dict[str, str] = {}
        for words in self.samples.words.values():
            by_class: dict[Hashable, str] = {}
            for word in sorted((w for w in words if w.tree.plain), key=self._model_rank):
                models.setdefault(word.tree.head, by_class.setdefault(self._class_of(word), word.tree.head))
        return models

    def production_cost(self, production: Production) -> int:
        """What the smallest sentence with the production costs besides it; very much if there is none."""
        ways = self.reach.ways.get(production.category)
        arguments = sum(self.samples.of[each][0].cost for each in production.arguments)
        return arguments + ways[0].cost if ways else 1 << 30

    def smallest(self, production: Production) -> Tree:
        """The production with its smallest arguments, in different words. Raises BadTreeError."""
        words, arguments, used = self.contexts.distinct_words, [], 0
        for category in production.arguments:
            arguments.append(words.avoiding(self.samples.of[category][0], used, alike=False).tree)
            used |= words.words_in(arguments[-1])
        return self.samples.binders.apply(self.language.function_name(production.function), tuple(arguments))

    def _model_rank(self, word: Sample) -> tuple[int, int]:
        return word.cost, max(map(len, self.samples.values.of(word.derivation)), default=0)

    def _class_of(self, word: Sample) -> Hashable:
        """What is left of a word's forms without their common beginning."""
        forms = self.samples.values.of(word.derivation)
        if word.tree.head in self.marked or not any(forms):
            return word.tree.head
        # The most frequent first letter is the stem's; the other forms are particles, or suppletive.
        initials = [form[0] for form in dict.fromkeys(forms) if form]
        initial = max(dict.fromkeys(initials), key=initials.count)
        stem = os.path.commonprefix([form for form in forms if form.startswith(initial)])
        return tuple((form.startswith(stem), form.removeprefix(stem)) for form in forms)


def _is_marked(name: str) -> bool:
    if _LEXICAL_NAME.fullmatch(name):
        return bool(_NEGATIVE_WORD.fullmatch(name))
    return any(_MARKED.fullmatch(part.lower()) for part in _NAME_PART.findall(name))
