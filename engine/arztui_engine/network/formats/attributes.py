"""Nodes and edges with OpenStreetMap's attributes, from GraphML or from a networkx graph."""

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from arztui_engine.errors import InputError, shown
from arztui_engine.inputs.numbers import finite, numbers_in
from arztui_engine.network.survey import FOOTWAYS, NOT_FOR_CARS, Link, Survey

if TYPE_CHECKING:
    import networkx

KM_PER_MILE = 1.609344
Attributes = Mapping[str, Any]


def from_networkx(graph: "networkx.Graph[Any]") -> Survey:
    survey = Survey()
    set_projection(survey, graph.graph)
    if len({str(node) for node in graph}) < len(graph):
        raise InputError("the graph has different nodes whose names read the same")
    for node, attributes in graph.nodes(data=True):
        add_node(survey, f"node {shown(node)}", str(node), attributes)
    edges = list(graph.edges(data=True))
    if all(isinstance(attributes.get("road"), int) for _, _, attributes in edges):
        edges.sort(key=lambda edge: edge[2]["road"])
    for source, target, attributes in edges:
        where = f"edge {shown(source)} to {shown(target)}"
        add_edge(survey, where, str(source), str(target), attributes, graph.is_directed())
    return survey


def set_projection(survey: Survey, attributes: Attributes) -> None:
    if crs := str(attributes.get("crs", "")).lower():
        survey.geographic = bool(re.search(r"4326|4269|longlat|crs84", crs))


def add_node(survey: Survey, where: str, name: str, attributes: Attributes) -> None:
    x, y = (_number(where, attributes, *names) for names in (("x", "lon"), ("y", "lat")))
    survey.add_node(where, name, x, y)


def add_edge(
    survey: Survey, where: str, source: str, target: str, attributes: Attributes, directed: bool
) -> None:
    """OSMnx merges ways into one edge and lists their values: ['2', '4']."""
    kinds = set(re.findall(r"\w+", str(attributes.get("highway", ""))))
    if (kinds and kinds <= NOT_FOR_CARS) or attributes.get("access") == "no":
        survey.notes[FOOTWAYS] += 1
        return
    lane_counts = numbers_in(attributes.get("lanes", ""))
    lanes = min(lane_counts, default=None)
    survey.notes["links with several lane counts: given the least"] += len(set(lane_counts)) > 1
    if lanes and lanes > 1 and str(attributes.get("oneway")).lower() in ("false", "no", "0"):
        lanes = max(lanes // 2, 1)
        survey.notes["links of two-way streets: given half of the street's lanes"] += 1

    speed = _number(where, attributes, "speed", "speed_kph")
    if speed is None:
        limits = [
            number * (KM_PER_MILE if "mph" in part.lower() else 1)
            for part in re.split(r"[,;|]", str(attributes.get("maxspeed", "")))
            for number in numbers_in(part)
        ]
        speed = sum(limits) / len(limits) if limits else None
        survey.notes["links with several speed limits: given the mean"] += len(set(limits)) > 1
    length = _number(where, attributes, "length")
    link = Link(str(len(survey.links)), source, target, length, lanes, speed)
    survey.add_link(where, link, both_ways=not directed)


def _number(where: str, attributes: Attributes, *names: str) -> float | None:
    for name in names:
        text = str(attributes.get(name, "")).strip()
        if text.lower() not in ("", "nan", "none"):
            return finite(text, where, name)
    return None
