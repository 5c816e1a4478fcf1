"""Grammatical Framework: a `.pgf` file and its golden files go in, a result for each test comes out.

The folders follow the flow, and each imports only from those before it: `pgf`, `linearise`, `generate`,
`check`, `commands`. Read docs/internals/gf.md first, then `suite.py`.
"""
