"""What every way of storing a table has in common: rows of cells, each a text."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import Protocol

from arztui_engine import limits
from arztui_engine.errors import InputError
from arztui_engine.inputs.containers import too_large
from arztui_engine.inputs.numbers import StoredNumber

# What a cell counts for against the limit on a file's size, besides its text.
CELL_BYTES = 8

Row = tuple[int, list[str]]


class Sheet(Protocol):
    """The defaults are those of a file that stores cells rather than text."""

    # In a workbook.
    name: str = ""
    # The text from which the cells were split.
    content: str = ""
    # The one to expect in a column that does not show its own.
    decimal_mark: str = "."
    # Whether nothing shows that the last row is complete.
    may_be_cut: bool = False
    # Whether the first row is the header, whatever it holds.
    has_header: bool = False

    def rows(self) -> Iterator[Row]:
        """The rows that are not blank, one by one, each with its line number."""


def cell_text(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, float | Decimal) and math.isfinite(value):
        # The id 7.0 is the id 7.
        return str(int(value)) if value == int(value) else StoredNumber(value)
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return str(value).strip()


def stored_rows(rows: Iterable[Iterable[object]]) -> Iterator[Row]:
    """Counted as they come: a file may store one long text for a million cells."""
    size = 0
    for line, values in enumerate(rows, 1):
        cells = [cell_text(value) for value in values]
        size += CELL_BYTES * (len(cells) + 1) + sum(map(len, cells))
        require_room(size)
        if any(cells):
            yield line, cells


def require_room(size: int) -> None:
    if size > limits.DATA_FILE_BYTES:
        raise too_large(limits.DATA_FILE_BYTES)


@contextmanager
def damage_named(kind: str) -> Iterator[None]:
    """The libraries meet a damaged file with errors of every type."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = str(error).partition("\n")[0][:120]
        raise InputError(f"the {kind} is damaged or cut short: {cause}") from None
