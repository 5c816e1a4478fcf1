"""Reads morphological analysers as finite-state transducers, and lists what they hold.

In: an Apertium dictionary, or a compiled lttoolbox or HFST analyser. Out: a `Transducer`, and its words, tags
and ambiguity classes as strings of the Apertium stream format. Nothing here knows a grammar.
Read `transducer.py` first.

    dix, dix_xml, dix_regex  a dictionary as a transducer
    att                      a compiled analyser as a transducer
    spelt_tags               the tags that it writes letter by letter
    expansion                which of its words are open, and each kind of those
    listing, respelling      all its other words; changing their letters in bulk
    word_graph, shapes       its graph for walks that follow lemmas and tags
    graph_facts              all its combinations of tags
    ambiguity_classes        a word of each class, when there are too many words to list
    lemma_forms              the tags and forms of one lemma
    word_search              words with given readings

The *shape* of an analysis is its tags, with x for each lemma: `x<n><sg>`. An *open* word is one that a loop
or a character class matches, such as a number; the others are *listed*.
"""
