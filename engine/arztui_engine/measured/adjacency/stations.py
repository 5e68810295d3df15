"""A table with a row for each station: in order along its road, or near its neighbours."""

import numpy as np

from arztui_engine.arrays import Bools, Floats, Ints
from arztui_engine.errors import InputError, shown, suggestion
from arztui_engine.measured.adjacency import columns
from arztui_engine.measured.adjacency.columns import LinkTable
from arztui_engine.measured.adjacency.findings import Findings, Places
from arztui_engine.measured.adjacency.locations import point_coordinates, points, within
from arztui_engine.network.formats.units import squashed
from arztui_engine.network.tally import Alert, note_on

ROWS = "rows"
# Between the lines on which roads without positions are drawn, in steps from station to station.
ROAD_SPACING = 3.0


def read_stations(source: LinkTable) -> Findings:
    keys, ids = source.keys, source.ids()
    link, notes = source.measured.match(ids, source.file)
    given = point_coordinates(source)
    places = points(source, given, link) if given else Places()
    names = source.link_names(link)
    if keys.max_distance and given and not keys.order:
        reach = f"{keys.max_distance:g}{' m' * places.geographic}"
        rule = f"within {reach} in a straight line in {source.file}"
        pairs = within(places, keys.max_distance)
        return Findings(rule=rule, pairs=pairs, notes=notes, places=places, names=names)

    order, grouping = _order_column(source, given is not None), _grouping(source)
    along = np.arange(len(link), dtype=float) if order is None else _along(source, order, link)
    chains, skipped = [], []
    for rows in _roads(source, grouping, ~np.isnan(along)):
        if order is not None:
            rows = _sorted(source, order, rows, along, is_sure=len(grouping) > 1)
        measured = np.flatnonzero(link[rows] >= 0)
        if len(measured):
            chains.append(_chain(source, link, rows[measured]))
            skipped += [ids[row] for row in rows[measured[0] : measured[-1]] if link[row] < 0]
    if not chains:
        raise InputError("has no measured station with a place in the order")
    text = Alert("stations without speeds between others: those on either side are adjacent")
    notes += note_on(text, list(dict.fromkeys(skipped)))
    rule = "consecutive rows" if order is None else f"consecutive by {source.title(order)}"
    if grouping:
        rule += f" with the same {' and '.join(map(source.title, grouping))}"
    return Findings(
        rule=f"{rule} in {source.file}",
        pairs=np.concatenate([np.column_stack([chain[:-1], chain[1:]]) for chain in chains]),
        notes=notes,
        places=places if places.points else _in_lines(chains),
        names=names,
    )


def _order_column(source: LinkTable, has_positions: bool) -> int | None:
    """None stands for the order of the rows."""
    if stated := source.keys.order:
        place = source.find(squashed(stated))
        if place is None and stated != ROWS:
            likely = suggestion(stated, source.table.header) or f"; {source.columns_shown()}"
            raise InputError(f"measured.order: there is no column {shown(stated)}{likely}")
        return place
    place = source.find(*columns.ORDERS)
    if place is None and source.width > 1:
        by_distance = ", or measured.max_distance to join those that are near (metres, for degrees)"
        raise InputError(
            f"does not say which links are adjacent; {source.columns_shown()}. For stations along"
            f' a road set measured.order to "{ROWS}" or to the column that orders them'
            + (by_distance if has_positions else ". For pairs, name the columns from and to")
        )
    return place


def _along(source: LinkTable, order: int, link: Ints) -> Floats:
    along = np.array(source.numbers(order), float)
    for row in np.flatnonzero(np.isnan(along) & (link >= 0))[:1]:
        raise InputError(
            f"line {source.table.lines[row]}: {source.title(order)} is blank; fill it in, or set"
            f' measured.order to "{ROWS}"'
        )
    return along


def _grouping(source: LinkTable) -> list[int]:
    """In PeMS, a type sets ramps and carpool lanes apart from the main line."""
    road, direction = source.find(columns.ROAD), source.find(columns.DIRECTION)
    kind = source.find("(lane)?type") if source.find("fwy|freeway") is not None else None
    found = [place for place in (road, direction, kind) if place is not None]
    return [place for place in found if place != source.id_column()]


def _roads(source: LinkTable, grouping: list[int], usable: Bools) -> list[Ints]:
    labels = [source.table.column(place) for place in grouping]
    roads: dict[tuple[str, ...], list[int]] = {}
    for row in np.flatnonzero(usable).tolist():
        roads.setdefault(
            tuple(" ".join(label[row].casefold().split()) for label in labels), []
        ).append(row)
    return [np.array(rows) for rows in roads.values()]


def _sorted(source: LinkTable, order: int, rows: Ints, along: Floats, is_sure: bool) -> Ints:
    """Rows that run one way for long and then start again may be several roads."""
    steps = np.sign(np.diff(along[rows]))
    turns = np.count_nonzero(np.diff(steps[steps != 0]))
    if not turns:
        return rows
    if turns <= len(rows) / 3 and not (is_sure or source.keys.order):
        name = source.title(order)
        raise InputError(
            f"{name} rises and falls from row to row. If these are several roads, add the columns"
            f' road and direction; if one, set measured.order to {shown(name)} or to "{ROWS}"'
        )
    return rows[np.argsort(along[rows], kind="stable")]


def _chain(source: LinkTable, link: Ints, rows: Ints) -> Ints:
    """A link may have several rows, as it has if there is one for each lane."""
    rows = rows[np.diff(link[rows], prepend=-1) != 0]
    first = np.unique(link[rows], return_index=True)[1]
    for row in np.delete(rows, first)[:1]:
        name = shown(source.measured.ids[link[row]])
        raise InputError(
            f"line {source.table.lines[row]}: {name} comes twice along one road; keep one row"
        )
    return np.asarray(link[rows])


def _in_lines(chains: list[Ints]) -> Places:
    return Places(
        points={
            link: (float(step), -ROAD_SPACING * road)
            for road, chain in enumerate(chains)
            for step, link in enumerate(chain.tolist())
        }
    )
