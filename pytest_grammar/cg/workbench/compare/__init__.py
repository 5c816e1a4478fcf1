"""`cg compare`: whether two grammars give the same output on every input.

In go two versions; out comes a Comparison, with a proof or an input on which they differ. Read command.py
first.
"""
