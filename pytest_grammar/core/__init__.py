"""What the formalisms and the shared packages have in common. Nothing here imports pytest or a formalism.

A `Request` goes into a formalism and frozen `Result`s come out. Read `contract.py`, `suite.py` and
`results.py` first. The rest are settings and golden files; `system/` has the cache, the reading of files and
outside programs.
"""
