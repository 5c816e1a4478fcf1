"""The model of a parsed Constraint Grammar, and what can be told from the model alone.

Nothing here reads a file or runs a rule: `syntax` builds a `Grammar`, and the other folders take it in. Out
come keys, digests and text for its rules.

Read `model.py` first, then `sets.py`, `tags.py` and `kinds.py`. `declarations.py`, `keys.py` and
`alignment.py` compare two versions; `notation.py` and `quoting.py` print a rule.
"""
