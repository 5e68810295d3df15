"""A file as rows of cells. Only this module knows how tables are stored."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from arztui_engine import limits
from arztui_engine.errors import InputError
from arztui_engine.inputs.decoding import read_text

DELIMITERS = ",;\t|"
# Not a spreadsheet's #N/A or #DIV/0!.
_COMMENT = re.compile(r"(?m)^[ \t]*#(?![A-Z/]+[!?0]*$).*$")

Row = tuple[int, list[str]]


class Sheet(Protocol):
    @property
    def content(self) -> str:
        """A text that changes whenever the cells do, by which a study knows its files."""

    @property
    def decimal_mark(self) -> str:
        """The one to expect in a column that does not show its own."""

    @property
    def may_be_cut(self) -> bool:
        """Whether nothing shows that the last row is complete."""

    def rows(self) -> Iterator[Row]:
        """The rows that are not blank, one by one, each with its line number."""


def sheets_in(path: Path, free_form: bool) -> list[Sheet]:
    """The ways to see a file as rows, among which a header decides.

    A `free_form` file may have no header to decide by, and may have comments.
    """
    text = read_text(path, limits.DATA_FILE_BYTES)
    if not free_form:
        return [_Delimited(text, delimiter) for delimiter in DELIMITERS]
    text = _COMMENT.sub("", text)
    return [_Delimited(text, _likeliest_delimiter(text))]


@dataclass(frozen=True)
class _Delimited:
    content: str
    delimiter: str

    @property
    def decimal_mark(self) -> str:
        return "," if self.delimiter == ";" else "."

    @property
    def may_be_cut(self) -> bool:
        return not self.content.endswith("\n")

    def rows(self) -> Iterator[Row]:
        csv.field_size_limit(limits.DATA_FILE_BYTES)  # a geometry can be long
        text = io.StringIO(self.content)
        reader = csv.reader(text, delimiter=self.delimiter, skipinitialspace=True)
        line = 1
        try:
            for cells in reader:
                if any(stripped := [cell.strip() for cell in cells]):
                    yield line, stripped
                line = reader.line_num + 1
        except csv.Error as error:
            raise InputError(
                f"line {line}: not valid CSV: {error}; is a quote left open?"
            ) from None


def _likeliest_delimiter(text: str) -> str:
    """Commas that could all be inside numbers split nothing unless a header has them too."""
    lines = [re.sub(r'"[^"]*"', "", line) for line in text[:20_000].split("\n") if line.strip()]
    lines = lines[:-1] or lines
    for delimiter in DELIMITERS[::-1]:
        if sum(delimiter in line.strip() for line in lines) > len(lines) / 2:
            inside = all(re.fullmatch(r"[^,]*|\d+,0+|\d{1,3}(,\d{3})+", line) for line in lines)
            if delimiter != "," or not inside:
                return delimiter
    spaced = sum(bool(re.search(r"\d +\d", line)) for line in lines) > len(lines) / 2
    return " " if spaced else "\t"
