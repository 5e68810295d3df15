"""A demand's routes as arrays and facts, for a run file. Reading raises on anything unsound."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from arztui_engine.demand.routing import Routing
from arztui_engine.network.graph import Network
from arztui_engine.study.storage.archive import Arrays, require_shape

_BY_ROAD = ("assigned", "starting", "ending")
_FACTS = ("gap", "within_zones", "unknown", "unroutable")


def routing_arrays(routing: Routing) -> Arrays:
    by_road = {name: getattr(routing, name) for name in _BY_ROAD}
    return by_road | {"turns": routing.turns, "turning": routing.turning}


def routing_facts(routing: Routing) -> dict[str, Any]:
    return {
        "routing": {
            name: getattr(routing, name) for name in (*_FACTS, "iterations", "table_digest")
        }
    }


def read_routing(arrays: Arrays, about: Mapping[str, Any], network: Network) -> Routing:
    flows: dict[str, Any] = {
        name: require_shape(arrays, name, (network.roads,)) for name in _BY_ROAD
    }
    flows["turning"] = require_shape(arrays, "turning", (len(arrays["turning"]),), empty=True)
    turns = require_shape(arrays, "turns", (len(flows["turning"]), 2), "i", empty=True)
    facts: dict[str, Any] = {name: float(about["routing"][name]) for name in _FACTS}
    negative = any((array < 0).any() for array in (turns, *flows.values()))
    if negative or (turns >= network.roads).any() or not np.isfinite([*facts.values()]).all():
        raise ValueError("its routes do not fit its network")
    facts["iterations"] = int(about["routing"]["iterations"])
    return Routing(
        **flows, **facts, turns=turns, table_digest=str(about["routing"]["table_digest"])
    )
