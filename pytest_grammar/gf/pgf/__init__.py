"""Reading: a `.pgf` file or its `.gf` sources go in, a validated `Grammar` comes out.

The abstract syntax's trees are here too. Read `model.py` first, then `reader.py` and `trees.py`.
"""
