"""Whether two versions of a resource grammar differ in a sentence or a form, by `gf` and `pgf` alone.

It shares no code with pytest-grammar: its trees are random, and its words come from the sources' strings.
"""

import random
import re
import subprocess
from collections import defaultdict

import pgf

TREES_A_FUNCTION = 25
DEPTH = 3
WORDS = 250
PARADIGMS = ("mkN", "mkA", "mkV", "mkV2", "mkPN")


def tree_difference(old_pgf, new_pgf):
    """A function that gained or lost its `lin`, or a tree with another sentence or form; else None."""
    if old_pgf.read_bytes() == new_pgf.read_bytes():
        return None
    grammars = [pgf.readPGF(str(path)) for path in (old_pgf, new_pgf)]
    old, new = (next(iter(grammar.languages.values())) for grammar in grammars)
    linearised = [
        {
            name: str(grammar.functionType(name))
            for name in grammar.functions
            if language.hasLinearization(name)
        }
        for grammar, language in zip(grammars, (old, new), strict=True)
    ]
    if linearised[0] != linearised[1]:
        return f"{min(linearised[0].items() ^ linearised[1].items())[0]} came or went"
    for tree in _random_trees({name: type_.split(" -> ") for name, type_ in linearised[0].items()}):
        expression = pgf.readExpr(tree)
        before, after = old.tabularLinearize(expression), new.tabularLinearize(expression)
        for label in before.keys() & after.keys():
            if before[label] != after[label]:
                return f"{tree} ! {label}: {before[label]} -> {after[label]}"
    return None


def _random_trees(types):
    """Trees of each function: one for a word, and for the others some of every depth."""
    chance, makers, heights = random.Random(0), defaultdict(list), {}
    for _ in range(10):
        for *arguments, category in types.values():
            if all(each in heights for each in arguments):
                height = 1 + max((heights[each] for each in arguments), default=0)
                heights[category] = min(height, heights.get(category, height))
    usable = {name: type_ for name, type_ in sorted(types.items()) if set(type_) <= heights.keys()}
    for name, (*arguments, category) in usable.items():
        makers[category].append((1 + max((heights[each] for each in arguments), default=0), name))

    def tree(name, depth):
        return " ".join([name, *(f"({argument(each, depth)})" for each in usable[name][:-1])])

    def argument(category, depth):
        fitting = [name for height, name in makers[category] if height <= max(depth, heights[category])]
        phrases = [name for name in fitting if usable[name][1:]]
        return tree(chance.choice(phrases if phrases and chance.random() < 0.6 else fitting), depth - 1)

    for name, type_ in usable.items():
        for number in range(TREES_A_FUNCTION if type_[1:] else 1):
            yield tree(name, 1 + number % DEPTH)


def paradigm_difference(old_module, new_module, diff, include):
    """A word to which a paradigm of one argument gives other forms; else None.

    The words are the strings of the language's lexicon, alone and followed by each string in the diff.
    """

    def strings(text):
        return sorted(set(re.findall(r'"([^\W\d_]+)"', text)))

    chance = random.Random(0)
    lexicon = new_module.with_name(new_module.name.replace("Paradigms", "Lexicon"))
    real = strings(lexicon.read_text("utf-8", "replace")) if lexicon.exists() else []
    real = chance.sample(real, min(len(real), WORDS // 2))
    made = [stem + ending for stem in ("", *real[:4]) for ending in strings(diff)]
    words = real + chance.sample(made, min(len(made), WORDS // 2))
    calls = [f'{paradigm} "{word}"' for paradigm in PARADIGMS for word in words]
    before, after = (_forms(module, calls, include) for module in (old_module, new_module))
    for call, was, now in zip(calls, before, after, strict=False):
        for label in was.keys() & now.keys():
            if was[label] != now[label]:
                return f"{call} ! {label}: {was[label]} -> {now[label]}"
    return None


def confirms(subject, old_pgf, new_pgf, code, include):
    """Whether a reported tree, row or paradigm's call really differs between the two versions."""
    tree, _, label = subject.partition(" ! ")
    if re.match(r'[\w.]+ .*"', tree):
        for module in (f"Paradigms{code}.gf", f"Res{code}.gf"):
            was, now = (_forms(each.with_name(module), [tree], include) for each in (old_pgf, new_pgf))
            if was and now and any(was[0][label] != now[0][label] for label in was[0].keys() & now[0].keys()):
                return True
    try:
        expression = pgf.readExpr(tree)
        grammars = [pgf.readPGF(str(path)) for path in (old_pgf, new_pgf)]
        languages = [next(iter(grammar.languages.values())) for grammar in grammars]
        for grammar in grammars:
            grammar.inferExpr(expression)  # the runtime aborts on an ill-typed tree
    except (pgf.PGFError, pgf.TypeError):
        return False
    if label and label != "linref":
        was, now = (each.tabularLinearize(expression).get(label) for each in languages)
        return None not in (was, now) and was != now
    was, now = (each.linearize(expression) for each in languages)
    return was != now


def _forms(module, calls, include):
    script = [f"i -retain {module.name}", *(f'ps "@@"\ncc -table -unqual {call}' for call in calls)]
    command = ["gf", "--run", *(word for folder in include for word in ("-i", folder))]
    said = subprocess.run(
        command, input="\n".join(script), cwd=module.parent, capture_output=True, text=True, timeout=120
    ).stdout
    # A line is `s . Sg => form`. Those of parameters, which have no strings, end in a capitalised name.
    rows = (
        re.findall(r"^(\w.*) (?:=>|\.) ((?:Predef.error|(?![A-Z(<{])).*)$", part, re.MULTILINE)
        for part in said.split("@@")[1:]
    )
    return [dict(each) for each in rows]
