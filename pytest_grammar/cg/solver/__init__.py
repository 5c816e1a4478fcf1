"""Decides whether a rule can fire.

In: a rule, the rest of its grammar (`queries.py`) and the words allowed (`words/`). Out: a `Decision`. Read
`decide.py` first: it orders the searches for a witness (`search.py`, `disambiguation.py`) and the proofs that
there is none (`proof.py`). Their loops, which the workbench uses too, are `refinement.py` and
`proof_loop.py`. All stand on `encoding/`, which turns rules into clauses.

After Listenmaa and Claessen, "Analysing Constraint Grammars with a SAT-solver" (LREC 2016), but with CG-3's
own semantics, and encoding only the rules that a replay shows to be in the way.
"""
