"""Turns rules into Boolean formulas over a symbolic sentence; the counterpart of cg/engine.

In: rules, and the shape of a sentence. Out: literals of a SAT circuit that say when a rule fires and what it
leaves. Read circuit.py and sentence.py first, then rule_encoder.py, which calls context_encoder.py and
set_encoder.py. What is not modelled, a proof leaves open and a search guesses (`SymbolicSentence.uncertain`).
"""
