"""The commands `cg run` and `cg from-fsa`, as library functions that print nothing.

In: a grammar and a stream of words, or an automaton. Out: the disambiguated stream or its score, or the
automaton's input for some words. Read run.py first. The commands that use the solver are in workbench/.
handle.py is what the `grammar` fixture gives.
"""
