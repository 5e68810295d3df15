"""SUMO's .net.xml, as netconvert, netgenerate and netedit write it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from arztui_engine.errors import InputError, shown
from arztui_engine.inputs.containers import unpacked_name
from arztui_engine.inputs.numbers import finite
from arztui_engine.network.formats.format import Format
from arztui_engine.network.formats.utm import Zone
from arztui_engine.network.formats.xml_reader import XmlReader
from arztui_engine.network.links import Link
from arztui_engine.network.stated import Stated
from arztui_engine.network.survey import Survey

WITHIN_JUNCTIONS = ("internal", "crossing", "walkingarea")
KM_PER_HOUR = 3.6


class _Lane(NamedTuple):
    length: float
    speed: float
    takes_cars: bool


@dataclass
class _Edge:
    where: str
    attributes: dict[str, str]
    lanes: list[_Lane] = field(default_factory=list)

    def takes_cars(self, lane: str) -> bool:
        return any(own.takes_cars for index, own in enumerate(self.lanes) if str(index) == lane)


def _takes_cars(attributes: Mapping[str, str]) -> bool:
    cars = {"passenger", "all"}
    if allowed := attributes.get("allow", "").split():
        return not cars.isdisjoint(allowed)
    return cars.isdisjoint(attributes.get("disallow", "").split())


class _Reader(XmlReader):
    def __init__(self, survey: Survey) -> None:
        super().__init__()
        self.survey = survey
        self.edges: dict[str, _Edge] = {}
        self.edge: _Edge | None = None
        self.connections: list[dict[str, str]] = []
        self.lights: set[str] = set()
        self.location: dict[str, str] = {}

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if self.depth == 1 and tag != "net":
            raise self.problem(
                f"not a SUMO network: the document is a {shown(tag)}; netconvert makes the .net.xml"
            )
        if tag == "lane" and self.edge:
            length, speed = (self.number(attributes, name) for name in ("length", "speed"))
            self.edge.lanes.append(_Lane(length, speed, _takes_cars(attributes)))
        elif self.depth != 2:
            return
        elif tag == "edge" and attributes.get("function") not in WITHIN_JUNCTIONS:
            name = attributes.get("id", "")
            if not name or name in self.edges:
                raise self.problem(f"an edge needs an id of its own, not {shown(name)}")
            self.edge = self.edges[name] = _Edge(self.where, attributes)
        elif tag == "junction" and attributes.get("type") != "internal":
            name = attributes.get("id", "")
            self.survey.add_node(self.where, name, *(self.number(attributes, one) for one in "xy"))
            if attributes.get("type", "").startswith("traffic_light"):
                self.lights.add(name)
        elif tag == "connection" and not attributes.get("from", "").startswith(":"):
            self.connections.append(attributes)
        elif tag == "location":
            self.location = attributes | {"where": self.where}

    def end(self, tag: str) -> None:
        if tag == "edge":
            self.edge = None

    def number(self, attributes: Mapping[str, str], name: str) -> float:
        return finite(attributes.get(name, ""), self.where, name)

    def read(self, text: str) -> None:
        self.parse(text)
        for name, edge in self.edges.items():
            self.add_link(name, edge)
        self.add_turns()
        self.unproject()

    def add_link(self, name: str, edge: _Edge) -> None:
        ends = edge.attributes.get("from", ""), edge.attributes.get("to", "")
        for node in ends:
            if node not in self.survey.positions:
                raise InputError(
                    f"{edge.where}: an edge ends at {shown(node)}, which is no junction"
                )
        if not edge.lanes:
            raise InputError(f"{edge.where}: an edge needs a lane")
        for_cars = [lane for lane in edge.lanes if lane.takes_cars]
        lanes = for_cars or edge.lanes
        link = Link(
            name,
            *ends,
            lanes[0].length,
            len(lanes),
            KM_PER_HOUR * max(lane.speed for lane in lanes),
            edge.attributes.get("name", ""),
            is_connector=edge.attributes.get("function") == "connector",
        )
        if not for_cars:
            self.survey.drop_link(link, "links dropped: no lane allows passenger cars")
            return
        notes = {
            "links with lanes closed to cars: those are not counted": for_cars != edge.lanes,
            "links ending at a traffic light: not used; signals.share places the model's own": (
                link.target in self.lights
            ),
        }
        self.survey.add_link(edge.where, link, notes=[text for text in notes if notes[text]])

    def add_turns(self) -> None:
        """A file without connections says nothing of turns."""
        if not self.connections:
            return
        self.survey.onward = {}
        for connection in self.connections:
            start, end = (connection.get(side, "") for side in ("from", "to"))
            if (
                {start, end} <= self.edges.keys()
                and self.edges[start].takes_cars(connection.get("fromLane", "0"))
                and self.edges[end].takes_cars(connection.get("toLane", "0"))
                and _takes_cars(connection)
            ):
                self.survey.onward.setdefault(start, set()).add(end)

    def unproject(self) -> None:
        """Positions are metres from an offset, which stay as they are unless they are in UTM."""
        survey, zone = self.survey, Zone.of(self.location.get("projParameter", ""))
        survey.geographic = False
        if zone is None:
            return
        offset = [*self.location.get("netOffset", "0,0").split(","), ""][:2]
        east, north = (finite(text, self.location["where"], "netOffset") for text in offset)
        metres = {
            name: (xy[0] - east, xy[1] - north) for name, xy in survey.positions.items() if xy
        }
        if all(zone.covers(*xy) for xy in metres.values()):
            survey.positions = {name: zone.degrees(*xy) for name, xy in metres.items()}
            survey.geographic = True


def read_sumo(path: Path, encoding: str | None = None) -> Survey:
    survey = Survey(encoding=encoding)
    survey.stated = lambda: Stated(metres=1, km_per_hour=1, times_lead=False)
    survey.parse(path, _Reader(survey).read)
    return survey


SUMO = Format(
    name="a SUMO .net.xml",
    # The comment in which a tool lists its options can be longer than the start that is searched.
    marks=(
        *(b"<net" + after for after in (b" ", b">", b"\n", b"\r", b"\t")),
        *(tool + b"configuration" for tool in (b"netconvert", b"netgenerate", b"netedit")),
    ),
    suffixes=(".net.xml",),
    read=read_sumo,
    is_main_file=lambda path: unpacked_name(path).name.lower().endswith(".net.xml"),
)
