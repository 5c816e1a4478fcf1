"""Parallel Constraint Grammar: the rules are implications, and a SAT solver applies them all at once.

In: a Grammar and cohorts. Out: disambiguated windows, as from the engine. Read runner.py first, then
conditions.py (a rule as a formula) and solving.py (which rules win).

After Listenmaa (2019), Formal Methods for Testing Grammars, chapter 3, and Listenmaa and Claessen (2015),
Constraint Grammar as a SAT problem.
"""
