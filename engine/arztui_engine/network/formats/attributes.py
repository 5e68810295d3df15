"""Nodes and edges with OpenStreetMap's attributes, from GraphML or from a networkx graph."""

import ast
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from arztui_engine.errors import InputError, shown
from arztui_engine.inputs.numbers import BLANKS, finite, numbers_in
from arztui_engine.network.links import Link
from arztui_engine.network.survey import FOOTWAYS, NOT_FOR_CARS, Survey

if TYPE_CHECKING:
    import networkx

KM_PER_MILE = 1.609344
Attributes = Mapping[str, Any]
_ESCAPE = r"""\\[\\'"nrtxuU]"""
_QUOTED = rf"""u?(?:'(?:[^'\\]|{_ESCAPE})*+'|"(?:[^"\\]|{_ESCAPE})*+")"""
_LIST_OF_TEXTS = re.compile(rf"\[{_QUOTED}(?:, ?{_QUOTED}){{0,200}}\]")


def from_networkx(graph: "networkx.Graph[Any]") -> Survey:
    survey = Survey()
    set_projection(survey, graph.graph)
    if len({str(node) for node in graph}) < len(graph):
        raise InputError("the graph has different nodes whose names read the same")
    for node, data in graph.nodes(data=True):
        add_node(survey, f"node {shown(node)}", str(node), data)
    edges = list(_edges(graph))
    if all(isinstance(attributes.get("road"), int) for _, _, attributes in edges):
        edges.sort(key=lambda edge: edge[2]["road"])
    for source, target, attributes in edges:
        where = f"edge {shown(source)} to {shown(target)}"
        add_edge(survey, where, str(source), str(target), attributes, graph.is_directed())
    mark_keys(survey)
    return survey


def _edges(graph: Any) -> Iterator[tuple[object, object, Attributes]]:
    """With a multigraph's keys as ids, which is how networkx writes them to GraphML."""
    if not graph.is_multigraph():
        yield from graph.edges(data=True)
        return
    for source, target, key, attributes in graph.edges(keys=True, data=True):
        yield source, target, {**attributes, "id": key}


def mark_keys(survey: Survey) -> None:
    """networkx, and so OSMnx, numbers the edges between each pair of nodes from 0."""
    survey.ids_are_keys = survey.id_counts["0"] > 1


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
    link_id = str(attributes.get("id", attributes.get("key", ""))).strip()
    kinds = set(re.findall(r"\w+", str(attributes.get("highway", ""))))
    if (kinds and kinds <= NOT_FOR_CARS) or attributes.get("access") == "no":
        survey.drop_link(link_id, FOOTWAYS)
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
    link = Link(link_id, source, target, length, lanes, speed, _street(attributes.get("name")))
    survey.add_link(where, link, both_ways=not directed)


def _street(name: object) -> str:
    text = str(name).strip()
    if _LIST_OF_TEXTS.fullmatch(text):
        with suppress(SyntaxError, ValueError):
            return " / ".join(ast.literal_eval(text))
    return "" if text.lower() in BLANKS else text


def _number(where: str, attributes: Attributes, *names: str) -> float | None:
    for name in names:
        text = str(attributes.get(name, "")).strip()
        if text.lower() not in ("", "nan", "none"):
            return finite(text, where, name)
    return None
