"""Networks and graphs, whose roads or whose nodes are the measured links."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from arztui_engine.errors import InputError
from arztui_engine.measured.adjacency.findings import Findings, Places, Position, measured_pairs
from arztui_engine.measured.adjacency.ids import Matching, Measured
from arztui_engine.measured.adjacency.segments import sharing_ends
from arztui_engine.network.formats.attributes import add_node, from_networkx, set_projection
from arztui_engine.network.graph import Network
from arztui_engine.network.links import Link, road_ids, wanted_id
from arztui_engine.network.survey import Survey, could_be_degrees
from arztui_engine.scenario.schema import MeasuredKeys

if TYPE_CHECKING:
    import networkx

GRAPH = "the graph"


def from_survey(survey: Survey, what: str, measured: Measured) -> Findings:
    links, ids = _links(survey, measured)
    if measured.named and not measured.count(ids) and measured.count(survey.positions):
        link, notes = measured.by_id(list(survey.positions), what)
        index = dict(zip(survey.positions, link.tolist(), strict=True))
        ends = np.array([[index.get(one.source, -1), index.get(one.target, -1)] for one in links])
        return Findings(
            rule=f"nodes joined by an edge in {what}",
            pairs=measured_pairs(*ends.reshape(-1, 2).T),
            notes=notes,
            places=_points(survey, link.tolist()),
        )
    return _roads(survey, links, measured.match(ids, what), what, measured)


def _links(survey: Survey, measured: Measured) -> tuple[list[Link], list[str]]:
    """In the file's order, with those that a simulation drops: what was measured is a road."""
    usable = survey.usable_ids()
    own = road_ids(survey.links, usable)
    firsts = {row for row in survey.rows if isinstance(row, int)}
    found = [
        (survey.links[row], own[row]) if isinstance(row, int) else (row, wanted_id(row, usable))
        for row in survey.rows
    ]
    ways_back = [(link, own[road]) for road, link in enumerate(survey.links) if road not in firsts]
    if measured.named:
        found += [(link, name) for link, name in ways_back if measured.has(name)]
    elif len(found) != len(measured):
        return survey.links, list(own)

    def known_as(link: Link, name: str) -> str:
        """An id that several links share still names them, and so may a link's two nodes."""
        others = [link.id] * (not survey.ids_are_keys) + [f"{link.source}_{link.target}"]
        return next((one for one in (name, *others) if measured.named and measured.has(one)), name)

    return [link for link, _ in found], [known_as(link, name) for link, name in found]


def _roads(
    survey: Survey, links: Sequence[Link], matching: Matching, what: str, measured: Measured
) -> Findings:
    ends = [(link.source, link.target) for link in links]
    rule, geographic = f"a shared node in {what}", _is_geographic(survey)
    positions = survey.positions if len(set(survey.positions.values())) > 1 else {}
    found = sharing_ends(rule, measured, matching, ends, positions, geographic)
    names = dict(zip(matching.link.tolist(), (link.name for link in links), strict=True))
    return replace(found, names=names)


def _is_geographic(survey: Survey) -> bool:
    known = np.array([xy for xy in survey.positions.values() if xy])
    return survey.geographic is not False and could_be_degrees(known)


def _points(survey: Survey, links: Sequence[int]) -> Places:
    placed = zip(links, survey.positions.values(), strict=True)
    points = {link: xy for link, xy in placed if xy and link >= 0}
    return Places(points=points, geographic=_is_geographic(survey))


def from_network(network: Network, measured: Measured) -> Findings:
    what = "the network"
    matching = measured.match(network.road_ids or [*map(str, range(network.roads))], what)
    link = matching.link
    nodes = [
        network.node_name(node) if network.node_ids else str(node) for node in range(network.nodes)
    ]
    ends = [(nodes[a], nodes[b]) for a, b in zip(network.source, network.target, strict=True)]
    xy: Mapping[str, Position] = dict(zip(nodes, map(tuple, network.node_xy.tolist()), strict=True))
    rule = f"neighbours in {what}"
    found = sharing_ends(rule, measured, matching, ends, xy, network.geographic)
    return replace(
        found,
        pairs=measured_pairs(*link[network.neighbours].T),
        names=dict(zip(link.tolist(), network.road_names, strict=False)),
    )


def from_graph(graph: "networkx.Graph[Any]", measured: Measured, keys: MeasuredKeys) -> Findings:
    if _nodes_are_links(graph, measured):
        return _from_nodes(graph, measured, keys)
    survey = from_networkx(graph)
    links, ids = _links(survey, measured)
    if _is_ours(graph) and len(links) == len(measured) > measured.count(ids):
        return _roads(survey, links, measured.by_place(len(links), GRAPH), GRAPH, measured)
    if measured.named and not measured.count(ids):
        raise measured.none_match([*map(str, list(graph)[:2]), *ids])
    return _roads(survey, links, measured.match(ids, GRAPH), GRAPH, measured)


def _is_ours(graph: "networkx.Graph[Any]") -> bool:
    """As Network.to_networkx gives it, with the roads' numbers but not their ids."""
    roads = [data.get("road") for *_, data in graph.edges(data=True)]
    return bool(roads) and all(isinstance(road, int) for road in roads)


def _nodes_are_links(graph: "networkx.Graph[Any]", measured: Measured) -> bool:
    if _is_ours(graph):
        return False
    if not measured.named:
        has_roads = graph.is_multigraph() and graph.number_of_edges() == len(measured)
        return len(graph) == len(measured) and not has_roads
    nodes = measured.count(map(str, graph))
    edges = measured.count(str(data["id"]) for *_, data in graph.edges(data=True) if "id" in data)
    if nodes == edges > 0:
        raise InputError("the speeds' ids fit both its nodes and its edges; rename one kind")
    return nodes > edges


def _from_nodes(graph: "networkx.Graph[Any]", measured: Measured, keys: MeasuredKeys) -> Findings:
    """Every edge joins, unless a key sets a bound on its weight or distance."""
    survey = Survey()
    set_projection(survey, graph.graph)
    for node, data in graph.nodes(data=True):
        position = dict(zip("xy", data.get("pos", ()), strict=False))
        add_node(survey, f"node {node}", str(node), position | data)
    if len(survey.positions) < len(graph):
        raise InputError("has different nodes whose names read the same")
    link, notes = measured.match(list(survey.positions), GRAPH)
    index = dict(zip(graph, link.tolist(), strict=True))
    rule = "an edge"
    edges = [(index[u], index[v], data) for u, v, data in graph.edges(data=True)]
    if keys.max_distance:
        rule = f"distance up to {keys.max_distance:g}"
        names = ("distance", "cost", "length", "weight")
        edges = [edge for edge in edges if _value(edge[2], names) <= keys.max_distance]
    elif keys.min_weight or any("weight" in data for *_, data in edges):
        rule = f"weight above {keys.min_weight:g}"
        edges = [e for e in edges if _value({"weight": 1} | e[2], ["weight"]) > keys.min_weight]
    ends = np.array([edge[:2] for edge in edges], np.int64).reshape(-1, 2)
    return Findings(
        rule=f"{rule} in {GRAPH}",
        pairs=measured_pairs(*ends.T),
        notes=notes,
        places=_points(survey, link.tolist()),
    )


def _value(attributes: Mapping[str, Any], names: Sequence[str]) -> float:
    try:
        return float(next(attributes[name] for name in names if name in attributes))
    except (StopIteration, TypeError, ValueError):
        raise InputError(f"each edge needs a number as its {' or '.join(names)}") from None
