"""Reads what a language's words can look like, and records how much of that a proof may rest on.

In: an analyser, a list of readings or tags, a lexc file or a corpus, with the grammar that will use it.
Out: a `Lexicon`. Read `model.py` first, then `load.py`.

    formats          which format a file has, and which file lies beside a grammar
    lists            lists of readings and tags, and lexc files
    fst/             analysers as graphs
    representatives  reads an analyser once, whatever the grammar is
    stored/          what that found, as the cache holds it, and the words that a grammar needs of it
    from_analyser    a grammar's lexicon, made of that
    word_classes     which words a grammar can tell apart; pattern_group makes that fast
    any_case         whether a pattern may match a word in some letter case
    serialise        a lexicon as JSON, for the cache
    corpus, analyse  a corpus or plain text as cohorts; regtest and tokeniser serve them
    unbuilt          how to get a file that is not there
"""
