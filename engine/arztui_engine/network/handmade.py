"""A network listed road by road in the scenario."""

import numpy as np

from arztui_engine.network.graph import Network
from arztui_engine.network.positions import complete_positions
from arztui_engine.scenario.schema import NetworkKeys, Road, road_ids


def build_handmade(keys: NetworkKeys) -> Network:
    roads, ids = keys.roads, road_ids(keys.roads)
    names = tuple(dict.fromkeys(end for road in roads for end in (road.source, road.target)))
    node_index = {name: index for index, name in enumerate(names)}
    source = np.array([node_index[road.source] for road in roads])
    target = np.array([node_index[road.target] for road in roads])
    xy = np.full((len(names), 2), np.nan)
    for node in keys.nodes:
        if node.x is not None:
            xy[node_index[node.id]] = node.x, node.y
    return Network.of(
        source,
        target,
        complete_positions(xy, source, target),
        length=np.array([road.length for road in roads]),
        lanes=np.array([road.lanes for road in roads]),
        speed=np.array([road.speed for road in roads]),
        node_ids=names,
        road_ids=tuple(ids),
        turns=turns_of(roads),
    )


def turns_of(roads: tuple[Road, ...]) -> dict[int, dict[int, float]]:
    road_index = {name: index for index, name in enumerate(road_ids(roads))}
    return {
        index: {road_index[name]: share for name, share in road.turns.items()}
        for index, road in enumerate(roads)
        if road.turns
    }
