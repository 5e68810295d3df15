"""What makes two networks the same to the solver."""

import hashlib

import numpy as np

from arztui_engine.network.graph import Network
from arztui_engine.network.incidents import scheduled_roads
from arztui_engine.scenario.schema import Scenario


def network_as_built(case: Scenario, network: Network) -> str:
    """A digest of the roads, whichever file and reader they came from. Names do not count.

    Empty for a lattice, which follows from the scenario and the repeat.
    """
    if case.network.kind == "lattice":
        return ""
    columns: list[object] = [
        network.source,
        network.target,
        network.length,
        network.lanes,
        network.speed,
    ]
    columns += [network.place[network.source], network.place[network.target]]
    if network.physical:
        columns.append(network.physical.capacity)
    if case.signals.share:
        columns.append(network.runs_east_west)
    closed = repr(scheduled_roads(case.incidents, network)).encode()
    banned = network.banned.astype("<i8").tobytes()
    return hashlib.sha256(np.array(columns, "<f8").tobytes() + closed + banned).hexdigest()[:16]
