"""Grammatical Framework: a `.pgf` file and its golden files go in, a result for each test comes out.

The folders follow the flow, and each imports only from those before it: `source`, `pgf`, `linearise`,
`generate`, `parsing`, `paradigms`, `check`, `edits`, `commands`, `suite`. Read docs/internals/gf.md first.
"""
