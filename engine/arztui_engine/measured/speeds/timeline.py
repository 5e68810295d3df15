"""The real time of each row, through time zones and changes of the clocks."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from arztui_engine.arrays import Floats, Ints
from arztui_engine.errors import InputError, shown, suggestion
from arztui_engine.inputs.numbers import looks_numeric, parse_numbers
from arztui_engine.measured.speeds import usual_names as usual
from arztui_engine.measured.speeds.dates import (
    DAY,
    EPOCH,
    MILLISECOND,
    MINUTE,
    SECOND,
    Stamps,
    form_of,
    read_stamps,
)
from arztui_engine.measured.speeds.entries import Entries
from arztui_engine.network.graph import Note
from arztui_engine.scenario.schema import MeasuredKeys

# From 1995 to 2096, in seconds since 1970.
_UNIX_TIMES = 8e8, 4e9


@dataclass(frozen=True)
class Timeline:
    instants: Ints  # for each of the entries' times, in milliseconds
    dated: bool
    understood: str = ""  # for the layout
    zone: tzinfo | None = None
    offsets: Floats | None = None  # as written beside each time


def timeline_of(entries: Entries, keys: MeasuredKeys) -> Timeline:
    """Where the order of the rows tells two equal times apart, the entries gain a time."""
    texts, zone = entries.times, zone_named(keys.timezone) if keys.timezone else None
    if sum(looks_numeric(text) and not form_of(text) for text in texts[:99]) > len(texts[:99]) / 2:
        return _counted(entries, keys, zone)
    stamps = read_stamps(texts, entries.time_lines, keys.dates)
    if not stamps.dated:
        return Timeline(_past_midnight(entries, stamps.wall), False)
    if zone:
        return Timeline(_in_zone(entries, stamps, zone), True, f"clocks of {zone}", zone)
    bare = np.isnan(stamps.offset)
    if len(set(stamps.zone_names.values())) > 1 or 0 < bare.sum() < len(bare):
        place = int(bare.argmax())
        raise InputError(
            f"line {entries.time_lines[place]}: {shown(texts[place])} does not say how far it is"
            " from UTC, and other times are in another zone; set measured.timezone"
        )
    if bare.all():
        return Timeline(stamps.wall, True)
    understood = "clocks as written, with their offsets" if stamps.offset.any() else "clocks of UTC"
    instants = stamps.wall - stamps.offset.astype(np.int64)
    return Timeline(instants, True, understood, None, stamps.offset)


def zone_named(name: str) -> tzinfo:
    if name.upper() == "UTC":
        return UTC
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        known = available_timezones()
        hint = suggestion(name, known) or "; give one such as America/Chicago"
        hint = hint if known else "; this system has none, so pip install tzdata"
        raise InputError(f"measured.timezone: {shown(name)} is not a known zone{hint}") from None


def offsets_in(zone: tzinfo, instants: Ints) -> Floats:
    moments = (datetime.fromtimestamp(one / SECOND, zone) for one in instants.tolist())
    return np.array([_ahead(moment) for moment in moments], float)


def _ahead(moment: datetime) -> int:
    offset = moment.utcoffset()
    return offset // MILLISECOND if offset else 0


def _counted(entries: Entries, keys: MeasuredKeys, zone: tzinfo | None) -> Timeline:
    """Times that are plain numbers."""
    numbers = np.array(parse_numbers(entries.times, entries.time_lines, "the time", "."), float)
    middle, last_word = np.median(numbers), usual.words_of(entries.time_name).rpartition("_")[2]
    units = [unit for name, unit in usual.UNITS.items() if re.fullmatch(name, last_word)]
    unix = [n for n in (1, 1e3, 1e6, 1e9) if _UNIX_TIMES[0] < middle / n < _UNIX_TIMES[1]]
    if unix:
        unit, understood = SECOND / unix[0], f"Unix times, clocks of {zone or 'UTC'}"
    elif units:
        unit, understood = units[0], ""
    elif keys.interval:
        steps = np.diff(np.unique(numbers))
        step = float(np.quantile(steps, 0.25, method="lower")) if len(steps) else 1.0
        # The mean of the usual steps, since each may have been rounded.
        step = float(steps[abs(steps - step) <= step / 10].mean()) if len(steps) else step
        unit = keys.interval * MINUTE / step
        if step == numbers.min() == 1:  # samples that are counted from 1
            numbers -= 1
        understood = f"a step of {step:g} in time is {keys.interval:g} min"
    else:
        raise InputError(
            f"line {entries.time_lines[0]}: the time {shown(entries.times[0])} has no unit;"
            " set measured.interval to the minutes from one sample to the next"
        )
    if (wild := abs(numbers) > 1e14 / unit).any():
        place = int(wild.argmax())
        raise InputError(
            f"line {entries.time_lines[place]}: {shown(entries.times[place])} is not a time"
        )
    instants = np.rint(numbers * unit).astype(np.int64)
    return Timeline(instants, bool(unix), understood, zone if unix else None)


def _row_times(entries: Entries) -> Ints:
    return np.concatenate([chunk.times for chunk in entries.chunks], dtype=np.int64)


def _past_midnight(entries: Entries, wall: Ints) -> Ints:
    """In a wide table that runs forward, a time of day that falls far back is of the next day."""
    if not entries.wide:
        return wall
    codes = _row_times(entries)
    steps = np.diff(wall[codes], prepend=wall[codes[0]])
    midnights = steps < -DAY / 2
    if not midnights.any() or (steps[~midnights] < 0).any():
        return wall
    entries.times = [entries.times[code] for code in codes.tolist()]
    entries.time_lines = [line for chunk in entries.chunks for line in chunk.lines]
    row = 0
    for chunk in entries.chunks:
        chunk.times = np.arange(row, row := row + len(chunk.times))
    entries.notes.append(Note(int(midnights.sum()), "midnights passed, each to the very next day"))
    return np.asarray(wall[codes] + DAY * np.cumsum(midnights))


def _in_zone(entries: Entries, stamps: Stamps, zone: tzinfo) -> Ints:
    early = stamps.wall - np.nan_to_num(stamps.offset).astype(np.int64)
    late = early.copy()
    for place in np.flatnonzero(np.isnan(stamps.offset)).tolist():
        first = (EPOCH + int(stamps.wall[place]) * MILLISECOND).replace(tzinfo=zone)
        ways = [first, first.replace(fold=1)]
        if name := stamps.zone_names.get(place):
            ways = [moment for moment in ways if moment.tzname() == name]
        if not ways or _ahead(ways[0]) < _ahead(ways[-1]):
            raise InputError(
                f"line {entries.time_lines[place]}: no clock in {zone} showed"
                f" {shown(entries.times[place])}; is measured.timezone right?"
            )
        early[place] -= _ahead(ways[0])
        late[place] -= _ahead(ways[-1])
    return _by_order(entries, early, late) if (early != late).any() else early


def _by_order(entries: Entries, early: Ints, late: Ints) -> Ints:
    """A link's rows in a repeated hour must step back once: there the clocks were changed."""
    twice = np.flatnonzero(early != late)
    second = np.full(len(early), -1)
    second[twice] = len(early) + np.arange(len(twice))
    entries.times += [entries.times[code] for code in twice]
    entries.time_lines += [entries.time_lines[code] for code in twice]
    forward = early[entries.chunks[0].times[0]] <= early[entries.chunks[-1].times[-1]]

    nights: dict[tuple[int, int], list[tuple[int, int]]] = {}
    for number, chunk in enumerate(entries.chunks):
        if len(rows := np.flatnonzero(second[chunk.times] >= 0)):
            chunk.times = chunk.times.astype(np.int32)
        for row in rows.tolist():
            night = int(late[chunk.times[row]] + early[chunk.times[row]]) // (2 * DAY)
            nights.setdefault((int(chunk.links[row]), night), []).append((number, row))
    placed = lost = 0
    for places in nights.values():
        found = [(entries.chunks[number], row) for number, row in places][:: 1 if forward else -1]
        back = np.flatnonzero(np.diff([early[chunk.times[row]] for chunk, row in found]) <= 0)
        if len(back) == 1:
            placed += len(found)
            for chunk, row in found[back[0] + 1 :]:
                chunk.times[row] = second[chunk.times[row]]
        else:
            lost += len(found)
            for chunk, row in found:
                chunk.values[row] = np.nan
    hour = "rows in an hour that the clocks repeated"
    if placed:
        entries.notes.append(Note(placed, f"{hour}: placed by their order"))
    if lost:
        entries.notes.append(Note(lost, f"{hour}, whose order tells nothing: left out", (), True))
    return np.concatenate([early, late[twice]])
