"""Which columns are the links, the times and the values."""

import re

from arztui_engine.errors import InputError
from arztui_engine.measured.speeds import usual_names as usual
from arztui_engine.measured.speeds.columns import (
    Column,
    distinct,
    first_that_fit,
    is_weekday,
    listed,
    named,
    only,
)
from arztui_engine.scenario.schema import MeasuredKeys


def is_index(column: Column, has_header: bool, width: int) -> bool:
    if has_header:
        return column.is_called(usual.INDEX) and (column.is_whole or not column.kind)
    return column.place == 0 and width > 1 and len(column.cells) > 2 and column.counts_rows


def time_columns(columns: list[Column], keys: MeasuredKeys, has_header: bool) -> list[Column]:
    """One, or a date and a time of day, or none."""
    free = [one for one in columns if not one.is_called(usual.TRAVEL_TIME)]
    full, dates, clocks = (
        [one for one in free if one.kind == kind] for kind in ("date clock", "date", "clock")
    )
    if keys.time:
        column = named(columns, keys.time, "time")
        if column.kind == "clock" and dates:
            return [only(dates, "time"), column]
        return [column, only(clocks, "time")] if column.kind == "date" and clocks else [column]
    if full:
        return [only(full, "time")]
    if clocks:
        return [only(found, "time") for found in (dates, clocks) if found]
    found = first_that_fit(
        free,
        lambda one: one.is_called(usual.TIME) and one.kind != "date" and not dates,
        lambda one: one.kind == "date",
        lambda one: one.is_called(usual.COUNTED_TIME),
        lambda one: one.place == 0 and not has_header and one.rises_evenly and not one.counts_rows,
    )
    return [only(found, "time")] if found else []


def link_column(rest: list[Column], times: list[Column]) -> Column:
    found = first_that_fit(
        rest,
        lambda one: one.is_called(usual.LINK),
        lambda one: one.is_called(usual.VAGUE_LINK),
        lambda one: one.kind == "text" and not is_weekday(one),
        lambda one: one.is_whole and not one.is_called(f"{usual.ANY_SPEED}|{usual.NO_VALUE}"),
    )
    if not found:
        raise InputError(f"no column of links among {listed(rest)}; name it in measured.link")
    # A link has one row at a time, and the same name at every time.
    most = max(distinct([*times, one]) for one in found)
    found = [one for one in found if distinct([*times, one]) == most]
    if not found[0].name:
        fewest = min(distinct([one]) for one in found)
        found = [one for one in found if distinct([one]) == fewest]
    return only(found, "link")


def value_column(rest: list[Column], kind: str) -> Column:
    plain, loose = usual.VALUES[kind]
    own = [one for one in rest if not re.search(usual.NOT_MEASURED, one.words)]
    other = usual.VALUES["travel-time" if kind == "speed" else "speed"][1]
    of_other_kind = [one for one in own if one.is_called(other)]
    found = first_that_fit(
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
            f"no column of {kind.replace('-', ' ')}s among {listed(rest) or 'the others'};"
            f" name it in measured.value{hint}"
        )
    return only(found, "value")
