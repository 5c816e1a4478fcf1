"""Checks golden files of format 1, which hold inputs for each rule but not the grammar.

Nothing here writes a new file: an approval replaces them. Read `checks.py` first.
"""
