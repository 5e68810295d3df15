"""Matrices as tables, with or without ids, and as numpy and scipy save them."""

import io
import re
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from arztui_engine import limits
from arztui_engine.arrays import Floats
from arztui_engine.errors import InputError
from arztui_engine.inputs.cells import Row, damage_named
from arztui_engine.inputs.containers import first_bytes, read_bytes, too_large, unpacked_name
from arztui_engine.inputs.numbers import looks_numeric, parse_numbers
from arztui_engine.measured.adjacency.columns import LinkTable
from arztui_engine.measured.adjacency.ids import examples, plain_id
from arztui_engine.measured.adjacency.matrices import are_default_labels
from arztui_engine.measured.adjacency.pairs import is_infinite

NEVER_UNPICKLED = (
    "is a pickle, which is never opened, because it can run code. If you trust it, load it in"
    " Python and save its matrix with numpy.save; in DCRNN's adj_mx.pkl that is the third item"
)


class Grid(NamedTuple):
    """The cells of a square table, and the ids around them."""

    rows: list[Row]
    above: list[str] | None
    beside: list[str] | None


def refuse_pickle(path: Path) -> None:
    by_name = unpacked_name(path).suffix.lower() in (".pkl", ".pickle")
    if re.match(rb"\x80[\x02-\x05]|\([ld]p\d+\r?\n", first_bytes(path)) or by_name:
        raise InputError(f"{path}: {NEVER_UNPICKLED}")


def is_array_file(path: Path) -> bool:
    return bool(re.match(rb"(?s)\x93NUMPY|PK\x03\x04.{26}[^\0]{1,200}?\.npy", first_bytes(path)))


def load_array(path: Path) -> Any:
    data = read_bytes(path, limits.MATRIX_FILE_BYTES)
    try:
        with damage_named("array file"):
            return _from_archive(data) if data.startswith(b"PK") else _array(data)
    except InputError as error:
        raise error.within(path) from None


def _array(data: bytes) -> Any:
    if re.search(rb"'descr': *'\|O", data[:200]):
        raise InputError(NEVER_UNPICKLED)
    return np.load(io.BytesIO(data), allow_pickle=False)


def _from_archive(data: bytes) -> Any:
    from scipy.sparse import load_npz

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.MATRIX_FILE_BYTES:
            raise too_large(limits.MATRIX_FILE_BYTES)
        if {"format.npy", "shape.npy", "data.npy"} <= set(archive.namelist()):
            matrix = load_npz(io.BytesIO(data))
            if hasattr(matrix, "check_format"):
                matrix.check_format(full_check=True)
            return matrix
        arrays = {name[:-4]: _array(archive.read(name)) for name in archive.namelist()}
    square = [one for one in arrays.values() if one.ndim == 2 and len(one) == one.shape[1]]
    if len(square) != 1:
        raise InputError(
            f"has {len(square)} square matrices among its arrays ({examples(arrays)});"
            " save the adjacency alone, with numpy.save"
        )
    return square[0]


def grid_of(source: LinkTable) -> Grid | None:
    """None unless the table is square, once any ids are set aside."""
    table, measured = source.table, source.measured
    rows = table.above[-1:] + table.rows
    if source.has_known_columns or source.width < min(2, len(measured)):
        return None
    if table.header[-1:] == ["__index_level_0__"]:  # where pandas puts row names in Parquet
        rows = [(line, cells[-1:] + cells[:-1]) for line, cells in rows]
    if len(rows) > 1 and len(rows[0][1]) == len(rows[1][1]) - 1 == len(rows) - 1:
        rows = [(rows[0][0], ["", *rows[0][1]]), *rows[1:]]  # R leaves the corner out
    if len(rows) > 1 and not any(cells[-1] for _, cells in rows):
        rows = [(line, cells[:-1]) for line, cells in rows]
    top, side = rows[0][1], [cells[0] for _, cells in rows]
    # Values that repeat are no ids: such a matrix has lost a row or a column.
    if len(rows) == len(top) + 1 and (source.names or len(set(top)) == len(top)):
        return Grid(rows[1:], top, None)
    if len(rows) == len(top) - 1 == len(set(side)):
        return Grid([(line, cells[1:]) for line, cells in rows], None, side)
    if len(rows) != len(top):
        return None
    # A blank corner may also be the start of a blank diagonal.
    has_ids = not looks_numeric(top[0]) or top[0].lower() == "nan"
    if len(rows) == len(measured) + 1 and measured.count(top[1:]) == len(measured) > 2:
        has_ids = True
    elif len(rows) == len(measured) and measured.count(top[1:]) < len(rows) - 1:
        has_ids = has_ids and not all(looks_numeric(cell) for cell in top[1:] if cell)
    if has_ids:
        return Grid([(line, cells[1:]) for line, cells in rows[1:]], top[1:], side[1:])
    return Grid(rows, None, None)


def matrix_of(grid: Grid, decimal_mark: str) -> tuple[Floats, list[str] | None]:
    """With its rows in the order of its columns, and their ids."""
    size = len(grid.rows)
    # Most cells are alike, so each text is parsed once.
    lines: dict[str, int] = {}
    for line, cells in grid.rows:
        if len(cells) < size or any(cells[size:]):
            raise InputError(f"line {line}: {len(cells)} values in a matrix of {size} rows")
        lines |= dict.fromkeys([cell for cell in cells if cell not in lines], line)
    words = {"true": 1.0, "false": 0.0}
    value: dict[str, float | None] = {text: np.inf for text in lines if is_infinite(text)}
    value |= {text: words[text.lower()] for text in lines if text.lower() in words}
    texts = [text for text in lines if text not in value]
    numbers = parse_numbers(texts, [lines[text] for text in texts], "a value", decimal_mark)
    value |= dict(zip(texts, numbers, strict=True))
    matrix = np.empty((size, size))
    for row, (_, cells) in enumerate(grid.rows):
        matrix[row] = np.array([value[cell] for cell in cells[:size]], float)
    return aligned(matrix, grid.above, grid.beside)


def aligned(
    matrix: Any, above: list[str] | None, beside: list[str] | None
) -> tuple[Any, list[str] | None]:
    if not above or not beside or above == beside:
        return matrix, above or beside
    # R puts an X before a column's name that is a number.
    for spelled in (str, plain_id, lambda name: plain_id(name.removeprefix("X"))):
        row = {spelled(name): place for place, name in enumerate(beside)}
        if len(row) == len(beside) and row.keys() == set(map(spelled, above)):
            order = [row[spelled(name)] for name in above]
            return matrix[order], [beside[place] for place in order]
    if are_default_labels(above) or are_default_labels(beside):
        return matrix, beside if are_default_labels(above) else above
    odd = sorted(set(above) ^ set(beside)) or beside
    raise InputError(f"the matrix's rows and columns must have the same ids; see {examples(odd)}")
