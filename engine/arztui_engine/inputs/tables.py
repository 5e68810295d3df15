"""CSV as spreadsheets save it: any usual delimiter, decimal commas, titles and blank rows."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from arztui_engine import limits
from arztui_engine.errors import InputError, shown

DELIMITERS = ",;\t|"
BLANKS = frozenset({"", "null", "none", "na", "nan", "n/a", "#n/a", "-"})
HEADER_SEARCH_ROWS = 50
# Shapefiles cut column names to this many characters.
CUT_NAME_LENGTH = 10

Row = tuple[int, list[str]]


def rows_of(text: str, delimiter: str) -> Iterator[Row]:
    """The rows that are not blank, each with its line number."""
    csv.field_size_limit(limits.DATA_FILE_BYTES)  # a geometry can be long
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if any(stripped := [cell.strip() for cell in cells]):
                yield line, stripped
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: not valid CSV: {error}; is a quote left open?") from None


def column_name(text: str) -> str:
    return re.sub(r"[\s_-]+", "_", text.strip().lower())


def _matches(header: str, name: str) -> bool:
    return header in (name, name[:CUT_NAME_LENGTH], name.replace("_", ""))


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[Row]
    delimiter: str

    @property
    def lines(self) -> list[int]:
        return [line for line, _ in self.rows]

    def has(self, name: str) -> bool:
        return any(_matches(header, name) for header in self.header)

    def texts(self, *names: str) -> list[str]:
        """The first of these columns that exists; blanks if none does."""
        name = next((name for name in names if self.has(name)), names[0])
        places = [place for place, header in enumerate(self.header) if _matches(header, name)]
        column = []
        for line, cells in self.rows:
            values = {cells[place] for place in places if cells[place]}
            if len(values) > 1:
                raise InputError(
                    f"line {line}: the header has {name} more than once, with different values"
                    f" ({', '.join(map(shown, sorted(values)))}); remove or rename one column"
                )
            column.append(values.pop() if values else "")
        return column

    def numbers(self, *names: str) -> list[float | None]:
        return parse_numbers(self.texts(*names), self.lines, names[0], self.delimiter)


def parse_table(text: str, required: Sequence[str]) -> Table:
    """The table under the first row that names all the required columns."""
    for delimiter in DELIMITERS:
        rows = rows_of(text, delimiter)
        for _, (_, cells) in zip(range(HEADER_SEARCH_ROWS), rows, strict=False):
            header = [column_name(cell) for cell in cells]
            if all(any(_matches(cell, name) for cell in header) for name in required):
                body = [row for row in rows if row[1] != cells]
                widths = [len(cells) for _, cells in body[-3:]]
                if len(widths) == 3 and widths[0] == widths[1] > widths[2] and text[-1] != "\n":
                    raise InputError(
                        f"line {body[-1][0]}: the row breaks off; is the file cut short?"
                    )
                return Table(header, [_fitted(row, header) for row in body], delimiter)
    raise InputError(f"line 1: found no header with the columns {' and '.join(required)}")


def _fitted(row: Row, header: list[str]) -> Row:
    line, cells = row
    if any(cells[len(header) :]):
        raise InputError(
            f"line {line}: {len(cells)} values under {len(header)} column names;"
            " a decimal comma or a comma in a name needs quotes"
        )
    if any("\n" in cell and cell.count(",") + cell.count(";") > len(header) for cell in cells):
        raise InputError(f"line {line}: a quote is left open and swallows the rows after it")
    return line, cells + [""] * (len(header) - len(cells))


def _grouped(mark: str) -> Callable[[str], re.Match[str] | None]:
    return re.compile(rf"[-+]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+([^{mark}\d]\d*)?").fullmatch


_GROUPED_BY = {",": _grouped(","), ".": _grouped(".")}
_SPACING = re.compile(r"(?<=\d)[ '’\u00a0\u202f](?=\d{3}(?!\d))")


def parse_numbers(
    texts: Sequence[str], lines: Sequence[int], name: str, delimiter: str
) -> list[float | None]:
    """A column as finite numbers, with None for blanks. One decimal mark holds for the column."""
    texts = [text if text.isdigit() else _SPACING.sub("", text).replace("−", "-") for text in texts]
    decimal = _decimal_mark(texts, lines, name, delimiter)
    thousands = "." if decimal == "," else ","
    numbers: list[float | None] = []
    for line, text in zip(lines, texts, strict=True):
        if text.lower() in BLANKS:
            numbers.append(None)
            continue
        if thousands in text and not _GROUPED_BY[thousands](text):
            raise InputError(
                f"line {line}: {name} is {shown(text)}, but other rows use"
                f" {shown(decimal)} as the decimal mark; use one mark throughout"
            )
        numbers.append(finite(text.replace(thousands, "").replace(",", "."), line, name))
    return numbers


def _decimal_mark(texts: Sequence[str], lines: Sequence[int], name: str, delimiter: str) -> str:
    doubtful = None
    for line, text in zip(lines, texts, strict=True):
        marks = [] if text.isdigit() else re.findall(r"[.,]", text)
        if not marks or re.search(r"[^\d.,eE+-]", text):
            continue
        last: str = marks[-1]
        if len(set(marks)) == 2 or not _GROUPED_BY[last](text):
            return last
        if len(marks) > 1:
            return "." if last == "," else ","
        # One mark before three digits: a decimal if it is the one that this dialect would use.
        if last != ("," if delimiter == ";" else "."):
            doubtful = doubtful or (line, text)
    if doubtful:
        raise InputError(
            f"line {doubtful[0]}: {name} is {shown(doubtful[1])}, which is ambiguous: the mark"
            " could be a decimal one or group thousands; save without thousands separators"
        )
    return "," if delimiter == ";" else "."


def finite(text: str, line: int, name: str) -> float:
    try:
        number = math.nan if "_" in text else float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"line {line}: {name} must be a finite number, not {shown(text)}")
    return number
