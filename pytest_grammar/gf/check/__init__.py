"""Checking: a language, its golden file and the treebanks go in; results, findings and coverage come out.

Read `results.py` first. `recheck.py` finds what changed, and `blame.py` names the likely cause.
"""
