"""Nodes and edges with OpenStreetMap's attributes, from GraphML or from a networkx graph."""

import ast
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from arztui_engine.errors import InputError, shown
from arztui_engine.inputs.numbers import BLANKS, finite
from arztui_engine.network.formats import access, direction
from arztui_engine.network.formats.direction import Edge
from arztui_engine.network.formats.measures import (
    LANES,
    LENGTH,
    SPEED,
    SPEED_LIMITS,
    Columns,
    lanes_in,
)
from arztui_engine.network.formats.statements import stated_in_graph
from arztui_engine.network.formats.tags import Tags
from arztui_engine.network.formats.unused import name_unused
from arztui_engine.network.links import Link
from arztui_engine.network.survey import Survey

if TYPE_CHECKING:
    import networkx

HALVED = "links of two-way streets: given half of the street's lanes"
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
    directed = graph.is_directed()
    found = [
        Edge(f"edge {shown(u)} to {shown(v)}", str(u), str(v), _tags(attributes), directed)
        for u, v, attributes in edges
    ]
    add_edges(survey, found, _tags(graph.graph))
    return survey


def _tags(attributes: Attributes) -> Tags:
    """As they would stand in GraphML."""
    named = {str(name).lower(): value for name, value in attributes.items() if name != "geometry"}
    return {name: str(value).strip() for name, value in named.items()}


def _edges(graph: Any) -> Iterator[tuple[object, object, Attributes]]:
    """With a multigraph's keys as ids, which is how networkx writes them to GraphML."""
    if not graph.is_multigraph():
        yield from graph.edges(data=True)
        return
    for source, target, key, attributes in graph.edges(keys=True, data=True):
        yield source, target, {**attributes, "id": key}


def set_projection(survey: Survey, attributes: Attributes) -> None:
    if crs := str(attributes.get("crs", "")).lower():
        survey.geographic = bool(re.search(r"4326|4269|longlat|crs84", crs))


def add_node(survey: Survey, where: str, name: str, attributes: Attributes) -> None:
    x, y = (_number(where, attributes, *names) for names in (("x", "lon"), ("y", "lat")))
    survey.add_node(where, name, x, y)


def add_edges(survey: Survey, edges: Sequence[Edge], graph: Tags) -> None:
    """All at once, because the graph as a whole shows whether both directions are listed."""

    def texts(name: str) -> list[str]:
        return [edge.tags.get(name, "") for edge in edges]

    def parse(numerals: list[str], rows: list[int], name: str) -> list[float | None]:
        return [
            None if text.lower() == "nan" else finite(text, edges[row].where, name)
            for text, row in zip(numerals, rows, strict=True)
        ]

    names = list(dict.fromkeys(name for edge in edges for name in edge.tags))
    verdicts = access.verdicts([edge.tags for edge in edges], access.Uses())
    columns = Columns(names, texts, parse, [is_open for is_open, _ in verdicts])
    lengths = columns.measure(LENGTH, ["length"], unit=1)
    speeds = columns.measure(SPEED, ["speed", "free_speed", *SPEED_LIMITS], unit=1)
    times = columns.times("travel_time")
    survey.stated = lambda: stated_in_graph(columns, texts)
    ways = direction.directions(edges, graph)
    for row, (edge, (is_open, note), way) in enumerate(zip(edges, verdicts, ways, strict=True)):
        tags, notes = edge.tags, [note, way.note, *columns.notes.get(row, ())]
        lane_counts = lanes_in(tags.get("lanes", ""))
        lanes = min(lane_counts, default=None)
        if len(set(lane_counts)) > 1:
            notes.append(LANES.several)
        if lanes and lanes > 1 and way.shares_lanes:
            lanes = max(lanes // 2, 1)
            notes.append(HALVED)
        link_id, street = tags.get("id", tags.get("key", "")).strip(), _street(tags.get("name"))
        measures = lengths[row], lanes, speeds[row]
        link = Link(link_id, edge.source, edge.target, *measures, street, time=times[row])
        if is_open:
            survey.add_link(edge.where, link, way.travel, notes)
        else:
            survey.drop_link(link, note)
    read = {*columns.used, *access.TAGS, *direction.TAGS, "lanes"}
    name_unused(survey, (name for name in names if name not in read), texts)
    # networkx, and so OSMnx, numbers the edges between each pair of nodes from 0.
    survey.ids_are_keys = survey.id_counts["0"] > 1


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
