import pytest

from tests.cg.suites import Project

WORDS = {
    "the": ["det"],
    "a": ["det"],
    "we": ["prn"],
    "can": ["n", "vaux"],
    "walk": ["n", "v"],
    "fast": ["adj", "adv"],
    "is": ["v"],
    "empty": ["adj"],
    ".": ["sent"],
}
HEAD = 'DELIMITERS = "<.>" ;\nLIST Det = det ;\nLIST Noun = n ;\nLIST Verb = v vaux ;\nSECTION\n\n'


def entry(word, tag):
    return f'<e><p><l>{word}</l><r>{word}<s n="{tag}"/></r></p></e>\n'


def dictionary():
    tags = "".join(f'<sdef n="{tag}"/>' for tag in sorted({tag for each in WORDS.values() for tag in each}))
    entries = "".join(entry(word, tag) for word, each in WORDS.items() for tag in each)
    return (
        f"<dictionary><alphabet>abcdefghijklmnopqrstuvwxyz</alphabet><sdefs>{tags}</sdefs>\n"
        f'<section id="main" type="standard">\n{entries}</section></dictionary>\n'
    )


@pytest.fixture
def project(tmp_path):
    def make(rules, settings="{lexicon: g.dix, examples: comments}", engine="builtin"):
        made = Project(tmp_path, HEAD + rules, settings, engine)
        made.write("g.dix", dictionary())
        return made

    return make
