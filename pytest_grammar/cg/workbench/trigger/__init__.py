"""`cg trigger`: an input that fires some rules and not others.

In go two lists of rules; out comes a TriggerResult, with an input or a proof that there is none. Read
command.py first.
"""
