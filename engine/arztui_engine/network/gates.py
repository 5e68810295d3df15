"""Entry and exit stubs at chosen nodes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from arztui_engine.arrays import Ints
from arztui_engine.errors import InputError, shown, suggestion
from arztui_engine.network.graph import Network
from arztui_engine.network.tally import note_on


def add_gates(network: Network, names: Sequence[str]) -> Network:
    """After all other roads come, for each gate, its entry and its exit: unit roads of one lane."""
    if not names:
        return network
    index = {name: node for node, name in enumerate(network.node_ids)}
    if unknown := [name for name in names if name not in index]:
        raise InputError(
            *(
                f"network.gates: no road meets a node {shown(name)}{suggestion(name, index)}"
                for name in unknown[:10]
            )
        )
    gates = np.array([index[name] for name in names])
    entries = network.nodes + 2 * np.arange(len(gates))
    stubs = 2 * len(gates)

    away = network.node_xy[gates] - network.node_xy.mean(axis=0)
    angle = np.arctan2(away[:, 1], away[:, 0])
    reach = network.typical_span * np.column_stack([np.cos(angle), np.sin(angle)])
    new_ids = [f"{name} {role}" for name in names for role in ("entry", "exit")]
    new_nodes = _distinct(new_ids, network.node_ids)
    return replace(
        _with_stub_capacities(network, gates),
        source=np.append(network.source, np.column_stack([entries, gates])),
        target=np.append(network.target, np.column_stack([gates, entries + 1])),
        length=np.append(network.length, np.ones(stubs)),
        lanes=np.append(network.lanes, np.ones(stubs, np.int64)),
        speed=np.append(network.speed, np.ones(stubs)),
        green_from=np.append(network.green_from, np.full(stubs, np.nan)),
        node_xy=np.vstack([network.node_xy, (network.node_xy[gates] + reach).repeat(2, axis=0)]),
        place=np.append(network.place, entries.repeat(2)),
        node_ids=(*network.node_ids, *new_nodes),
        road_ids=(*network.road_ids, *_distinct(new_nodes, network.road_ids)),
        road_names=network.road_names and network.road_names + ("",) * stubs,
        notes=(*network.notes, *note_on("gates: each given an entry and an exit stub", names)),
    )


def _with_stub_capacities(network: Network, gates: Ints) -> Network:
    """In physical units, stubs are connectors as wide as the widest road at their gate."""
    physical, planning, stubs = network.physical, network.planning, 2 * len(gates)
    if not (physical and planning):
        return network
    widest = np.zeros(network.nodes)
    for end in (network.source, network.target):
        np.maximum.at(widest, end, physical.capacity)
    return replace(
        network,
        physical=replace(
            physical,
            capacity=np.append(physical.capacity, widest[gates].repeat(2)),
            connectors=np.append(physical.connectors, network.roads + np.arange(stubs)),
        ),
        planning=replace(
            planning,
            free_time=np.append(planning.free_time, np.ones(stubs)),
            bpr_factor=np.append(planning.bpr_factor, np.zeros(stubs)),
            bpr_power=np.append(planning.bpr_power, np.ones(stubs)),
            extra_cost=np.append(planning.extra_cost, np.zeros(stubs)),
        ),
    )


def _distinct(wanted: Sequence[str], existing: Sequence[str]) -> list[str]:
    taken, found = set(existing), []
    for name in wanted:
        while name in taken:
            name += " (gate)"
        taken.add(name)
        found.append(name)
    return found
