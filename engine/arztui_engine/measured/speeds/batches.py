"""A table of any size, as its first rows and then a few columns of many rows at a time."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from arztui_engine.errors import InputError
from arztui_engine.inputs.cells import Row
from arztui_engine.inputs.delimited import COMMENT
from arztui_engine.inputs.numbers import BLANKS, parse_numbers
from arztui_engine.recording import Values

# What the columns are is told from so many rows, or from fewer if they have so many cells.
TOP_ROWS = 2000
CELLS_AT_ONCE = 200_000

Codes = NDArray[np.integer[Any]]


class Coded(NamedTuple):
    """A column of texts that repeat, so that each is looked at once."""

    texts: Sequence[str]
    codes: Codes


class Batch(NamedTuple):
    lines: Sequence[int]
    texts: list[Coded]
    numbers: Values  # rows x columns, NaN where blank


class Source(Protocol):
    names: list[str]  # empty without a header
    top: list[list[str]]  # the first rows below it, all of one length

    def batches(self, texts: Sequence[int], numbers: Sequence[int]) -> Iterator[Batch]:
        """Of all rows, with the columns at these places. It can be called once."""


def top_rows(width: int) -> int:
    return max(20, min(TOP_ROWS, CELLS_AT_ONCE // max(width, 1)))


def is_blank(text: str) -> bool:
    return text.lower() in BLANKS


def coded(cells: Iterable[str]) -> Coded:
    known: dict[str, int] = {}
    codes = [known.setdefault(cell, len(known)) for cell in cells]
    return Coded(list(known), np.array(codes, np.int32))


def single(numbers: Any) -> Values:
    """A fresh array. What is too large becomes infinite, and is refused as that."""
    with np.errstate(over="ignore"):
        return np.array(numbers, np.float32, order="C")


def numbers_of(column: Coded, lines: Sequence[int], name: str, mark: str = ".") -> Values:
    """`column` may hold several cells for each line, row by row."""
    used, first = np.unique(column.codes, return_index=True)
    rows = first // (len(column.codes) // len(lines))
    texts = [column.texts[code] for code in used.tolist()]
    numbers = np.full(len(column.texts), np.nan, np.float32)
    numbers[used] = single(parse_numbers(texts, [lines[row] for row in rows.tolist()], name, mark))
    return numbers[column.codes]


def row_batches(
    rows: Iterator[Row], source: Source, texts: Sequence[int], numbers: Sequence[int], mark: str
) -> Iterator[Batch]:
    """Comments and repeats of the header are passed over."""
    width = len(source.top[0])
    while some := list(islice(rows, top_rows(width))):
        some = [row for row in some if row[1] != source.names and _fits(row, width)]
        if not some:
            continue
        lines = [line for line, _ in some]
        cells = [row[place] for _, row in some for place in numbers]
        yield Batch(
            lines,
            [coded([row[place] for _, row in some]) for place in texts],
            _parsed(cells, lines, mark).reshape(len(some), -1),
        )


def _parsed(cells: list[str], lines: list[int], mark: str) -> Values:
    if mark == "." and "_" not in "".join(cells):
        with suppress(ValueError):  # plain numbers, which is many times quicker
            return single([float(cell or "nan") for cell in cells])
    return numbers_of(coded(cells), lines, "a reading", mark)


def _fits(row: Row, width: int) -> bool:
    line, cells = row
    if len(cells) == width and cells[0][:1] not in "#%/":
        return True
    if COMMENT.match(cells[0]) and (len(cells) != width or not any(cells[1:])):
        return False
    if len(cells) < width:
        raise InputError(
            f"line {line}: the row has {len(cells)} of {width} cells; is the file cut short?"
        )
    if any(cells[width:]):
        raise InputError(
            f"line {line}: {len(cells)} cells in a table of {width} columns;"
            " a decimal comma or a comma in a name needs quotes"
        )
    return True
