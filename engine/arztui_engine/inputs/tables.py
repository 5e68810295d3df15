"""Tables as spreadsheets save them: with titles, blank rows and loosely spelled column names."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from pathlib import Path

from arztui_engine.errors import InputError, shown
from arztui_engine.inputs.numbers import is_failed_number, looks_numeric, parse_numbers
from arztui_engine.inputs.sheets import Row, Sheet, sheets_in

HEADER_SEARCH_ROWS = 50
# Shapefiles cut column names to this many characters.
CUT_NAME_LENGTH = 10


def column_name(text: str) -> str:
    return re.sub(r"[\s_-]+", "_", text.strip().lower())


def _matches(header: str, name: str) -> bool:
    return header in (name, name[:CUT_NAME_LENGTH], name.replace("_", ""))


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    # The rows before the values: any titles, then the header.
    above: list[Row]
    rows: list[Row]

    @property
    def header(self) -> list[str]:
        """As the file spells it; empty if there is none."""
        return self.above[-1][1] if self.above else []

    @cached_property
    def names(self) -> list[str]:
        return [column_name(cell) for cell in self.header]

    @property
    def lines(self) -> list[int]:
        return [line for line, _ in self.rows]

    def column(self, place: int) -> list[str]:
        return [cells[place] if place < len(cells) else "" for _, cells in self.rows]

    def texts(self, *names: str) -> list[str]:
        """The first of these columns that exists; blanks if none does."""
        name, columns = self._columns_named(names)
        for line, *cells in zip(self.lines, *columns, strict=True) if len(columns) > 1 else ():
            if len(values := set(cells) - {""}) > 1:
                raise InputError(
                    f"line {line}: the header has {name} more than once, with different values"
                    f" ({', '.join(map(shown, sorted(values)))}); remove or rename one column"
                )
        return _first_filled(columns)

    def labels(self, *names: str) -> list[str]:
        """Like `texts`, for what is only shown: columns of one name need not agree."""
        return _first_filled(self._columns_named(names)[1])

    def numbers(self, *names: str) -> list[float | None]:
        return parse_numbers(self.texts(*names), self.lines, names[0], self.sheet.decimal_mark)

    def _columns_named(self, names: Sequence[str]) -> tuple[str, list[list[str]]]:
        for name in names:
            if places := [place for place, own in enumerate(self.names) if _matches(own, name)]:
                return name, [self.column(place) for place in places]
        return names[0], [[""] * len(self.rows)]


def _first_filled(columns: list[list[str]]) -> list[str]:
    return [next(filter(None, cells), "") for cells in zip(*columns, strict=True)]


@contextmanager
def open_table(
    path: Path, *, required: Sequence[str] = (), usual: Sequence[str] = ()
) -> Iterator[Table]:
    """The table in a file. Any InputError raised while it is open gets the file's name.

    With `required` columns, the header is the first row that names them all, and the rows must
    fit it. Without, the file is free-form: a header is known by one of the `usual` names, or else
    by standing above the numbers, and there may be none.
    """
    sheets = sheets_in(path, free_form=not required)
    try:
        yield _find_table(sheets, required, usual)
    except InputError as error:
        raise error.within(path) from None


def _find_table(sheets: list[Sheet], required: Sequence[str], usual: Sequence[str]) -> Table:
    for sheet in sheets:
        rows = sheet.rows()
        top = list(islice(rows, HEADER_SEARCH_ROWS))
        first = _first_row_of_values([cells for _, cells in top], required, usual)
        if first is not None:
            table = Table(sheet, top[:first], list(chain(top[first:], rows)))
            return _regular(table) if required else table
    raise InputError(f"line 1: found no header with the columns {' and '.join(required)}")


def _first_row_of_values(
    top: list[list[str]], required: Sequence[str], usual: Sequence[str]
) -> int | None:
    """After a header that names the columns; else where numbers, or failed ones, begin."""
    numeric = [any(map(looks_numeric, cells)) for cells in top]
    for index, cells in enumerate(top):
        names = set(map(column_name, cells))
        if required:
            is_header = all(any(_matches(own, name) for own in names) for name in required)
        else:
            is_header = not (numeric[index] or names.isdisjoint(usual)) and sum(numeric[:index]) < 2
        if is_header:
            return index + 1
    if required:
        return None
    failed = [len(cells) == 1 and is_failed_number(cells[0]) for cells in top]
    return next((i for i in range(len(top)) if numeric[i] or failed[i]), len(top))


def _regular(table: Table) -> Table:
    """Without repeats of the header. Rows that do not fit it are refused."""
    rows, width = [row for row in table.rows if row[1] != table.header], len(table.header)
    widths = [len(cells) for _, cells in rows[-3:]]
    if len(widths) == 3 and widths[0] == widths[1] > widths[2] and table.sheet.may_be_cut:
        raise InputError(f"line {rows[-1][0]}: the row breaks off; is the file cut short?")
    for line, cells in rows:
        if any(cells[width:]):
            raise InputError(
                f"line {line}: {len(cells)} values under {width} column names;"
                " a decimal comma or a comma in a name needs quotes"
            )
        if any("\n" in cell and cell.count(",") + cell.count(";") > width for cell in cells):
            raise InputError(f"line {line}: a quote is left open and swallows the rows after it")
    return Table(table.sheet, table.above, rows)
