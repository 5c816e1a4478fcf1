"""`cg order`: the smallest moves that revive dead and shadowed rules.

In go a grammar and perhaps gold corpora; out come the moves, their effect on F, and a patch. Read command.py
first.
"""
