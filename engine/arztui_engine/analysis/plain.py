"""A typed result as the plain data of JSON."""

import json
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from arztui_engine.analysis.fits.sample import NoFit

# A field's metadata: it is left out, or its own fields take its place.
HIDDEN, INLINE = {"json": "hidden"}, {"json": "inline"}


class HasFits:
    """A missing fit becomes null, and its reason goes into a `no_fit` beside it."""


def to_plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [to_plain(item) for item in value]
    if isinstance(value, dict):
        return {name: to_plain(item) for name, item in value.items()}
    return _table(value) if is_dataclass(value) else value


def _table(result: Any) -> dict[str, Any]:
    table: dict[str, Any] = {"no_fit": {}} if isinstance(result, HasFits) else {}
    for field in fields(result):
        value, treatment = getattr(result, field.name), field.metadata.get("json")
        if treatment == "inline":
            inner = _table(value)
            if "no_fit" in inner:
                inner["no_fit"] |= table.get("no_fit", {})
            table |= inner
        elif isinstance(value, NoFit):
            table[field.name] = None
            table.setdefault("no_fit", {})[field.name] = value.reason
        elif treatment != "hidden":
            table[field.name] = to_plain(value)
    return dict(sorted(table.items(), key=lambda item: item[0] == "no_fit"))


def to_json(value: Any) -> str:
    return json.dumps(to_plain(value), indent=1, allow_nan=False) + "\n"
