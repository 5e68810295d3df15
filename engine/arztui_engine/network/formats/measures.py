"""Lengths, speeds, free-flow times and lanes, from a table's columns or a graph's attributes."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from arztui_engine.errors import InputError, shown
from arztui_engine.inputs.numbers import BLANKS, looks_numeric, numbers_in
from arztui_engine.network.formats.speed_limits import (
    CHANGING,
    KIND_OF_LIMIT,
    implicit_limit,
    limits_in,
)
from arztui_engine.network.formats.tags import values
from arztui_engine.network.formats.units import KM_PER_HOUR, METRES, SECONDS, Units, squashed
from arztui_engine.network.tally import Alert

IMPLICIT = "links with an implicit speed limit, such as DE:rural or none: given its number"
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d][^\d]*)")


class Quantity(NamedTuple):
    noun: str
    units: Units
    # The unit of size 1, which is OSM's.
    usual_unit: str
    # For the values of ways that were merged.
    combine: Callable[[Sequence[float]], float]
    several: str


def _mean(numbers: Sequence[float]) -> float:
    return sum(numbers) / len(numbers)


LENGTH = Quantity("length", METRES, "metres", sum, "links with several lengths: given the sum")
SPEED = Quantity(
    "speed", KM_PER_HOUR, "km/h", _mean, "links with several speed limits: given the mean"
)
TIME = Quantity("free-flow time", SECONDS, "seconds", sum, "")
LANES = Quantity("lanes", {}, "", min, "links with several lane counts: given the least")


class _Value(NamedTuple):
    number: float
    # The size of its own unit, if it has one.
    unit: float | None = None


@dataclass
class Columns:
    """The links of a file, column by column. It remembers what was read, and what to note."""

    names: Sequence[str]
    texts: Callable[[str], list[str]]
    # From texts, their rows and the column's name. Raises InputError.
    parse: Callable[[list[str], list[int], str], list[float | None]]
    # A fault in the row of a link that is dropped does no harm.
    kept: Sequence[bool]
    used: set[str] = field(default_factory=set)
    notes: dict[int, list[str]] = field(default_factory=dict)
    # The size of the unit in which each quantity was measured, by its noun.
    units: dict[str, float | None] = field(default_factory=dict)

    def note(self, row: int, text: str) -> None:
        self.notes.setdefault(row, []).append(text)

    def measure(
        self, quantity: Quantity, stems: Sequence[str], unit: float | None = None
    ) -> list[float | None]:
        """In the unit of the first column that has values: the one in its name, or else `unit`.

        Later columns fill its gaps, if the units of both are known.
        """
        found: list[float | None] = [None] * len(self.kept)
        first, target = "", None
        for name, named_unit in self._candidates(quantity, stems):
            if first and not (target and (named_unit or unit)):
                continue
            self.used.add(name)
            gaps = [row for row, number in enumerate(found) if number is None]
            if not (cells := self._cells(quantity, name, gaps)):
                continue
            own = named_unit or unit
            has_units = any(value.unit for cell in cells.values() for value in cell)
            if not first:
                first, target = name, own or (1 if has_units else None)
            for row, cell in cells.items():
                if has_units and not own and not all(value.unit for value in cell):
                    self.note(row, _unit_assumed(quantity))
                numbers = [_converted(v.number, v.unit or own, target) for v in cell]
                found[row] = quantity.combine(numbers)
                if len(set(numbers)) > 1 and quantity.several:
                    self.note(row, quantity.several)
                if name not in _CUSTOMARY and quantity is not TIME:
                    self.note(row, f"links with their {quantity.noun} read from {shown(name)}")
        self.units[quantity.noun] = target
        return found

    def times(self, *more_stems: str) -> list[float | None]:
        """They are only a fallback, so a column that cannot be read is left to be named."""
        used = self.used.copy()
        with suppress(InputError):
            stems = ("free_flow_time", "fftt", "fft", "vdf_fftt", "vdf_fftt1", *more_stems)
            return self.measure(TIME, stems)
        self.used = used
        return [None] * len(self.kept)

    def _candidates(
        self, quantity: Quantity, stems: Sequence[str]
    ) -> Iterator[tuple[str, float | None]]:
        names = {name: squashed(name) for name in self.names}
        for stem in map(squashed, stems):
            rests = {name: own[len(stem) :] for name, own in names.items() if own.startswith(stem)}
            for name, rest in sorted(rests.items(), key=lambda item: bool(item[1])):
                if not rest:
                    yield name, 1 if name in _OSM_LIMITS else None
                elif size := quantity.units.get(rest.removeprefix("in")):
                    yield name, size

    def _cells(self, quantity: Quantity, name: str, rows: list[int]) -> dict[int, list[_Value]]:
        texts = self.texts(name)
        cells: dict[int, list[_Value]] = {}
        # These are parsed together, because one decimal mark holds for the column.
        numerals: list[tuple[int, str, float | None]] = []
        for row in rows:
            if not (text := texts[row]):
                continue
            if name in _OSM_LIMITS:
                cells[row] = self._limits(row, name, text)
            elif looks_numeric(text):
                numerals.append((row, text, None))
            elif self.kept[row] and text.lower() not in BLANKS:
                for item in values(text):
                    if quantity is SPEED and (limit := implicit_limit(item)):
                        cells.setdefault(row, []).append(_Value(limit, 1))
                        self.note(row, IMPLICIT)
                    elif not (quantity is SPEED and item.lower() in CHANGING):
                        numerals.append((row, *_split_unit(item, quantity.units)))
        numbers = self.parse([text for _, text, _ in numerals], [n[0] for n in numerals], name)
        for (row, _, unit), number in zip(numerals, numbers, strict=True):
            if number is not None:
                cells.setdefault(row, []).append(_Value(number, unit))
        return {row: cell for row, cell in cells.items() if cell}

    def _limits(self, row: int, name: str, text: str) -> list[_Value]:
        limits, implicit = limits_in(text)
        if implicit:
            self.note(row, IMPLICIT)
        elif name != "maxspeed":
            return []
        elif not limits and values(text):
            self.note(row, "links whose maxspeed names no speed, such as signals")
        return [_Value(limit, 1) for limit in limits]


SPEED_LIMITS = ("maxspeed", *KIND_OF_LIMIT)
_OSM_LIMITS = frozenset(SPEED_LIMITS)
_CUSTOMARY = _OSM_LIMITS | {"length", "lanes", "free_speed", "speed_kph"}


def lanes_in(tag: str) -> list[float]:
    """In a tag that anyone may have typed."""
    return [number for value in values(tag) for number in numbers_in(value)]


def _split_unit(text: str, units: Units) -> tuple[str, float | None]:
    parts = _WITH_UNIT.fullmatch(text)
    size = units.get(squashed(parts[2])) if parts else None
    return (parts[1], size) if parts and size else (text, None)


def _converted(number: float, unit: float | None, target: float | None) -> float:
    return number * unit / target if unit and target and unit != target else number


def _unit_assumed(quantity: Quantity) -> Alert:
    return Alert(
        f"links whose {quantity.noun} has no unit, while others have one:"
        f" taken as {quantity.usual_unit}"
    )
