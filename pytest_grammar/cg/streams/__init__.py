"""The text that a grammar reads and writes: cohorts and their readings, in the CG and Apertium formats.

In goes a stream's text, piece by piece, and out come `Cohort`s; or the other way round. `scoring.py` takes
cohorts and a gold corpus, and gives precision and recall. `plausibility.py` refuses a corpus without
readings, and `notation.py` says why a gold corpus agrees with nothing.

Read `cg_format.py` first: it defines `Reading`, `Cohort` and `Passage`.
"""
