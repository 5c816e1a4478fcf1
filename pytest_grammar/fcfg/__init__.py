"""Feature grammars in NLTK's format.

In: an .fcfg file, its settings and its golden files. Out: a result for each production and sentence file,
and findings. Read `check/suite.py` first; docs/internals/fcfg.md has the flow and a glossary.
"""
