"""GraphML as OSMnx writes it.

This uses expat rather than networkx's reader, which gives no line numbers, expands entities, and
drops parallel edges that share an id.
"""

from dataclasses import dataclass, field
from pathlib import Path

from arztui_engine.errors import InputError, shown
from arztui_engine.inputs.containers import unpacked_name
from arztui_engine.network.formats.attributes import add_edges, add_node, set_projection
from arztui_engine.network.formats.direction import Edge
from arztui_engine.network.formats.format import Format
from arztui_engine.network.formats.xml_reader import XmlReader
from arztui_engine.network.survey import Survey


@dataclass
class _Element:
    tag: str
    line: int
    attributes: dict[str, str]
    data: dict[str, str] = field(default_factory=dict)
    text: list[str] = field(default_factory=list)


class _Reader(XmlReader):
    def __init__(self, survey: Survey) -> None:
        super().__init__()
        self.survey = survey
        self.open: list[_Element] = []
        self.names: dict[str, str] = {}
        self.defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self.graph: dict[str, str] = {}
        self.edges: list[Edge] = []
        self.first_use: dict[str, int] = {}
        self.parser.CharacterDataHandler = self.characters

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if not self.open and tag != "graphml":
            raise self.problem(f"not GraphML: the document is a {shown(tag)}")
        if tag == "hyperedge":
            raise self.problem("a hyperedge cannot be a road")
        self.open.append(_Element(tag, self.parser.CurrentLineNumber, attributes))

    def characters(self, text: str) -> None:
        if self.open[-1].tag in ("data", "default"):
            self.open[-1].text.append(text)

    def end(self, tag: str) -> None:
        element = self.open.pop()
        own, where = element.attributes, f"line {element.line}"
        data = self.defaults.get(tag, {}) | element.data
        if tag in ("data", "default"):
            key = own.get("key", "default")
            self.open[-1].data[self.names.get(key, key)] = "".join(element.text).strip()
        elif tag == "key":
            name = self.names[own.get("id", "")] = own.get("attr.name", own.get("id", "")).lower()
            for kind, defaults in self.defaults.items():
                if "default" in data and own.get("for", "all") in (kind, "all"):
                    defaults[name] = data["default"]
        elif tag == "graph":
            set_projection(self.survey, data)
            self.graph |= data
        elif tag == "node":
            if not own.get("id"):
                raise InputError(f"{where}: a node needs an id")
            add_node(self.survey, where, own["id"], data)
        elif tag == "edge":
            source, target = own.get("source", ""), own.get("target", "")
            usual = self.open[-1].attributes.get("edgedefault") != "undirected"
            directed = own["directed"] in ("true", "1") if "directed" in own else usual
            data |= {name: own[name] for name in ("id", "key") if name in own}
            data.pop("geometry", None)  # large, and of no use to the model
            self.edges.append(Edge(where, source, target, data, directed))
            for node in (source, target):
                self.first_use.setdefault(node, element.line)

    def read(self, text: str) -> None:
        self.parse(text)
        add_edges(self.survey, self.edges, self.graph)
        for node, line in self.first_use.items():
            if node not in self.survey.positions:
                raise InputError(f"line {line}: an edge ends at {shown(node)}, which is no node")


def read_graphml(path: Path, encoding: str | None = None) -> Survey:
    survey = Survey(encoding=encoding)
    survey.parse(path, _Reader(survey).read)
    return survey


GRAPHML = Format(
    name="a GraphML file",
    marks=(b"<graphml", b"<?xml"),
    suffixes=(".graphml", ".xml"),
    read=read_graphml,
    is_main_file=lambda path: unpacked_name(path).name.lower().endswith(".graphml"),
)
