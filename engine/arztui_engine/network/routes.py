"""Routes: roads that follow one another."""

from collections.abc import Sequence

import numpy as np

from arztui_engine.errors import InputError
from arztui_engine.network.graph import Network


def route_through(network: Network, roads: Sequence[int]) -> list[int]:
    """These roads in order, joined by the quickest ways. Raises InputError if there is none."""
    from scipy.sparse import coo_array, csgraph

    # Adjacent detectors follow each other both ways.
    road, onward = np.vstack(
        [network.onward_pairs(), network.adjacent, network.adjacent[:, ::-1]]
    ).T
    times = (network.length / network.speed)[onward]
    steps = coo_array((times, (road, onward)), (network.roads,) * 2).tocsr()
    route = list(roads[:1])
    for goal in roads[1:]:
        before = csgraph.dijkstra(steps, indices=route[-1], return_predecessors=True)[1]
        if goal != route[-1] and before[goal] < 0:
            names = network.road_id(route[-1]), network.road_id(goal)
            raise InputError("no way leads from road {} to road {}".format(*names))
        way = [goal]
        while way[-1] != route[-1]:
            way.append(int(before[way[-1]]))
        route += way[-2::-1]
    return route


def only_route(network: Network) -> list[int]:
    """All the roads, if they are one line or one circle; otherwise none."""
    if max(network.in_degree.max(), network.out_degree.max()) > 1 or len(network.adjacent):
        return []
    leaving = dict(zip(network.source.tolist(), range(network.roads), strict=True))
    route = [int(network.is_entry.argmax())]
    while (onward := leaving.get(int(network.target[route[-1]]), route[0])) != route[0]:
        route.append(onward)
    return route if len(route) == network.roads else []
