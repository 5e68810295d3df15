"""Where a table's rows begin, and whether the one above them names its columns."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from arztui_engine.errors import InputError, shown
from arztui_engine.inputs.cells import Row
from arztui_engine.inputs.numbers import looks_numeric
from arztui_engine.measured.speeds.batches import is_blank
from arztui_engine.measured.speeds.dates import form_of


class Top(NamedTuple):
    names: list[str]
    rows: list[list[str]]
    first_line: int


def top_of(rows: list[Row], header: str) -> Top:
    """`header` is the key of that name."""
    filled = [sum(map(bool, cells)) for _, cells in rows]
    start = next(
        (
            index
            for index, (_, cells) in enumerate(rows)
            if _has_values(cells) and not _is_title(rows[index:], filled[index:])
        ),
        None,
    )
    if start is None:
        raise InputError("has no readings")
    # Of several rows of words, the names are the fullest. The others are titles or units.
    above = max(range(start), key=lambda index: (filled[index], -index), default=None)
    if above is not None and rows[above][1][0] and 2 * filled[above] <= filled[start]:
        above = None
    if above is None and header != "no" and (header == "yes" or _is_header(rows[start:])):
        above, start = start, start + 1
    if start == len(rows):
        raise InputError("has no readings")
    names, body = [] if above is None else rows[above][1], [cells for _, cells in rows[start:]]
    if names and Counter(map(len, body)).most_common(1)[0][0] == len(names) + 1:
        numbered = all(cells[0] == str(number) for number, cells in enumerate(body[:5], 1))
        names = ["", *names] if numbered else names  # R leaves its row names without a header
    width = len(names) or max(map(len, body[:20]))
    padded = [(cells + [""] * width)[:width] for cells in body if cells != names]
    return Top(names, padded, rows[start][0])


def _has_values(cells: list[str]) -> bool:
    return any(looks_numeric(cell) or form_of(cell) for cell in cells)


def _is_time(cell: str) -> bool:
    return bool(form_of(cell)) and not cell.isdecimal()


def _is_title(rows: list[Row], filled: list[int]) -> bool:
    """Such as "Exported, 2024-03-01", with the names still to come."""
    return any(
        count > filled[0] and not _has_values(cells) and not any(map(is_blank, cells[1:]))
        for (_, cells), count in zip(rows[1:6], filled[1:6], strict=True)
    )


def _is_header(rows: list[Row]) -> bool:
    """Of a row with numbers in it, which may be the ids of detectors."""
    line, first = rows[0]
    below = [cells for _, cells in rows[1:] if cells != first]
    if not below:
        return False
    for place, cell in enumerate(first):
        column = [cells[place] for cells in below[:20] if place < len(cells)]
        if _has_values(column) and _is_time(cell) != any(map(_is_time, column)):
            return True
        if not (is_blank(cell) or _has_values([cell])) and _has_values(column):
            return True
    ids = first if first[0] else first[1:]
    if not _could_be_ids(ids):
        return False
    numbers = np.array(ids, float)
    if len(ids) > 1 and numbers[0] <= 1 and (np.diff(numbers) == 1).all():
        return True
    values = np.array(
        [
            [_roughly(cell) for cell in cells[-len(ids) :]]
            for cells in below
            if len(cells) == len(first)
        ]
    ).reshape(-1, len(ids))
    if np.median(numbers) > 3 * values.max(initial=0) and numbers.max() > 250:
        return True
    alike = sum(map(_could_be_ids, below)) >= len(below) / 5
    if alike and (numbers <= 1.5 * values.max(axis=0, initial=0)).all():
        return False
    raise InputError(
        f"line {line}: {shown(', '.join(first[:6]))} may be the ids of links, or readings;"
        ' set measured.header to "yes" for ids, or to "no"'
    )


def _could_be_ids(cells: list[str]) -> bool:
    return all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells)


def _roughly(cell: str) -> float:
    whole = cell.replace(",", ".").partition(".")[0]
    return float(whole) if whole.isdecimal() else 0.0
