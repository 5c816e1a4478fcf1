"""Grammars that run after others: what they inherit, and what the earlier stages make of their input.

In: a grammar's settings, with `after`. Out: settings that list the earlier stages, a lexicon of the words
that those may give, and their real output. Read `stages.py` first.

    stages     the earlier stages, and the settings that a grammar inherits from them
    feed       runs inputs through them
    words      the lexicon after them: all that they may give, so that a proof is sound
    witnesses  inputs for a rule that they really give
    missing    one failure for a lexicon or a stage that is not there
"""
