"""The difference between a sentence's approved parse trees and its new ones."""

from __future__ import annotations

from collections.abc import Sequence


def diff_parses(old: Sequence[str], new: Sequence[str]) -> list[str]:
    """`- tree` for each parse that is gone, then `+ tree` for each that is new, in the order given.

    A tree is compared whole, in the canonical text that golden files store.
    """
    from deepdiff import DeepDiff  # slow to import, and needed only after a change

    difference = DeepDiff(set(old), set(new), view="tree")
    lost = {item.t1 for item in difference.get("set_item_removed", ())}
    gained = {item.t2 for item in difference.get("set_item_added", ())}
    return [f"- {tree}" for tree in old if tree in lost] + [f"+ {tree}" for tree in new if tree in gained]
