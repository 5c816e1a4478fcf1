"""Random slips in a grammar's text, and what NLTK's parser alone makes of a sentence."""

import re

from nltk.grammar import FeatureGrammar
from nltk.parse.featurechart import FeatureChartParser
from nltk.sem.drt import DrtParser

from pytest_grammar.fcfg.grammar.categories import to_category
from pytest_grammar.fcfg.grammar.notation import show_label

VALUE = r"(\w+)\s*=\s*(\w+)(?=\s*[,\]])"


def slip(text, rng):
    """The text with one rule changed; it may no longer be a grammar."""
    lines = text.split("\n")
    rules = [n for n, line in enumerate(lines) if "->" in line and not line.lstrip().startswith("#")]

    def other_value(match):
        values = sorted({value for name, value in re.findall(VALUE, text) if name == match[1]} - {match[2]})
        return f"{match[1]}={rng.choice(values or ['other'])}"

    slips = [
        (VALUE, other_value),
        (r"(?<=[\[ ,])[+-](?=\w)", lambda match: "-" if match[0] == "+" else "+"),
        (r"\w+\s*=\s*\??\w+\s*(,\s*|(?=\]))", lambda match: ""),
        (r"\?\w+", lambda match: "?slip"),
        (r"(?<=\w)(?=['\"](\s|$))", lambda match: "x"),
        (r"->\s*(\w+\[[^][]*\])\s+(\w+\[[^][]*\])", lambda match: f"-> {match[2]} {match[1]}"),
        (r"(?<=\w)\(([\w?]+),([\w?]+)\)", lambda match: f"({match[2]},{match[1]})"),
        (r"^.+$", lambda match: ""),
        (r"^.+$", lambda match: f"{match[0]}\n{re.sub(VALUE, other_value, match[0], count=1)}"),
    ]
    while True:
        pattern, replacement = rng.choice(slips)
        if found := [(n, match) for n in rules for match in re.finditer(pattern, lines[n])]:
            number, match = rng.choice(found)
            lines[number] = lines[number][: match.start()] + replacement(match) + lines[number][match.end() :]
            return "\n".join(lines)


def nltk_trees(text, words):
    """The sorted parses that NLTK's parser gives with the whole grammar; none if it raises an error."""

    def shown(tree):
        return (
            tree
            if isinstance(tree, str)
            else f"({show_label(to_category(tree.label()))} {' '.join(map(shown, tree))})"
        )

    grammar = FeatureGrammar.fromstring(text, logic_parser=DrtParser() if "DRS(" in text else None)
    parser = FeatureChartParser(grammar)
    parser._max_time = None  # NLTK's limit is on the clock, and the machine may be busy
    try:
        trees = list(parser.parse(list(words)))
    except Exception:
        return []
    return sorted(map(shown, trees))
