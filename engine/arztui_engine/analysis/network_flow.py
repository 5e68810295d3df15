"""The network's flow against its density: the macroscopic fundamental diagram."""

from typing import NamedTuple

import numpy as np

from arztui_engine.arrays import Floats
from arztui_engine.errors import InputError
from arztui_engine.recording import Recording
from arztui_engine.run import Run


class NetworkFlow(NamedTuple):
    """At each sample, the means over all roads but zone connectors, weighted by length."""

    density: Floats
    flow: Floats
    density_unit: str
    flow_unit: str

    @classmethod
    def of(cls, run: Recording) -> "NetworkFlow":
        if not isinstance(run, Run) or run.velocity is None:
            raise InputError(run.lacking("flow"))
        network, length = run.network, run.network.length.copy()
        physical = network.physical
        if physical and len(physical.connectors) < network.roads:
            length[physical.connectors] = 0
        room = length * network.breadth
        vehicles = np.einsum("sr,r", run.density, room)
        moving = np.einsum("sr,sr,r->s", run.density, run.velocity, room * network.speed)
        if not physical:
            return cls(vehicles / room.sum(), moving / room.sum(), "share of jam", "for each lane")
        flow = 60 * moving / length.sum()
        if physical.has_lengths:
            return cls(vehicles / length.sum(), flow, "vehicles/km", "vehicles/h")
        return cls(vehicles / room.sum(), flow, "share of jam", "vehicles/h")
