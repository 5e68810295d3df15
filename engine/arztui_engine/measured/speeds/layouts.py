"""Wide tables, with a column for each link, and long ones, with a row for each reading."""

from collections import Counter
from collections.abc import Sequence

from arztui_engine.errors import InputError, shown
from arztui_engine.inputs.numbers import looks_numeric
from arztui_engine.measured.speeds import usual_names as usual
from arztui_engine.measured.speeds.batches import Source
from arztui_engine.measured.speeds.columns import Column, distinct, is_weekday, listed, named
from arztui_engine.measured.speeds.dates import form_of
from arztui_engine.measured.speeds.entries import Entries, gather
from arztui_engine.measured.speeds.roles import is_index, link_column, time_columns, value_column
from arztui_engine.network.tally import note_on
from arztui_engine.scenario.schema import MeasuredKeys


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
    times = time_columns(columns, keys, bool(source.names))
    rest = [column for column in columns if column not in times]
    indexes = [column for column in rest if is_index(column, bool(source.names), len(columns))]
    rest = [column for column in rest if column not in indexes]
    if keys.link or keys.value or _is_long(rest, times):
        return _long(source, columns, rest, times, keys)
    if isinstance(keys.reference, str):
        raise InputError("measured.reference: a wide table has no such column; give a percentile")
    # Without times, the index shows where rows were dropped.
    return _wide(source, rest, times or [column for column in indexes if column.kind][:1])


def _is_long(rest: list[Column], times: list[Column]) -> bool:
    if any(one.is_called(usual.LINK) or one.is_called(usual.VAGUE_LINK) for one in rest):
        return True
    if len(rest) > 1 and any(one.is_called(usual.ONE_QUANTITY) for one in rest):
        return True
    if not times or len(rest) < 2:
        return False
    repeats = distinct(times) <= 0.6 * distinct(times + rest)
    if any(one.kind == "text" and not is_weekday(one) for one in rest):
        return repeats or sum(one.kind == "number" for one in rest) == 1
    ids = [one for one in rest if one.is_whole]
    if repeats:
        return len(rest) < 20 and any(distinct([*times, one]) == len(one.cells) for one in ids)
    # All of the first rows may be of one link.
    unnamed = len(rest) == 2 and not rest[0].name
    return unnamed and rest[0] in ids and 50 * distinct(rest[:1]) < len(rest[0].cells)


def _long(
    source: Source,
    columns: list[Column],
    rest: list[Column],
    times: list[Column],
    keys: MeasuredKeys,
) -> Entries:
    if not times:
        raise InputError(f"no column of times among {listed(columns)}; name it in measured.time")
    by_column = isinstance(keys.reference, str)
    reference = [named(columns, str(keys.reference), "reference")] if by_column else []
    if reference and keys.kind == "travel-time" and reference[0].is_called(usual.ANY_SPEED):
        raise InputError(f"measured.reference: {reference[0]} must be a travel time too")
    value = named(columns, keys.value, "value") if keys.value else None
    rest = [column for column in rest if column is not value and column not in reference]
    link = named(columns, keys.link, "link") if keys.link else link_column(rest, times)
    value = value or value_column([column for column in rest if column is not link], keys.kind)
    chosen = [link, *times, value, *reference]
    if len(set(chosen)) < len(chosen):
        raise InputError(f"the link, time and value need a column each, not {listed(chosen)}")
    layout = f"a long table; link {link}, time {' and '.join(map(str, times))}, value {value}"
    places = [column.place for column in chosen]
    batches = source.batches(places[: 1 + len(times)], places[1 + len(times) :])
    return gather(batches, layout, times[0].name)


def _wide(source: Source, rest: list[Column], times: list[Column]) -> Entries:
    if len(rest) > 1 and not source.names and not rest[-1].kind:
        rest = rest[:-1] if all(cell == "" for cell in rest[-1].cells) else rest
    links = [
        one
        for one in rest
        if one.kind in ("number", "", "text")
        and not (is_weekday(one) or one.is_called(usual.CALENDAR))
        and not (times and one.kind == "text" and not any(map(looks_numeric, one.filled)))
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
