"""Attributes as OpenStreetMap's tools write them. Where ways were merged, a value is a list."""

import re
from collections.abc import Mapping
from functools import lru_cache

from arztui_engine.inputs.numbers import BLANKS

Tags = Mapping[str, str]

_BRACKETED = re.compile(r"(?s)(?:c|array)?[\[({]+(.*?)[\])}]+")
_NUMPY_SCALAR = re.compile(r"\b(?:np|numpy)\.\w+\(([^()]*)\)")
_ITEM = re.compile(r"""u?'([^']*)'|u?"([^"]*)"|([^,\s]+(?: +[a-z][\w/]*(?!['"\w]))?)""")


@lru_cache(maxsize=4096)
def listed(text: str) -> tuple[str, ...]:
    """The items of a list from Python 2 or 3, NumPy, R or JSON. Any other text is one item."""
    items = [text]
    if text.endswith(("]", ")", "}")) and (inside := _BRACKETED.fullmatch(text)):
        items = ["".join(item) for item in _ITEM.findall(_NUMPY_SCALAR.sub(r"\1", inside[1]))]
    # In lower case, none is a value of OSM's; None is Python's blank.
    return tuple(item.strip() for item in items if item == "none" or item.lower() not in BLANKS)


@lru_cache(maxsize=4096)
def values(text: str) -> tuple[str, ...]:
    """Every value of a tag, whether listed or divided by semicolons or bars."""
    parts = (part.strip() for item in listed(text) for part in re.split(r"[;|]", item))
    return tuple(filter(None, parts))


@lru_cache(maxsize=4096)
def words(text: str) -> frozenset[str]:
    """A tag's values, however they are divided, with `Light-Rail` spelled `light rail`."""
    parts = (part for value in values(text) for part in value.lower().split(","))
    return frozenset(" ".join(re.findall(r"[^\W_]+", part)) for part in parts) - {""}
