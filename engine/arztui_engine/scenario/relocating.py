"""Any scenario, moved onto a network file."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from arztui_engine.scenario.identity import digest
from arztui_engine.scenario.schema import ListedCase, NetworkKeys, Scenario
from arztui_engine.scenario.writing import plain


def _of_old_network(name: str, value: object) -> bool:
    kept = name in ("network.min_length", "network.units") or (name, value) == (
        "network.gates",
        "zones",
    )
    return name.startswith("network.") and not kept


def _without_network(changes: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in changes.items() if not _of_old_network(name, value)}


def on_network(scenario: Scenario, path: str) -> Scenario:
    """What described the old network is dropped; cases that differed only in that become one."""
    if scenario.is_measured:
        return scenario.changed({"measured.network": path})
    old = scenario.network
    gates = old.gates if old.gates == "zones" else ()
    network = NetworkKeys(
        kind="file", path=path, units=old.units, min_length=old.min_length, gates=gates
    )
    listed: dict[object, ListedCase] = {}
    for number, case in enumerate(scenario.listed):
        changes = _without_network(case.changes)
        if changes == case.changes:
            listed[number] = case
        else:  # its label spoke of the old network
            same = digest(plain(changes | {"run.repeats": 0}))
            listed.setdefault(same, ListedCase(None, changes))
    cases = tuple(listed.values())
    return replace(
        scenario,
        network=network,
        listed=() if cases == (ListedCase(None, {}),) else cases,
        sweep={
            name: values
            for name, values in scenario.sweep.items()
            if not any(_of_old_network(name, value) for value in values)
        },
    )
