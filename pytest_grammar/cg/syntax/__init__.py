"""Reads a grammar file into the model.

In goes CG-3 source, with the files that it includes. Out comes a `Grammar` whose rules have their test ids,
or an `InputError` with file, line and hint.

Read `parser.py` first. It hands each statement to `declarations.py` or `rule_reader.py`, which use the
readers of contexts, sets and tags; all of them move one `Scanner` over the text.
"""
