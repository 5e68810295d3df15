"""The engine's typed results as bytes and back: JSON, followed by the data of its arrays.

Unlike a pickle, it can name nothing but the engine's own dataclasses and named tuples.
"""

import json
from dataclasses import fields, is_dataclass
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

_ALIGNMENT = 8


def packed(value: Any, most_bytes: int) -> bytes:
    """Raises ValueError if it is too large, or holds something that would not come back."""
    data = bytearray()

    def plain(item: Any) -> Any:
        kind = type(item)
        if item is None or kind in (bool, int, float, str):
            return item
        if isinstance(item, np.ndarray | np.generic) and not item.dtype.hasobject:
            if (start := len(data)) + item.nbytes > most_bytes:
                raise ValueError("too large")
            data.extend(item.tobytes() + bytes(-item.nbytes % _ALIGNMENT))
            return ["array" if kind is np.ndarray else "scalar", item.shape, item.dtype.str, start]
        if kind in (list, tuple):
            return [kind.__name__, *map(plain, item)]
        if kind is dict:
            return ["dict", *(plain(part) for pair in item.items() for part in pair)]
        name = f"{kind.__module__}:{kind.__name__}"
        return [name, *(plain(getattr(item, field)) for field in _record(name)[1])]

    text = json.dumps(plain(value), separators=(",", ":")).encode()
    if len(text) + len(data) > most_bytes:
        raise ValueError("too large")
    return text + b"\n" + data


def unpacked(content: bytes) -> Any:
    end = content.index(b"\n")
    data = np.frombuffer(content, np.uint8, offset=end + 1).copy()

    def typed(item: Any) -> Any:
        if type(item) is not list:
            return item
        name = item[0]
        if name in ("array", "scalar"):
            array = np.ndarray(item[1], _dtype(item[2]), data, item[3])
            return array if name == "array" else array[()]
        parts = [typed(part) for part in item[1:]]
        if name in ("list", "tuple"):
            return parts if name == "list" else tuple(parts)
        if name == "dict":
            return dict(zip(parts[::2], parts[1::2], strict=True))
        kind, names = _record(name)
        return kind(**dict(zip(names, parts, strict=True)))

    return typed(json.loads(content[:end]))


@cache
def _dtype(name: str) -> np.dtype[Any]:
    if (dtype := np.dtype(name)).hasobject:
        raise ValueError("an array of objects")
    return dtype


@cache
def _record(name: str) -> tuple[Any, tuple[str, ...]]:
    """A class, and the names of its fields."""
    module, _, own = name.partition(":")
    if module.startswith("arztui_engine."):
        kind = getattr(import_module(module), own, None)
        if is_dataclass(kind):
            return kind, tuple(field.name for field in fields(kind) if field.init)
        if names := getattr(kind, "_fields", None):
            return kind, names
    raise ValueError(f"{name} is none of the engine's records")
