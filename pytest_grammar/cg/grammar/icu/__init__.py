"""ICU's regular expressions, which CG-3 uses, translated for the `regex` package.

In: an expression. Out: a tree, and from it an expression of `regex` with the same meaning. Read tree.py
first, then parser.py and writer.py.
"""
