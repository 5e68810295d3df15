"""Where each format states its units, capacities, delay curves and zones."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

from arztui_engine.errors import InputError
from arztui_engine.inputs.numbers import BLANKS, finite, whole
from arztui_engine.inputs.tables import Table
from arztui_engine.network.formats.measures import LENGTH, SPEED, TIME, Columns
from arztui_engine.network.formats.units import Units, squashed
from arztui_engine.network.stated import Column, Stated

# Each column's place in a TNTP file without a header, and its names in one.
_TNTP_COLUMNS = {
    "link_capacity": (2, r"cap.*"),
    "bpr_factor": (5, r"b|(bpr_?)?alpha"),
    "bpr_power": (6, r"power|(bpr_?)?beta"),
    "toll": (8, r"toll.*"),
}
_GMNS_COLUMNS = {
    "capacity": ("capacity", "lane_capacity"),
    "link_capacity": ("vdf_cap1", "vdf_cap", "link_capacity"),
    "bpr_factor": ("vdf_alpha1", "vdf_alpha", "bpr_alpha"),
    "bpr_power": ("vdf_beta1", "vdf_beta", "bpr_beta"),
    "toll": ("toll", "vdf_toll1", "vdf_toll"),
}
# If this share of the zones have a node of their own name, the file numbers its centroids so.
NAMESAKES = 0.9


def tntp_metadata(text: str, name: str) -> str | None:
    found = re.search(rf"(?im)^[ \t]*<\s*{name}\s*>[ \t]*([^\s;]+)", text)
    return found[1] if found else None


def stated_in_tntp(
    text: str,
    names: Sequence[str],
    rows: Sequence[tuple[int, list[str]]],
    nodes: Iterable[str],
    zones: Sequence[str],
) -> Stated:
    """`names` are those of the columns, if the header fits the `rows`, which are numbered lines."""
    headers = "\n".join(re.findall(r"(?im)^[^\d\n]*length.*$", text))

    def unit(column: str, units: Units) -> float | None:
        spellings = re.findall(rf"(?i)(?:{column})(?: *[(\[]|_)([\w/ ]+?)(?=[)\]\t;]|$| )", headers)
        return next(filter(None, (units.get(squashed(word)) for word in spellings)), None)

    def cost(name: str) -> float | None:
        value = tntp_metadata(text, name)
        number = None if value is None else finite(value, "the metadata", f"<{name}>")
        if number and number < 0:
            raise InputError(f"the metadata: <{name}> must not be negative")
        return number

    def numbers(place: int, name: str) -> list[float | None]:
        return [
            finite(cells[place], f"line {line}", name) if any(cells[place : place + 1]) else None
            for line, cells in rows
        ]

    columns: dict[str, Column] = {}
    for column, (usual, pattern) in _TNTP_COLUMNS.items():
        if not names:
            columns[column] = partial(numbers, usual, column.replace("_", " "))
        for place, name in enumerate(names):
            # In second place, B is the node at which a link ends.
            if re.fullmatch(pattern, name) and (place, name) != (1, "b"):
                columns.setdefault(column, partial(numbers, place, name))
    first = tntp_metadata(text, "FIRST THRU NODE") or "1"
    first_through = whole(first, "the metadata", "<FIRST THRU NODE>")
    return Stated(
        metres=unit("length", LENGTH.units),
        km_per_hour=unit("speed(?:[ _]limit)?", SPEED.units),
        seconds=unit("time|fftt?", TIME.units),
        usual_seconds=60,
        columns=columns,
        toll_cost=cost("TOLL FACTOR"),
        distance_cost=cost("DISTANCE FACTOR"),
        zones={zone: (zone,) for zone in zones},
        no_through=[node for node in nodes if 1 <= int(node) < first_through],
    )


def stated_in_gmns(
    table: Table, read: Columns, zones: Mapping[str, list[str]], centroids: Sequence[str]
) -> Stated:
    """`zones` are the nodes with each zone_id. Where a zone has centroids, they stand for it."""
    marked = set(centroids)
    by_name = sum(zone in nodes for zone, nodes in zones.items()) >= NAMESAKES * len(zones) > 0
    chosen = {
        zone: [node for node in nodes if node in marked]
        or ([zone] if by_name and zone in nodes else nodes)
        for zone, nodes in zones.items()
    }
    placed = {node for nodes in zones.values() for node in nodes}
    is_vdf = any(name.startswith("vdf") for name in read.used)
    return Stated(
        metres=read.units.get(LENGTH.noun),
        km_per_hour=read.units.get(SPEED.noun),
        seconds=read.units.get(TIME.noun),
        usual_seconds=60 if is_vdf else None,
        columns={name: partial(table.numbers, *names) for name, names in _GMNS_COLUMNS.items()},
        capacity_per="lane",
        zones={node: [node] for node in centroids if node not in placed} | chosen,
        no_through=centroids,
    )


def stated_in_graph(read: Columns, texts: Callable[[str], list[str]]) -> Stated:
    def capacities() -> list[float | None]:
        cells = ["nan" if text.lower() in BLANKS else text for text in texts("capacity")]
        return read.parse(cells, list(range(len(cells))), "capacity")

    return Stated(
        metres=read.units.get(LENGTH.noun),
        km_per_hour=read.units.get(SPEED.noun),
        seconds=read.units.get(TIME.noun),
        usual_seconds=1 if "travel_time" in read.used else None,
        times_lead=False,
        columns={"capacity": capacities},
    )
