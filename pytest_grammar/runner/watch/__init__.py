"""What `pytest-grammar watch` runs: a grammar that is checked again whenever a file that it read changes.

`grammar.py` checks and approves, `bases.py` finds what to compare with, and `saves.py` notices saves.
"""
