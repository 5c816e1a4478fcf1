"""The output tests: what has been edited since the approved version or the base, and what that did.

In go a grammar, its old version, its corpora and its lexicon. Out comes a `Result` for `outputs[witnesses]`
and for each corpus, with the edits, the changes, and the updates that would approve them.

Read `cases.py` first, then `report.py`. `rules_file.py` is the golden format, and `approval.py` writes it.
"""
