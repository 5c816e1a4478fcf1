"""Long lists in little room: of texts, and of JSON values in blocks that are unpacked when in use."""

from __future__ import annotations

import base64
import json
import zlib
from collections.abc import Sequence
from typing import Any

BLOCK = 128

_encode = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


class Packed:
    """The list that `pack` made this data of. Tuples come back as lists."""

    def __init__(self, data: list[Any]) -> None:
        self._length: int = data[0]
        self._blocks: list[str] = data[1]
        self._unpacked: dict[int, list[Any]] = {}

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, index: int) -> Any:
        block, at = divmod(index, BLOCK)
        if block not in self._unpacked:
            self._unpacked[block] = json.loads(zlib.decompress(base64.b64decode(self._blocks[block])))
        return self._unpacked[block][at]

    def all(self) -> list[Any]:
        return list(map(self.__getitem__, range(self._length)))


def pack(values: Sequence[Any]) -> list[Any]:
    """The values as JSON data for `Packed`."""
    texts = (_encode(values[at : at + BLOCK]) for at in range(0, len(values), BLOCK))
    return [len(values), [base64.b64encode(zlib.compress(text.encode(), 1)).decode() for text in texts]]


def pack_texts(texts: list[str]) -> str:
    """Texts without a NUL character, as one compressed string."""
    if not texts:
        return ""
    return base64.b64encode(zlib.compress("\0".join(texts).encode(errors="surrogatepass"), 1)).decode()


def unpack_texts(packed: str) -> list[str]:
    """The texts that `pack_texts` was given."""
    if not packed:
        return []
    return zlib.decompress(base64.b64decode(packed)).decode(errors="surrogatepass").split("\0")
