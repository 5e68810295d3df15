"""GMNS: a folder with link.csv and, for positions and zones, node.csv."""

import re
from pathlib import Path

from arztui_engine.errors import InputError, shown
from arztui_engine.inputs.numbers import BLANKS
from arztui_engine.inputs.tables import Table
from arztui_engine.network.formats.format import Format
from arztui_engine.network.links import Link
from arztui_engine.network.survey import FOOTWAYS, NOT_FOR_CARS, Survey

USES_WITHOUT_CARS = NOT_FOR_CARS | {"bicycle", "foot", "ped", "bus", "transit", "tram", "w", "b"}
TRUE = frozenset({"1", "1.0", "-1", "true", "t", "yes", "y", "wahr", "vrai"})
FALSE = frozenset({"0", "0.0", "false", "f", "no", "n", "falsch", "faux"})


def _table_file(folder: Path, kind: str) -> Path | None:
    """link.csv or node.csv, in any letter case, in the plural, or with a prefix."""
    files = sorted(path for path in folder.iterdir() if path.is_file())
    for pattern in (rf"{kind}s?\.csv", rf".*[_ -]{kind}s?\.csv"):
        found = [path for path in files if re.fullmatch(pattern, path.name.lower())]
        if len(found) > 1:
            names = ", ".join(path.name for path in found)
            raise InputError(f"{folder}: several files could hold the {kind}s: {names}; keep one")
        if found:
            return found[0]
    return None


def read_gmns(path: Path) -> Survey:
    """`path` is the folder, or one of its tables."""
    folder = path if path.is_dir() else path.parent
    is_link_file = not path.is_dir() and not re.search(r"(nodes?|config)$", path.stem.lower())
    link_file = path if is_link_file else _table_file(folder, "link")
    if link_file is None:
        raise InputError(f"{folder}: a GMNS folder needs a link.csv")
    survey = Survey()
    for file, required, read in (
        (_table_file(folder, "node"), ["node_id"], _read_nodes),
        (link_file, ["from_node_id", "to_node_id"], _read_links),
    ):
        if file:
            with survey.open_table(file, required) as table:
                read(table, survey)
    return survey


def _ids(table: Table, name: str) -> list[str]:
    """Spreadsheets and data frames write the id 7 as 7.0 or 7,00."""
    return [re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", text) for text in table.texts(name)]


def _read_nodes(table: Table, survey: Survey) -> None:
    names = _ids(table, "node_id")
    xs, ys = table.numbers("x_coord", "x", "lon"), table.numbers("y_coord", "y", "lat")
    for line, name, x, y in zip(table.lines, names, xs, ys, strict=True):
        if not name:
            raise InputError(f"line {line}: node_id is blank")
        survey.add_node(f"line {line}", name, x, y)

    # zone_id marks every node in a zone; one of them stands for it.
    chosen: dict[str, str] = {}
    for name, zone in zip(names, _ids(table, "zone_id"), strict=True):
        if zone.lower() not in BLANKS | {"0", "-1"} and (zone not in chosen or name == zone):
            chosen[zone] = name
    kinds = table.texts("node_type")
    centroids = [n for n, kind in zip(names, kinds, strict=True) if kind.lower() == "centroid"]
    survey.zones = centroids or list(chosen.values())


def _read_links(table: Table, survey: Survey) -> None:
    nodes_are_listed = bool(survey.positions)
    for line, link_id, name, source, target, length, lanes, speed, directed, uses, facility in zip(
        table.lines,
        _ids(table, "link_id"),
        ["" if name.lower() in BLANKS else name for name in table.labels("name")],
        _ids(table, "from_node_id"),
        _ids(table, "to_node_id"),
        table.numbers("length"),
        table.numbers("lanes"),
        table.numbers("free_speed"),
        table.texts("directed"),
        table.texts("allowed_uses"),
        table.texts("facility_type", "link_type_name"),
        strict=True,
    ):
        if not _open_to_cars(uses.lower(), facility.lower()):
            survey.drop_link(link_id, FOOTWAYS)
            continue
        for end in (source, target):
            if end and nodes_are_listed and end not in survey.positions:
                raise InputError(f"line {line}: node {shown(end)} is not in the node file")
        if directed.lower() not in TRUE | FALSE | BLANKS:
            raise InputError(f"line {line}: directed must be true or false, not {shown(directed)}")
        link = Link(link_id, source, target, length, lanes, speed, name)
        survey.add_link(f"line {line}", link, both_ways=directed.lower() in FALSE)


def _open_to_cars(uses: str, facility: str) -> bool:
    """Stated uses decide; without them, the kind of facility does."""
    if uses in BLANKS:
        return facility not in NOT_FOR_CARS
    return not set(re.findall(r"\w+", uses)) <= USES_WITHOUT_CARS


GMNS = Format(
    name="a GMNS folder with link.csv",
    marks=(b"from_node_",),
    suffixes=(".csv",),
    read=read_gmns,
    owns_folder=lambda folder: _table_file(folder, "link") is not None,
)
