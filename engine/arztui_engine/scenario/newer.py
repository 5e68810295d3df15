"""Telling a scenario of a later release from a broken one."""

from collections.abc import Iterator, Mapping
from typing import Any

from arztui_engine.errors import shown
from arztui_engine.scenario.schema import KEYS, SECTIONS
from arztui_engine.scenario.values import Choice, Key, Tables, keys_of


def novelties(document: Mapping[str, Any]) -> Iterator[str]:
    """The keys and choices in a resolved scenario that this release does not know."""
    yield from _unknown({k: v for k, v in document.items() if k not in ("case", "sweep")}, KEYS)
    if isinstance(cases := document.get("case"), list):
        for case in (case for case in cases if isinstance(case, Mapping)):
            yield from _unknown({k: v for k, v in case.items() if k != "label"}, KEYS)
    if isinstance(sweep := document.get("sweep"), Mapping):
        for name, values in sweep.items():
            for value in values if isinstance(values, list) else ():
                yield from _unknown({name: value}, KEYS)


def _unknown(table: Mapping[str, Any], keys: Mapping[str, Key]) -> Iterator[str]:
    for name, value in table.items():
        rule = keys[name].rule if name in keys else None
        if name in SECTIONS and keys is KEYS:
            leaves = value.items() if isinstance(value, Mapping) else ()
            yield from _unknown({f"{name}.{leaf}": item for leaf, item in leaves}, keys)
        elif rule is None:
            yield f"the key {shown(name)}"
        elif isinstance(rule, Choice) and isinstance(value, str) and not rule.knows(value):
            yield f"{name} = {shown(value)}"
        elif isinstance(rule, Tables) and isinstance(value, list):
            own = keys_of(rule.entry)
            for entry in (entry for entry in value if isinstance(entry, Mapping)):
                yield from _unknown(entry, own)
