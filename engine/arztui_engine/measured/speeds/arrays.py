"""Readings that are already in memory: arrays and data frames. They are copied, never changed."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arztui_engine import limits
from arztui_engine.errors import InputError, shown
from arztui_engine.inputs.cells import cell_text
from arztui_engine.measured.speeds.batches import (
    Batch,
    Coded,
    Source,
    coded,
    numbers_of,
    single,
    top_rows,
)
from arztui_engine.measured.speeds.entries import Entries, gather
from arztui_engine.measured.speeds.layouts import entries_of, require_distinct
from arztui_engine.recording import Values
from arztui_engine.scenario.schema import MeasuredKeys

CELLS_AT_ONCE = 2_000_000


def array_entries(
    array: Any, keys: MeasuredKeys, links: Any = None, times: Any = None, what: str = "an array"
) -> Entries:
    """Of samples x links, or samples x links x channels."""
    try:
        array = np.asanyarray(array)
    except ValueError:
        raise InputError("the rows of speeds differ in length") from None
    layout = f"{what} of {' x '.join(map(str, array.shape))}"
    if array.ndim == 3:
        channel = _channel(array, keys.channel)
        array, layout = array[:, :, channel], f"{layout}, channel {channel}"
    if array.ndim != 2 or not array.size or array.dtype.kind not in "fiuO":
        raise InputError(f"must be numbers, as samples x links, not {layout} ({array.dtype})")
    if isinstance(keys.reference, str):
        raise InputError("measured.reference: an array has no such column; give a percentile")
    limits.require_at_most(array.size, limits.READINGS, "readings", "take fewer days or links")
    ids = [_text(link) for link in (range(array.shape[1]) if links is None else links)]
    stamps = [] if times is None else [np.asarray(times)]
    for name, given, count in (("links", [ids], array.shape[1]), ("times", stamps, len(array))):
        if given and np.shape(given[0]) != (count,):
            raise InputError(
                f"{name}: {np.size(given[0]):,} are given for {layout}, samples x links"
            )
    require_distinct(ids)
    batches = (
        Batch(lines, [_coded(one[rows]) for one in stamps], _numbers(array[rows], lines))
        for rows, lines in _slices(*array.shape)
    )
    return gather(batches, f"{layout}; {'with' if stamps else 'no'} times", wide=ids)


def _channel(array: NDArray[Any], channel: str) -> int:
    count = array.shape[2]
    if channel in map(str, range(count)) or (count == 1 and not channel):
        return int(channel or 0)
    raise InputError(
        f"the array is {' x '.join(map(str, array.shape))}, taken as samples x links x channels;"
        f" set measured.channel to that of the speeds, from 0 to {count - 1}"
        + (f", not {shown(channel)}" if channel else " (in PEMS04 and PEMS08 it is 2)")
    )


def frame_entries(frame: Any, keys: MeasuredKeys, links: Any, times: Any) -> Entries:
    names = [_text(name) for name in frame.columns]
    require_distinct(names)
    index = getattr(frame, "index", None)
    if links is not None or times is not None:
        if times is None and index is not None and np.asarray(index).dtype.kind not in "iu":
            times = index
        links = names if links is None else links
        return array_entries(frame.to_numpy(), keys, links, times, "a data frame")
    columns = [np.asarray(frame[name]) for name in frame.columns]
    if index is not None:
        for level, name in enumerate(getattr(index, "names", [None])):
            if name is None or _text(name) not in names:
                own = index.get_level_values(level) if hasattr(index, "names") else index
                names.insert(0, _text(name))
                columns.insert(0, np.asarray(own))
    return entries_of(Columns(names, columns), keys)


class Columns(Source):
    def __init__(self, names: list[str], columns: list[NDArray[Any]]) -> None:
        self.names, self.columns = names, columns
        first = (_coded(column[: top_rows(len(names))]) for column in columns)
        cells = [[column.texts[code] for code in column.codes] for column in first]
        self.top = [list(row) for row in zip(*cells, strict=True)]

    def batches(self, texts: Sequence[int], numbers: Sequence[int]) -> Iterator[Batch]:
        for rows, lines in _slices(len(self.columns[0]), len(texts) + len(numbers)):
            yield Batch(
                lines,
                [_coded(self.columns[place][rows]) for place in texts],
                np.column_stack([_numbers(self.columns[place][rows], lines) for place in numbers]),
            )


def _slices(rows: int, width: int) -> Iterable[tuple[slice, range]]:
    step = max(1, CELLS_AT_ONCE // width)
    for start in range(0, rows, step):
        yield slice(start, start + step), range(start + 1, min(start + step, rows) + 1)


def _text(value: object) -> str:
    if isinstance(value, np.timedelta64) and not np.isnat(value):
        value = timedelta(seconds=float(value / np.timedelta64(1, "s")))
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    text = cell_text(value.item() if isinstance(value, np.floating) else value)
    return "" if text in ("NaT", "<NA>") else text


def _coded(column: NDArray[Any]) -> Coded:
    if column.dtype.kind == "O":
        return coded(map(_text, column))
    distinct, codes = np.unique(column, return_inverse=True)
    return Coded([_text(value) for value in distinct], codes)


def _numbers(values: NDArray[Any], lines: range) -> Values:
    if values.dtype.kind in "fiu":
        numbers = single(values)
    else:
        numbers = numbers_of(_coded(values.ravel()), lines, "a reading").reshape(values.shape)
    numbers[np.ma.getmaskarray(values)] = np.nan
    return numbers
