"""Writing CSV in which text stays text."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arztui_engine.files import atomic_write
from arztui_engine.text import printable


def blank_if_missing(values: NDArray[Any]) -> NDArray[Any]:
    return np.where(np.isnan(values), np.array(None), values.astype(float).round(6))


def as_text(label: str) -> str:
    """A spreadsheet would run a cell that starts with one of these; after ' it is plain text."""
    label = printable(label)
    return "'" + label if label.lstrip().startswith(tuple("=+-@＝＋－＠")) else label


def write_csv(path: Path, columns: str, rows: Iterable[Sequence[object]]) -> Path:
    with atomic_write(path) as file:
        text = io.TextIOWrapper(file, "utf-8", newline="")
        csv.writer(text, lineterminator="\n").writerow(columns.split())
        csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
        text.detach()
    return path


def rows_of(place: Sequence[object], *columns: NDArray[Any]) -> Iterator[Sequence[object]]:
    return ((*place, *row) for row in zip(*(column.tolist() for column in columns), strict=True))
