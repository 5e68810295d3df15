"""What pyarrow reads: Parquet, and the regular blocks of a large CSV."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from arztui_engine import limits
from arztui_engine.inputs.cells import cell_text, damage_named
from arztui_engine.inputs.parquet import ParquetSheet
from arztui_engine.measured.speeds.batches import (
    Batch,
    Coded,
    Source,
    numbers_of,
    single,
    top_rows,
)
from arztui_engine.recording import Values

PARQUET_CELLS_AT_ONCE = 2_000_000


def split_by_arrow(
    block: bytes,
    lines: range,
    delimiter: str,
    mark: str,
    width: int,
    texts: Sequence[int],
    numbers: Sequence[int],
) -> Batch | None:
    """None unless each line is a row with plain numbers: the slow way then reads or refuses it."""
    import pyarrow
    from pyarrow import csv

    repeating = pyarrow.dictionary(pyarrow.int32(), pyarrow.string())
    types = {str(place): repeating for place in texts}
    types |= {str(place): pyarrow.float64() for place in numbers}
    try:
        table = csv.read_csv(
            pyarrow.BufferReader(block),
            csv.ReadOptions(
                column_names=list(map(str, range(width))),
                use_threads=False,
                block_size=len(block) + 1,
            ),
            csv.ParseOptions(delimiter=delimiter),
            csv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                decimal_point=mark,
                null_values=["", "NA", "N/A", "#N/A", "null", "NULL", "None", "-"],
            ),
        )
    except pyarrow.ArrowInvalid:
        return None
    batch = _batch(table.combine_chunks().to_batches()[0], lines, texts, numbers) if table else None
    # A quote after a space is one that pyarrow does not take for a quote.
    quoted = batch and any(text[:1] == '"' for column in batch.texts for text in column.texts)
    return batch if len(table) == len(lines) and not quoted else None


class ParquetSource(Source):
    def __init__(self, data: bytes) -> None:
        self.file = ParquetSheet(data).file
        self.names = [name.strip() for name in self.file.schema_arrow.names]
        rows = self.file.metadata.num_rows
        limits.require_at_most(rows, limits.READINGS, "rows", "take fewer days or links")
        with damage_named("Parquet file"):
            first = next(self.file.iter_batches(top_rows(len(self.names)), use_threads=False), None)
            columns = [] if first is None else map(_coded, first.columns)
            cells = [[column.texts[code] for code in column.codes] for column in columns]
        self.top = [list(row) for row in zip(*cells, strict=True)]

    def batches(self, texts: Sequence[int], numbers: Sequence[int]) -> Iterator[Batch]:
        places, line = [*texts, *numbers], 2
        wanted = [self.file.schema_arrow.names[place] for place in places]
        size = max(1000, PARQUET_CELLS_AT_ONCE // len(places))
        with damage_named("Parquet file"):
            for rows in self.file.iter_batches(size, columns=wanted, use_threads=False):
                lines = range(line, line := line + len(rows))
                yield _batch(rows.select(wanted), lines, texts, numbers)


def _batch(rows: Any, lines: range, texts: Sequence[int], numbers: Sequence[int]) -> Batch:
    columns = rows.columns
    values = [_numbers(column, lines) for column in columns[len(texts) :]]
    return Batch(lines, list(map(_coded, columns[: len(texts)])), np.column_stack(values))


def _coded(column: Any) -> Coded:
    from pyarrow import types

    if types.is_nested(column.type) or types.is_null(column.type):
        return Coded([""], np.zeros(len(column), np.int32))
    column = column.dictionary_encode()
    distinct = column.dictionary
    if types.is_timestamp(distinct.type):  # Python has no nanoseconds
        distinct = distinct.cast("string")
    values = distinct.to_pylist()
    texts = list(map(str.strip if types.is_string(distinct.type) else cell_text, values))
    codes = column.indices
    if codes.null_count:
        codes, texts = codes.cast("int32").fill_null(len(texts)), [*texts, ""]
    return Coded(texts, codes.to_numpy())


def _numbers(column: Any, lines: range) -> Values:
    from pyarrow import types

    if types.is_floating(column.type) or types.is_integer(column.type):
        return single(column.to_numpy(zero_copy_only=False))
    return numbers_of(_coded(column), lines, "a reading")
