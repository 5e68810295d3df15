"""A list of pairs of links, perhaps with a distance or a weight for each."""

import re

import numpy as np

from arztui_engine.arrays import Bools, Floats, Ints
from arztui_engine.errors import InputError
from arztui_engine.inputs.numbers import BLANKS
from arztui_engine.measured.adjacency import columns
from arztui_engine.measured.adjacency.columns import LinkTable
from arztui_engine.measured.adjacency.findings import (
    Findings,
    distinct_pairs,
    is_crowded,
    measured_pairs,
)
from arztui_engine.measured.adjacency.ids import Matching, Measured, plain_id
from arztui_engine.network.tally import Alert, note_on

# With more neighbours than this on average, a list of distances is not one of neighbours.
MOST_NEIGHBOURS = 12


def looks_like_pairs(source: LinkTable) -> bool:
    """Where no header tells: the first two columns both hold measured links."""
    if source.width not in (2, 3) or source.has_known_columns:
        return False
    one, other = (source.table.column(place) for place in (0, 1))
    first, second = source.measured.count(one), source.measured.count(other)
    return min(first, second) > 0 and 2 * sum(map(source.measured.has, other)) >= first


def read_pairs(source: LinkTable, first: int, second: int) -> Findings:
    table, measured = source.table, source.measured
    one, other = table.column(first), table.column(second)
    if table.sheet.may_be_cut and len(table.rows[-1][1]) < len(table.rows[0][1]):
        raise InputError(f"line {table.lines[-1]}: the row breaks off; is the file cut short?")
    link, notes = _match(one + other, measured, source.file)
    start, end = link.reshape(2, -1)
    rule, kept = _kept(source, first, second, start, end)
    for place in source.find_all(f"{columns.DISTANCE}|{columns.WEIGHT}")[:1]:
        blank = [row for row, text in enumerate(table.column(place)) if text.lower() in BLANKS]
        text = Alert(f"pairs with a blank {source.title(place)}: not adjacent")
        notes += note_on(text, [f"{one[row]} and {other[row]}" for row in blank if not kept[row]])
    return Findings(rule=rule, pairs=measured_pairs(start[kept], end[kept]), notes=notes)


def _match(names: list[str], measured: Measured, file: str) -> Matching:
    """Speeds without ids are known by the numbers of their columns, from 0 or from 1."""
    plain, count = {plain_id(name) for name in set(names) if name}, len(measured)
    are_numbers = all(re.fullmatch("[0-9]{1,9}", name) and int(name) <= count for name in plain)
    has_zero, has_last = "0" in plain, str(count) in plain
    if measured.named:
        if are_numbers and has_zero and not has_last and measured.are_numbered(measured.ids, 1):
            raise InputError("counts its links from 0, and the speeds from 1; number them alike")
        if are_numbers and has_last and not has_zero and measured.are_numbered(measured.ids):
            raise InputError("counts its links from 1, and the speeds from 0; number them alike")
        return measured.by_id(names, file)
    if not are_numbers or (has_zero and has_last):
        raise InputError(
            f"its ids are not the numbers of the speeds' {count:,} columns, which have no ids;"
            " give the speeds a header"
        )
    if not (has_zero or has_last):
        raise InputError(
            "could count the speeds' columns from 0 or from 1; add a row that pairs 0 with itself,"
            f" or {count} with itself"
        )
    numbers = [name and str(int(plain_id(name)) - has_last) for name in names]
    link, notes = measured.by_id(numbers, file)
    counted = measured.by_place(count, f"the numbers from {int(has_last)} in {file}").notes
    return Matching(link, counted + notes)


def _kept(source: LinkTable, first: int, second: int, start: Ints, end: Ints) -> tuple[str, Bools]:
    keys, file = source.keys, source.file
    distance, weight = source.find(columns.DISTANCE), source.find(columns.WEIGHT)
    others = {*range(source.width)} - {first, second, *source.find_all("|index|unnamed0")}
    unknown = others.pop() if len(others) == 1 and distance is None and weight is None else None
    if keys.max_distance:
        place = next((one for one in (distance, unknown, weight) if one is not None), None)
        if place is None:
            raise InputError(f"measured.max_distance needs distances; {source.columns_shown()}")
        rule = f"distance up to {keys.max_distance:g} in {file}"
        return rule, _values(source, place) <= keys.max_distance
    if unknown is not None and (keys.min_weight or _is_flag(source.table.column(unknown))):
        weight = unknown
    if weight is not None:
        rule = f"weight above {keys.min_weight:g} in {file}"
        return rule, _values(source, weight) > keys.min_weight
    if keys.min_weight:
        raise InputError(
            f"measured.min_weight needs weights; {source.columns_shown()}."
            " For distances, set measured.max_distance"
        )
    kept = np.ones(len(start), bool) if distance is None else _values(source, distance) < np.inf
    pairs = distinct_pairs(measured_pairs(start[kept], end[kept]), len(source.measured))
    links = len(np.unique(pairs))
    if (distance, unknown) != (None, None) and is_crowded(len(pairs), links, MOST_NEIGHBOURS):
        raise InputError(
            f"pairs each link with {2 * len(pairs) / links:.0f} others on average, so not only with"
            " its neighbours; set measured.max_distance to the greatest distance that is adjacent"
            + ", or measured.min_weight if these are weights"
            * (distance is None)
        )
    return f"a pair in {file}", kept


def _is_flag(texts: list[str]) -> bool:
    return set(map(plain_id, set(texts))) == {"0", "1"}


def _values(source: LinkTable, place: int) -> Floats:
    """NaN where blank or infinite, which is never adjacent."""
    texts = ["" if is_infinite(text) else text for text in source.table.column(place)]
    return np.array(source.numbers(place, texts), float)


def is_infinite(text: str) -> bool:
    return text.lower() in ("inf", "+inf", "infinity")
