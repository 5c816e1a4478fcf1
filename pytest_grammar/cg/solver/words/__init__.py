"""Turns the cohorts of a SAT model into real words, or tells the solver why there are none.

In: a model of a symbolic sentence, and perhaps a lexicon. Out: a passage to replay, or a clause that excludes
the model. Read `constraints.py` first, then `witness.py` and `vocabulary.py`.

    constraints       what a model requires of one cohort
    witness           a whole model as input for the grammar
    vocabulary        what searches and proofs may ask about words
    invented          made-up words, for searches
    from_lexicon      a lexicon's words, for searches
    from_graph        further words, or the lack of any, from the graph of a huge analyser
    asked             what one decision asked of the lexicon, for the cache
    lexicon_clauses   what no word of a lexicon is like, for proofs
    lexicon_messages  those facts in the linguist's words
    lexicon_scope     which tags the lexicon decides, and which an earlier stage may add
    entry_tables      the tables of a lexicon's words that a question needs
    word_table        the bit table in which the lexicon's words are looked up
    minimise          shrinks a list to the part at fault

A search's clauses may exclude too much, because its result is replayed. A proof's never do.
"""
