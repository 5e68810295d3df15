"""Each junction's roads and turning matrix, gathered by the junction's shape."""

from typing import NamedTuple

import numpy as np

from arztui_engine.arrays import Floats, Ints, offsets
from arztui_engine.network.graph import Network


class JunctionGroup(NamedTuple):
    """The junctions that have n roads in and m roads out. Roads are in order of index."""

    nodes: Ints
    incoming: Ints  # junctions x n
    outgoing: Ints  # junctions x m
    shares: Floats  # junctions x m x n; each column sums to 1


def junction_groups(
    network: Network, turning: str, random: np.random.Generator
) -> list[JunctionGroup]:
    by_target, first_in = np.argsort(network.target, kind="stable"), offsets(network.in_degree)
    by_source, first_out = np.argsort(network.source, kind="stable"), offsets(network.out_degree)
    junctions = np.flatnonzero(network.is_junction)
    shapes = network.in_degree[junctions] * (network.roads + 1) + network.out_degree[junctions]
    bans = network.banned[:, 0] * network.roads + network.banned[:, 1]
    groups = []
    for shape in np.unique(shapes).tolist():
        n, m = divmod(shape, network.roads + 1)
        nodes = junctions[shapes == shape]
        incoming = by_target[first_in[nodes, None] + np.arange(n)]
        outgoing = by_source[first_out[nodes, None] + np.arange(m)]
        size = (len(nodes), m, n)
        # Normalised exponential weights are uniform over all possible shares.
        weights = random.exponential(size=size) if turning == "random" else np.ones(size)
        came_from = network.place[network.source[incoming]][:, None, :]
        u_turn = came_from == network.place[network.target[outgoing]][:, :, None]
        banned = np.isin(incoming[:, None, :] * network.roads + outgoing[:, :, None], bans)
        weights[banned | (u_turn & ~(u_turn | banned).all(axis=1, keepdims=True))] = 0.0
        if network.turns:
            for junction, column in np.argwhere(np.isin(incoming, list(network.turns))):
                given = network.turns[incoming[junction, column]]
                weights[junction, :, column] = [given.get(road, 0.0) for road in outgoing[junction]]
        shares = weights / weights.sum(axis=1, keepdims=True)
        groups.append(JunctionGroup(nodes, incoming, outgoing, shares))
    return groups
