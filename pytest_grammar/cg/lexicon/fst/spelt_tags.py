"""Finds the tags that an analyser writes letter by letter, because no symbol was declared for them."""

from __future__ import annotations

from pytest_grammar.cg.lexicon.fst.transducer import FLAG, Transducer

# Longer stretches are lemmas, or what an expression for web addresses copies.
MAX_TAG_CHARACTERS = 30
MAX_VISITS = 50_000


def spelt_tags(transducer: Transducer) -> set[str]:
    """The texts between a lone < and >, or in GiellaLT's notation after a lone +, within a budget."""
    opening = "+" if transducer.has_plus_tags else "\\<"
    if opening not in transducer.outputs:
        return set()
    queue = sorted(
        {(target, "") for arcs in transducer.arcs for _, output, target in arcs if output == opening}
    )
    seen, found = set(queue), set()
    for state, text in queue:
        if transducer.has_plus_tags and state in transducer.finals:
            found.add(text)
        for read, output, target in transducer.arcs[state]:
            if output.startswith(("<", "+")) or output == "\\>":
                if transducer.has_plus_tags != (output == "\\>"):
                    found.add(text)
                continue
            more = "" if output.startswith(FLAG) else output.removeprefix("\\")
            following = target, text + more
            is_copied = bool(read) and read == more and len(transducer.arcs[state]) > MAX_TAG_CHARACTERS
            if not is_copied and following not in seen and len(text) < MAX_TAG_CHARACTERS:
                seen.add(following)
                queue.append(following)
        if len(seen) > MAX_VISITS:
            break
    return found - {""}
