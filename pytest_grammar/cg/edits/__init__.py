"""What each edit between two versions of a grammar does.

In go two grammars, and inputs that both have run. Out come an `Edit` for each statement that differs, and a
`Change` for each input that shows one. Nothing here knows where the old version came from.

Read `comparison.py` first. `matching.py` finds the edits, and `variants.py` builds the grammars between.
"""
