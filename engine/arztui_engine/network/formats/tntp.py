"""TNTP: a net file of links, with positions in a node file or GeoJSON beside it."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from arztui_engine.errors import InputError
from arztui_engine.inputs.containers import unpacked_name
from arztui_engine.inputs.decoding import start_of
from arztui_engine.inputs.numbers import finite, whole
from arztui_engine.inputs.tables import column_name
from arztui_engine.network.formats.format import Format
from arztui_engine.network.formats.statements import stated_in_tntp
from arztui_engine.network.formats.unused import name_unused
from arztui_engine.network.links import Link
from arztui_engine.network.survey import Survey

STANDARD_COLUMNS = {"source": 0, "target": 1, "capacity": 2, "length": 3, "time": 4, "speed": 7}
COLUMN_NAMES = {
    "source": r"init|from|tail|a(_?node)?$",
    "target": r"term|to(_?node.*)?$|head|b(_?node)?$",
    "capacity": r"cap",
    "length": r".*length",
    "lanes": r".*lanes",
    "speed": r".*speed",
    "time": r"(free_?flow|free|ff)_?(travel_?)?t|(travel_?)?time(_?\(|_?[mhs]|$)|t_?0$",
}
# Words that go on with the name before them, in a header that only spaces divide.
_SECOND_WORDS = re.compile(r"(?i)\s*\(.*?\)| (?=(node|flow|time|limit)\b)|(?<=link) ")


def read_tntp(path: Path, encoding: str | None = None) -> Survey:
    survey = Survey(encoding=encoding)
    text = survey.read(path)
    if node_file := _node_file(path):
        node_text = survey.read(node_file)
        try:
            (_read_geojson if "json" in _suffix(node_file) else _read_nodes)(node_text, survey)
        except InputError as error:
            raise error.within(node_file) from None
    try:
        _read_links(text, survey)
    except InputError as error:
        raise error.within(path) from None
    return survey


def _stem(path: Path) -> str:
    return unpacked_name(path).stem.lower()


def _suffix(path: Path) -> str:
    return unpacked_name(path).suffix.lower()


def _node_file(net: Path) -> Path | None:
    """The file beside it that has the same name with 'node' for 'net'."""

    def stem(path: Path) -> str:
        return re.sub(r"[\W_]*(net(work)?|links?|nodes?|coord\w*)$", "", _stem(path))

    candidates = [
        path
        for path in sorted(net.parent.iterdir(), key=lambda p: ("json" in _suffix(p), p.name))
        if re.search(r"node|coord", _stem(path))
        and _suffix(path) in (".tntp", ".txt", ".geojson", ".json", _suffix(net))
        and path != net
        and path.is_file()
    ]
    namesakes = [path for path in candidates if stem(path) == stem(net)]
    if namesakes:
        return namesakes[0]
    nets = [path for path in net.parent.iterdir() if re.search(r"net.*\.t", path.name.lower())]
    return candidates[0] if len(candidates) == 1 and nets == [net] else None


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(text.split("\n"), 1):
        if line := line.strip().strip(";").strip():
            yield number, line


def _read_links(text: str, survey: Survey) -> None:
    declared: dict[str, tuple[int, int]] = {}
    header: tuple[int, list[str]] = 0, []
    rows: list[tuple[int, str]] = []
    for number, line in _lines(text):
        if tag := re.match(r"<([^>]*)>\s*(\S*)", line):
            if (name := tag[1].upper().strip()).startswith("NUMBER OF"):
                declared[name.split()[-1]] = number, whole(tag[2], f"line {number}", f"<{name}>")
        elif line.startswith("~") or (not rows and line[0].isalpha()):
            if not rows and _columns(names := _names(line)):
                header = number, names
        else:
            rows.append((number, line.partition(";")[0].strip()))
    if rows:
        names, cells = _add_links(rows, header, survey)
        numbered = [(row[0], own) for row, own in zip(rows, cells, strict=True)]
        survey.stated = lambda: stated_in_tntp(
            text, names, numbered, survey.positions, survey.zones
        )

    number, links = declared.get("LINKS", (0, len(rows)))
    if links > len(rows):
        raise InputError(
            f"line {number}: <NUMBER OF LINKS> is {links}, but {len(rows)} follow;"
            " is the file cut short?"
        )
    survey.note_rows("links beyond <NUMBER OF LINKS>: kept", range(links, len(rows)))
    nodes = {end for link in survey.links for end in (link.source, link.target)}
    survey.positions |= dict.fromkeys(nodes - survey.positions.keys())
    survey.positions = dict(sorted(survey.positions.items(), key=lambda item: int(item[0])))
    unlisted = declared.get("NODES", (0, 0))[1] - len(survey.positions)
    survey.unnamed_nodes = max(unlisted, 0)
    zones = declared.get("ZONES", (0, 0))[1]
    everywhere = zones >= len(nodes)
    survey.zones = [node for node in survey.positions if everywhere or 1 <= int(node) <= zones]


def _names(line: str) -> list[str]:
    line = line.lstrip("~").strip()
    names = line.split("\t") if "\t" in line else _SECOND_WORDS.sub("", line).split()
    return [column_name(name) for name in names if name.strip()]


def _columns(names: list[str]) -> dict[str, int] | None:
    """Where the columns that we use are, if these names are a header."""
    found = {
        column: place
        for column, pattern in COLUMN_NAMES.items()
        for place, name in reversed(list(enumerate(names)))
        if re.match(pattern, name)
    }
    return found if {"source", "target", "length"} <= found.keys() else None


def _add_links(
    rows: list[tuple[int, str]], header: tuple[int, list[str]], survey: Survey
) -> tuple[list[str], list[list[str]]]:
    """Gives the names of the columns, if the header fits, and the cells of each link."""
    width = Counter(len(line.split()) for _, line in rows).most_common(1)[0][0]
    columns = _columns(header[1]) or STANDARD_COLUMNS
    if header[1] and len(header[1]) != width:
        if any(columns.get(name) != STANDARD_COLUMNS[name] for name in ("source", "length")):
            raise InputError(
                f"line {header[0]}: the header has {len(header[1])} columns, but links have {width}"
            )
        columns = STANDARD_COLUMNS

    links: list[tuple[int, Link, float | None]] = []
    table: list[list[str]] = []
    for number, line in rows:
        cells = line.split()
        if len(cells) < width and line.count("\t") == width - 1:  # a blank cell
            cells = [cell.strip() for cell in line.split("\t")]
        if len(cells) < max(width, columns["length"] + 1):
            raise InputError(
                f"line {number}: a link has {len(cells)} values, too few for init node,"
                " term node, capacity, length and the other columns"
            )
        where = f"line {number}"
        given = {name: cells[place] for name, place in columns.items() if place < len(cells)}
        source, target = (str(whole(given[end], where, "a node")) for end in ("source", "target"))
        length, lanes, speed, capacity = (
            finite(given[name], where, name) if given.get(name) else None
            for name in ("length", "lanes", "speed", "capacity")
        )
        link = Link(str(len(links) + 1), source, target, length, lanes, speed)
        # Only a fallback, and some files have inf there.
        with suppress(InputError):
            link = link._replace(time=finite(given.get("time", ""), where, "time"))
        links.append((number, link, capacity))
        table.append(cells)

    has_capacities = any(capacity for _, _, capacity in links)
    for number, link, capacity in links:
        if has_capacities and capacity == 0 and not link.speed:
            survey.drop_link(link, "links dropped as closed: no capacity and no speed")
        else:
            survey.add_link(f"line {number}", link)
    if len(header[1]) == width:
        unread = {name: i for i, name in enumerate(header[1]) if i not in columns.values()}
        name_unused(survey, unread, lambda name: (cells[unread[name]] for cells in table))
    return header[1] if len(header[1]) == width else [], table


def _read_nodes(text: str, survey: Survey) -> None:
    x_column, y_column = 1, 2
    for number, line in _lines(text):
        cells = line.replace(";", " ").split()
        if len(cells) == 1:
            cells = line.split(",")
        if line[0] in "~<" or (not survey.positions and not line[0].isdigit()):
            if len(cells) > 2 and re.match(r"(?i)y|lat", cells[1]):
                x_column, y_column = 2, 1
            continue
        if len(cells) < 3:
            raise InputError(f"line {number}: a node needs its number, X and Y")
        where = f"line {number}"
        x, y = finite(cells[x_column], where, "X"), finite(cells[y_column], where, "Y")
        survey.add_node(where, str(whole(cells[0], where, "a node")), x, y)


def _read_geojson(text: str, survey: Survey) -> None:
    try:
        points = []
        for feature in json.loads(text)["features"]:
            properties = {name.lower(): value for name, value in feature["properties"].items()}
            name = next(properties[key] for key in ("id", "node", "node_id") if key in properties)
            x, y = feature["geometry"]["coordinates"][:2]
            points.append((str(int(name)), finite(str(x), "", "x"), finite(str(y), "", "y")))
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
    except (
        LookupError,
        TypeError,
        ValueError,
        AttributeError,
        StopIteration,
        RuntimeError,
        OverflowError,
    ):
        raise InputError("line 1: must be GeoJSON points, each with a whole number as id") from None
    for number, point in enumerate(points, 1):
        survey.add_node(f"feature {number}", *point)


def _is_net_file(path: Path) -> bool:
    if re.search(r"net(work)?\.(tntp|txt)(\.gz)?$", path.name.lower()):
        return True
    # Trip tables have metadata too, but no count of links.
    return _suffix(path) == ".tntp" and b"<number of links" in start_of(path)


TNTP = Format(
    name="a TNTP net file",
    marks=(b"<number of", b"<end of metadata"),
    suffixes=(".tntp",),
    read=read_tntp,
    is_main_file=_is_net_file,
)
