"""A routed demand as roads and turning shares.

Each origin becomes a stub into its node, after the network's own roads. Its one cell is frozen, and
the kernel has it offer the trips that wait.
Trips end as the share of a road's outflow that turns into no other road.
"""

from dataclasses import dataclass, replace

import numpy as np

from arztui_engine.arrays import Floats, Ints, sums
from arztui_engine.demand.routing import Routing
from arztui_engine.network.graph import Network
from arztui_engine.network.physical import greatest_relative_flux
from arztui_engine.network.turning import JunctionGroup

# Origins yield to the traffic that is under way, or they would fill the city until it locks.
CLAIM = 2**-10


@dataclass(frozen=True, eq=False)
class Origins:
    network: Network  # with the stubs
    rates: Floats  # of each origin, in vehicles a minute
    ending: Floats  # the share of each road's outflow, stubs included
    _turns: Ints  # road x roads + onward road, sorted
    _shares: Floats

    @classmethod
    def of(cls, network: Network, routing: Routing, gamma: float) -> "Origins":
        assert network.physical
        first = np.flatnonzero(routing.starting > 0)
        nodes, origin = np.unique(network.source[first], return_inverse=True)
        starting, roads = routing.starting[first], network.roads + len(nodes)
        rates = sums(origin, starting)
        # The most that a stub's roads could take from it.
        capacity = np.full(len(nodes), np.inf)
        np.minimum.at(capacity, origin, network.physical.capacity[first] * rates[origin] / starting)

        road = np.append(routing.turns[:, 0], network.roads + origin)
        onward, flow = np.append(routing.turns[:, 1], first), np.append(routing.turning, starting)
        ending = np.pad(routing.ending, (0, len(nodes)))
        leaving = np.bincount(road, flow, roads) + ending
        order = np.argsort(road * roads + onward)
        return cls(
            _with_stubs(network, nodes, CLAIM * capacity / 60 / greatest_relative_flux(gamma)),
            rates / 60,
            np.divide(ending, leaving, out=np.ones(roads), where=leaving > 0),
            (road * roads + onward)[order],
            (flow / leaving[road])[order],
        )

    def routed(self, group: JunctionGroup) -> JunctionGroup:
        turns = group.incoming[:, None, :] * self.network.roads + group.outgoing[:, :, None]
        place = np.searchsorted(self._turns, turns).clip(max=len(self._turns) - 1)
        return group._replace(shares=np.where(self._turns[place] == turns, self._shares[place], 0))


def _with_stubs(network: Network, nodes: Ints, breadth: Floats) -> Network:
    new, ones = network.nodes + np.arange(len(nodes)), np.ones(len(nodes))
    return replace(
        network,
        source=np.append(network.source, new),
        target=np.append(network.target, nodes),
        length=np.append(network.length, ones),
        speed=np.append(network.speed, ones),
        lanes=np.append(network.lanes, ones.astype(np.int64)),
        jam_density=np.append(network.breadth, breadth),
        green_from=np.append(network.green_from, np.nan * ones),
        node_xy=np.concatenate([network.node_xy, network.node_xy[nodes]]),
        place=np.append(network.place, new),
        turns={},
        banned=network.banned[:0],
    )
