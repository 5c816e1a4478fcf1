"""The example sentences that writers keep beside their rules or in files, run as tests.

`comments.py` finds the comments that belong to each rule, `sentences.py` takes the sentences out of one, and
`prose.py` tells them from remarks. `files.py` reads a file of examples. `judging.py` runs them, and
`cases.py` makes tests of the outcomes.

Read `model.py` first: it defines `Example` and `Assertion`.
"""
