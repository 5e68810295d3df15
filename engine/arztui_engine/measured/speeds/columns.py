"""A table's columns as its first rows show them, and ways to pick one."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property

from arztui_engine.errors import InputError, shown, suggestion
from arztui_engine.inputs.numbers import looks_numeric
from arztui_engine.measured.speeds import usual_names as usual
from arztui_engine.measured.speeds.batches import is_blank
from arztui_engine.measured.speeds.dates import WEEKDAY, form_of


class Column:
    """As the first rows show it."""

    def __init__(self, place: int, name: str, cells: Sequence[str]) -> None:
        self.place, self.name, self.cells = place, name, cells
        self.words = usual.words_of(name)
        self.filled = [cell for cell in cells if not is_blank(cell)]

    def __str__(self) -> str:
        return shown(self.name) if self.name else f"column {self.place + 1}"

    @cached_property
    def kind(self) -> str:
        """Of most cells: "number", "text", or a form of time; empty if all are blank."""
        some = self.filled[:: len(self.filled) // 25 + 1]
        kinds = Counter(map(self._kind_of, some)).most_common(1)
        kind = kinds[0][0] if kinds else ""
        at_midnight = (re.search(r"[ T]00:00:00(\.0+)?$", cell) for cell in self.filled)
        return "date" if kind == "date clock" and all(at_midnight) else kind

    def _kind_of(self, cell: str) -> str:
        if re.fullmatch(r"\d*[.,]?\d+", cell) and not self.is_called(usual.TIME):
            return "number"
        return form_of(cell) or ("number" if looks_numeric(cell) else "text")

    def is_called(self, pattern: str) -> bool:
        return bool(re.fullmatch(pattern, self.words))

    @property
    def is_whole(self) -> bool:
        return self.kind == "number" and all(map(str.isdecimal, self.filled))

    @property
    def counts_rows(self) -> bool:
        start = int(self.cells[:1] == ["1"])
        return all(cell == str(number) for number, cell in enumerate(self.cells, start))

    @property
    def rises_evenly(self) -> bool:
        if not self.is_whole or len(self.filled) < 5:
            return False
        numbers = list(map(float, self.filled))
        step = numbers[1] - numbers[0]
        even = all(number == numbers[0] + row * step for row, number in enumerate(numbers))
        return even and step > 0 and (numbers[0] in (0, step) or numbers[0] > 1e8)


def named(columns: list[Column], name: str, key: str) -> Column:
    """By its name, or else by its number from 1."""
    for fits in (
        lambda column: column.name == name,
        lambda column: column.words == usual.words_of(name),
        lambda column: str(column.place + 1) == name,
    ):
        if found := list(filter(fits, columns)):
            return only(found, key)
    hint = suggestion(name, [column.name for column in columns]) or f"; it has {listed(columns)}"
    raise InputError(f"measured.{key}: the table has no column {shown(name)}{hint}")


def listed(columns: Sequence[Column]) -> str:
    return ", ".join(map(str, columns[:12])) + (", ..." if len(columns) > 12 else "")


def only(candidates: list[Column], key: str) -> Column:
    if len(candidates) > 1:
        raise InputError(
            f"several columns could be the {key}: {listed(candidates)};"
            f" name one in measured.{key}, or give its number from 1"
        )
    return candidates[0]


def first_that_fit(columns: list[Column], *tests: Callable[[Column], bool]) -> list[Column]:
    return next(filter(None, (list(filter(test, columns)) for test in tests)), [])


def distinct(columns: Sequence[Column]) -> int:
    return len(set(zip(*(column.cells for column in columns), strict=True)))


def is_weekday(column: Column) -> bool:
    return column.kind == "text" and bool(re.fullmatch(WEEKDAY, column.filled[0].lower()))
