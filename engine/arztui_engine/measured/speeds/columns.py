"""Which columns of a table are the links, the times and the values."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property

from arztui_engine.errors import InputError, shown, suggestion
from arztui_engine.inputs.numbers import looks_numeric
from arztui_engine.measured.speeds import usual_names as usual
from arztui_engine.measured.speeds.batches import Source, is_blank
from arztui_engine.measured.speeds.dates import WEEKDAY, form_of
from arztui_engine.measured.speeds.entries import Entries, gather
from arztui_engine.network.tally import note_on
from arztui_engine.scenario.schema import MeasuredKeys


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


def entries_of(source: Source, keys: MeasuredKeys) -> Entries:
    if not source.top:
        raise InputError("has no readings")
    names = source.names or [""] * len(source.top[0])
    columns = [
        Column(place, name, list(cells))
        for place, (name, cells) in enumerate(
            zip(names, zip(*source.top, strict=True), strict=True)
        )
    ]
    if sum(bool(form_of(name)) and not name.isdecimal() for name in names) > len(names) / 2:
        raise InputError("has a column for each time; transpose it, to a column for each link")
    times = _time_columns(columns, keys, bool(source.names))
    rest = [
        column
        for column in columns
        if column not in times and not _is_index(column, bool(source.names), len(columns))
    ]
    if keys.link or keys.value or _is_long(rest, times):
        return _long(source, columns, rest, times, keys)
    if isinstance(keys.reference, str):
        raise InputError("measured.reference: a wide table has no such column; give a percentile")
    return _wide(source, rest, times)


def _is_index(column: Column, has_header: bool, width: int) -> bool:
    if has_header:
        return column.is_called(usual.INDEX) and (column.is_whole or not column.kind)
    return column.place == 0 and width > 1 and len(column.cells) > 2 and column.counts_rows


def _named(columns: list[Column], name: str, key: str) -> Column:
    """By its name, or else by its number from 1."""
    for fits in (
        lambda column: column.name == name,
        lambda column: column.words == usual.words_of(name),
        lambda column: str(column.place + 1) == name,
    ):
        if found := list(filter(fits, columns)):
            return _only(found, key)
    hint = suggestion(name, [column.name for column in columns]) or f"; it has {_listed(columns)}"
    raise InputError(f"measured.{key}: the table has no column {shown(name)}{hint}")


def _listed(columns: Sequence[Column]) -> str:
    return ", ".join(map(str, columns[:12])) + (", ..." if len(columns) > 12 else "")


def _only(candidates: list[Column], key: str) -> Column:
    if len(candidates) > 1:
        raise InputError(
            f"several columns could be the {key}: {_listed(candidates)};"
            f" name one in measured.{key}, or give its number from 1"
        )
    return candidates[0]


def _first_that_fit(columns: list[Column], *tests: Callable[[Column], bool]) -> list[Column]:
    return next(filter(None, (list(filter(test, columns)) for test in tests)), [])


def _time_columns(columns: list[Column], keys: MeasuredKeys, has_header: bool) -> list[Column]:
    """One, or a date and a time of day, or none."""
    free = [one for one in columns if not one.is_called(usual.TRAVEL_TIME)]
    full, dates, clocks = (
        [one for one in free if one.kind == kind] for kind in ("date clock", "date", "clock")
    )
    if keys.time:
        column = _named(columns, keys.time, "time")
        if column.kind == "clock" and dates:
            return [_only(dates, "time"), column]
        return [column, _only(clocks, "time")] if column.kind == "date" and clocks else [column]
    if full:
        return [_only(full, "time")]
    if clocks:
        return [_only(found, "time") for found in (dates, clocks) if found]
    found = _first_that_fit(
        free,
        lambda one: one.is_called(usual.TIME) and one.kind != "date" and not dates,
        lambda one: one.kind == "date",
        lambda one: one.is_called(usual.COUNTED_TIME),
        lambda one: (
            one.place == 0
            and not one.counts_rows
            and one.kind == "number"
            and (one.is_called(usual.INDEX) if has_header else one.rises_evenly)
        ),
    )
    return [_only(found, "time")] if found else []


def _distinct(columns: Sequence[Column]) -> int:
    return len(set(zip(*(column.cells for column in columns), strict=True)))


def _is_weekday(column: Column) -> bool:
    return column.kind == "text" and bool(re.fullmatch(WEEKDAY, column.filled[0].lower()))


def _is_long(rest: list[Column], times: list[Column]) -> bool:
    if any(one.is_called(usual.LINK) or one.is_called(usual.VAGUE_LINK) for one in rest):
        return True
    if any(one.kind == "text" and not _is_weekday(one) for one in rest):
        return bool(times)
    if not times or len(rest) < 2:
        return False
    repeats = _distinct(times) <= 0.6 * _distinct(times + rest)
    ids = [one for one in rest if one.is_whole]
    if repeats:
        return len(rest) < 20 and any(_distinct([*times, one]) == len(one.cells) for one in ids)
    # All of the first rows may be of one link.
    unnamed = len(rest) == 2 and not rest[0].name
    return unnamed and rest[0] in ids and 50 * _distinct(rest[:1]) < len(rest[0].cells)


def _long(
    source: Source,
    columns: list[Column],
    rest: list[Column],
    times: list[Column],
    keys: MeasuredKeys,
) -> Entries:
    if not times:
        raise InputError(f"no column of times among {_listed(columns)}; name it in measured.time")
    by_column = isinstance(keys.reference, str)
    reference = [_named(columns, str(keys.reference), "reference")] if by_column else []
    if reference and keys.kind == "travel-time" and reference[0].is_called(usual.ANY_SPEED):
        raise InputError(f"measured.reference: {reference[0]} must be a travel time too")
    value = _named(columns, keys.value, "value") if keys.value else None
    rest = [column for column in rest if column is not value and column not in reference]
    link = _named(columns, keys.link, "link") if keys.link else _link_column(rest, times)
    value = value or _value_column([column for column in rest if column is not link], keys.kind)
    chosen = [link, *times, value, *reference]
    if len(set(chosen)) < len(chosen):
        raise InputError(f"the link, time and value need a column each, not {_listed(chosen)}")
    layout = f"a long table; link {link}, time {' and '.join(map(str, times))}, value {value}"
    places = [column.place for column in chosen]
    batches = source.batches(places[: 1 + len(times)], places[1 + len(times) :])
    return gather(batches, layout, times[0].name)


def _link_column(rest: list[Column], times: list[Column]) -> Column:
    found = _first_that_fit(
        rest,
        lambda one: one.is_called(usual.LINK),
        lambda one: one.is_called(usual.VAGUE_LINK),
        lambda one: one.kind == "text" and not _is_weekday(one),
        lambda one: one.is_whole and not one.is_called(usual.ANY_SPEED),
    )
    if not found:
        raise InputError(f"no column of links among {_listed(rest)}; name it in measured.link")
    # A link has one row at a time, and the same name at every time.
    most = max(_distinct([*times, one]) for one in found)
    found = [one for one in found if _distinct([*times, one]) == most]
    if not found[0].name:
        fewest = min(_distinct([one]) for one in found)
        found = [one for one in found if _distinct([one]) == fewest]
    return _only(found, "link")


def _value_column(rest: list[Column], kind: str) -> Column:
    plain, loose = usual.VALUES[kind]
    own = [one for one in rest if not re.search(usual.NOT_MEASURED, one.words)]
    other = usual.VALUES["travel-time" if kind == "speed" else "speed"][1]
    of_other_kind = [one for one in own if one.is_called(other)]
    found = _first_that_fit(
        own,
        lambda one: one.is_called(plain),
        lambda one: one.is_called(loose),
        lambda one: one.is_called("values?"),
        lambda one: (
            one.kind == "number" and not of_other_kind and not one.is_called(usual.NO_VALUE)
        ),
    )
    if not found:
        hint = f", or change measured.kind for {of_other_kind[0]}" if of_other_kind else ""
        raise InputError(
            f"no column of {kind.replace('-', ' ')}s among {_listed(rest) or 'the others'};"
            f" name it in measured.value{hint}"
        )
    return _only(found, "value")


def _wide(source: Source, rest: list[Column], times: list[Column]) -> Entries:
    if len(rest) > 1 and not source.names and not rest[-1].kind:
        rest = rest[:-1] if all(cell == "" for cell in rest[-1].cells) else rest
    links = [
        one
        for one in rest
        if one.kind in ("number", "", "text")
        and not (_is_weekday(one) or one.is_called(usual.CALENDAR))
    ]
    if not links:
        raise InputError("has no column of readings")
    if nameless := [one for one in links if source.names and not one.name]:
        raise InputError(f"{nameless[0]} has readings but no name")
    ids = [one.name for one in links] if source.names else list(map(str, range(len(links))))
    require_distinct(ids)
    when = f"time {' and '.join(map(str, times))}" if times else "no times"
    layout = f"a wide table {'with' if source.names else 'without'} a header; {when}"
    batches = source.batches([one.place for one in times], [one.place for one in links])
    entries = gather(batches, layout, times[0].name if times else "", ids)
    kept = set(links)
    others = [one.name or str(one) for one in rest if one not in kept]
    entries.notes += note_on("columns that are no links: left out", others)
    return entries


def require_distinct(links: Sequence[str]) -> None:
    if len(set(links)) < len(links):
        name = Counter(links).most_common(1)[0][0]
        raise InputError(f"two columns are the link {shown(name)}; rename or remove one")
