"""Which way traffic runs on a graph's edges.

OSMnx usually lists each direction as an edge, and sets oneway to True or False. With its
all_oneway setting it lists each street once and keeps OSM's own tag. Either way it has already
turned the streets that are tagged -1.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

from arztui_engine.network.formats.tags import Tags, values, words
from arztui_engine.network.links import Travel
from arztui_engine.network.tally import Alert

TAGS = ("oneway", "junction", "from", "to", "reversed")
UNDIRECTED = "undirected links, each made a pair of roads"
TURNED = "one-way links tagged -1: turned around"
ADDED = "two-way streets listed once: given a way back"
NO_WAY_BACK = "links of two-way streets whose way back is not in the graph: left one-way"
GUESSED = Alert(
    "one-way links of an undirected graph without from and to: taken to run from source to target"
)


class Edge(NamedTuple):
    where: str
    source: str
    target: str
    tags: Tags
    directed: bool


class Direction(NamedTuple):
    travel: Travel
    # OSM counts the lanes of both directions together.
    shares_lanes: bool
    note: str = ""


class _Says(Enum):
    NOTHING = auto()
    FORWARD = auto()
    BACKWARD = auto()
    BOTH = auto()


# The capitals are those of Geofabrik's shapefiles.
_SPELLINGS = {
    _Says.BACKWARD: {"-1", "-1.0", "reverse", "T"},
    _Says.FORWARD: {"yes", "true", "1", "1.0", "F"},
    _Says.BOTH: {"no", "false", "0", "0.0", "B"},
}
_TRUTH_VALUES = {"true", "false"}
_ONLY_IN_OSM = {"yes", "no", "-1", "reverse", "reversible", "alternating"}


def _spelled(edge: Edge) -> set[str]:
    return {v.lower() if len(v) > 1 else v for v in values(edge.tags.get("oneway", ""))}


def _says(edge: Edge) -> _Says:
    """One stretch that is one-way makes a merged edge so."""
    spelled = _spelled(edge)
    return next((says for says, known in _SPELLINGS.items() if spelled & known), _Says.NOTHING)


def _implies_one_way(tags: Tags) -> bool:
    circle = words(tags.get("junction", "")) & {"roundabout", "circular"}
    return bool(circle) or "motorway" in words(tags.get("highway", ""))


def _have_opposites(edges: Sequence[Edge], said: Sequence[_Says]) -> list[bool]:
    ends = Counter(
        (edge.source, edge.target)
        for edge, says in zip(edges, said, strict=True)
        if says in (_Says.BOTH, _Says.NOTHING)
    )
    return [ends[edge.target, edge.source] > (edge.source == edge.target) for edge in edges]


def directions(edges: Sequence[Edge], graph: Tags) -> Iterator[Direction]:
    said = [_says(edge) for edge in edges]
    paired = _have_opposites(edges, said)
    spellings = {word for edge in edges for word in _spelled(edge)}
    turned = {word for edge in edges for word in words(edge.tags.get("reversed", ""))}
    by_osmnx = bool(turned) or "osmnx" in graph.get("created_with", "").lower()

    def share_paired(kind: _Says) -> float:
        found = [pair for pair, says in zip(paired, said, strict=True) if says is kind]
        return sum(found) / max(len(found), 1)

    if spellings & _TRUTH_VALUES:
        has_osm_ids = any("osmid" in edge.tags for edge in edges)
        complete = by_osmnx or has_osm_ids or share_paired(_Says.BOTH) > 0
        all_oneway = untagged_is_two_way = False
    else:
        complete = "true" in turned
        all_oneway = turned == {"false"}
        is_osm = by_osmnx or bool(spellings & _ONLY_IN_OSM)
        listed_once = is_osm and not complete and share_paired(_Says.NOTHING) < 0.5
        untagged_is_two_way = all_oneway or listed_once

    for edge, says, has_opposite in zip(edges, said, paired, strict=True):
        if says is _Says.NOTHING and untagged_is_two_way and "highway" in edge.tags:
            says = _Says.FORWARD if _implies_one_way(edge.tags) else _Says.BOTH
        if says is _Says.BACKWARD and by_osmnx:
            says = _Says.FORWARD
        if not edge.directed:
            yield _undirected(edge, says)
        elif says is _Says.BACKWARD:
            yield Direction(Travel.TURNED, False, TURNED)
        elif says is not _Says.BOTH or (has_opposite and not all_oneway):
            yield Direction(Travel.FORWARD, says is _Says.BOTH)
        elif complete:
            yield Direction(Travel.FORWARD, True, NO_WAY_BACK)
        else:
            yield Direction(Travel.BOTH, True, ADDED)


def _undirected(edge: Edge, says: _Says) -> Direction:
    """The order of such an edge's ends is chance. OSMnx keeps the true one in from and to."""
    if says is _Says.NOTHING and _implies_one_way(edge.tags) and "from" in edge.tags:
        says = _Says.FORWARD
    if says in (_Says.NOTHING, _Says.BOTH):
        return Direction(Travel.BOTH, says is _Says.BOTH, UNDIRECTED)
    ends = edge.source, edge.target
    stated = edge.tags.get("from", ""), edge.tags.get("to", "")
    if set(stated) != set(ends):
        stated = stated[0].removesuffix(".0"), stated[1].removesuffix(".0")
    known = set(stated) == set(ends)
    backward = (known and stated != ends) != (says is _Says.BACKWARD)
    return Direction(Travel.BACK if backward else Travel.FORWARD, False, "" if known else GUESSED)
