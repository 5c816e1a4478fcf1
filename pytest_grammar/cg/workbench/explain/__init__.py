"""`cg explain`: what a rule does, or why it did not fire on an input.

In go a rule and perhaps an input; out comes an Explanation or a Diagnosis. Read command.py first for the one,
and diagnosis.py for the other.
"""
