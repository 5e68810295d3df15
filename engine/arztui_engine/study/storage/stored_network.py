"""A network as arrays and plain facts, for a run file. Reading raises on anything unsound."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from arztui_engine.network.graph import Network, Note
from arztui_engine.network.handmade import turns_of
from arztui_engine.network.physical import Physical
from arztui_engine.scenario.schema import Scenario
from arztui_engine.study.storage.archive import Arrays, require_shape

_WHOLE, _REAL = ("source", "target", "lanes"), ("length", "speed", "green_from")
# Pairs of roads, stored only where there are any.
_PAIRS = ("adjacent", "banned")


def network_arrays(network: Network) -> Arrays:
    pairs = (name for name in _PAIRS if len(getattr(network, name)))
    names = (*_WHOLE, *_REAL, "node_xy", "place", *pairs)
    arrays = {name: getattr(network, name) for name in names}
    if physical := network.physical:
        arrays |= {"capacity": physical.capacity, "connectors": physical.connectors}
    return arrays


def network_facts(network: Network) -> dict[str, Any]:
    return {
        "geographic": network.geographic,
        "lattice_size": network.lattice_size,
        "node_ids": network.node_ids,
        "road_ids": network.road_ids,
        "road_names": network.road_names,
        "notes": [[note.count, note.text] for note in network.notes],
        "note_details": [[note.ids, note.warning] for note in network.notes],
        "length_scale": network.length_scale,
        "speed_scale": network.speed_scale,
        "has_lengths": bool(network.physical and network.physical.has_lengths),
        "turns": [[a, b, share] for a, to in network.turns.items() for b, share in to.items()],
    }


def read_network(arrays: Arrays, about: Mapping[str, Any], scenario: Scenario) -> Network:
    """Format 1 has no turns, but its scenario does."""
    own = _checked(arrays)
    roads, nodes = len(own["source"]), len(own["node_xy"])
    return Network(
        **own,
        geographic=bool(about["geographic"]),
        lattice_size=int(about["lattice_size"]),
        node_ids=_names(about["node_ids"], nodes),
        road_ids=_names(about["road_ids"], roads),
        road_names=_names(about.get("road_names", ()), roads),
        notes=_notes(about),
        turns=_turns(about["turns"]) if "turns" in about else turns_of(scenario.network.roads),
        length_scale=_optional(about.get("length_scale")),
        speed_scale=_optional(about.get("speed_scale")),
        physical=_physical(arrays, about) if scenario.is_physical else None,
    ).with_jam_density(scenario.model.gamma)


def _physical(arrays: Arrays, about: Mapping[str, Any]) -> Physical:
    capacity = require_shape(arrays, "capacity", arrays["source"].shape)
    connectors = require_shape(arrays, "connectors", (len(arrays["connectors"]),), "i", empty=True)
    if capacity.min() <= 0 or ((connectors < 0) | (connectors >= len(capacity))).any():
        raise ValueError("a road has no capacity, or a connector is no road")
    return Physical(
        capacity=capacity, has_lengths=bool(about["has_lengths"]), connectors=connectors
    )


def _checked(arrays: Arrays) -> dict[str, Any]:
    roads, nodes = len(arrays["source"]), len(arrays["node_xy"])
    own = {name: require_shape(arrays, name, (roads,), "i") for name in _WHOLE}
    own |= {
        name: require_shape(arrays, name, (roads,), gaps=name == "green_from") for name in _REAL
    }
    own["node_xy"] = require_shape(arrays, "node_xy", (nodes, 2))
    own["place"] = require_shape(arrays, "place", (nodes,), "i")
    indices = dict.fromkeys(("source", "target", "place"), nodes)
    for name in _PAIRS:
        if name in arrays:
            own[name] = require_shape(arrays, name, (len(arrays[name]), 2), "i")
            indices[name] = roads
    for name, count in indices.items():
        if not 0 <= own[name].min() <= own[name].max() < count:
            raise ValueError(f"{name} points to nothing")
    if min(np.min(own[name]) for name in ("length", "lanes", "speed")) <= 0:
        raise ValueError("a road has no length, lanes or speed")
    return own


def _names(listed: Any, count: int) -> tuple[str, ...]:
    if len(listed) not in (0, count):
        raise ValueError("its ids do not match its network")
    return tuple(map(str, listed))


def _notes(about: Mapping[str, Any]) -> tuple[Note, ...]:
    details = about.get("note_details", [((), False)] * len(about["notes"]))
    return tuple(
        Note(int(count), str(text), tuple(map(str, ids)), bool(warning))
        for (count, text), (ids, warning) in zip(about["notes"], details, strict=True)
    )


def _optional(number: Any) -> float | None:
    return None if number is None else float(number)


def _turns(listed: Any) -> dict[int, dict[int, float]]:
    turns: dict[int, dict[int, float]] = {}
    for road, onward, share in listed:
        turns.setdefault(int(road), {})[int(onward)] = float(share)
    return turns
