"""Dates and times of day as people write them. A column is read in one way throughout."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from arztui_engine.arrays import Floats, Ints
from arztui_engine.errors import InputError, shown

# Times are whole milliseconds.
SECOND, MINUTE, HOUR, DAY = 1000, 60_000, 3_600_000, 86_400_000
EPOCH = datetime(1970, 1, 1)
MILLISECOND = timedelta(milliseconds=1)

# Where the year, month and day stand.
_ORDERS = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
WEEKDAY = r"(?:mon|tue|wed|thu|fri|sat|sun)(?:s|rs?|(?:s|nes|rs|ur)?day)?"
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]{{0,6}}\.?"
_DAY = r"\d\d?(?:st|nd|rd|th|\.)?"
_WRITTEN = re.compile(
    rf"""(?ix)
    (?:{WEEKDAY}\.?,?\s+)?
    (?P<date>
        \d{{4}} [-/.年]\s? \d\d? [-/.月]\s? \d\d? [日.]?
      | \d\d? (?P<mark>[-/.])\s? \d\d? (?P=mark)\s? (?:\d{{4}}|\d\d)
      | {_DAY} [-/\s]? {_MONTH} [-/\s,]* (?:\d{{4}}|\d\d)
      | {_MONTH} [-/\s] {_DAY} [-/\s,]+ (?:\d{{4}}|\d\d)
      | \d{{4}} [-/\s] {_MONTH} [-/\s] \d\d?
      | (?:19|20)\d\d (?:0[1-9]|1[0-2]) [0-3]\d
    )?
    (?:
        (?(date) (?:[T_:]|,?\s+(?:at\s|-\s)?|(?<=\d{{8}})) )
        (?P<hour>\d\d?)
        (?: (?(date)[:.h]?|[:h]) (?P<minute>\d\d) (?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))?
          | (?=\s*[ap]\.?m) | (?(date)|(?!)) )
        (?:\s*(?P<half>[ap])\.?m\.?)?
        (?:\s*(?P<zone>(?:Z|UTC|GMT)?\s?[-+]\d\d?(?::?\d\d)?|Z|(?-i:[A-Z]{{3,5}})))?
    )?"""
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[-+]\d\d:?\d\d)?")


class Stamps(NamedTuple):
    wall: Ints  # what the clock showed: since 1970 if `dated`, or else since a midnight
    offset: Floats  # ahead of UTC, NaN where it is not written
    zone_names: dict[int, str]  # such as CST, by place
    dated: bool


def form_of(text: str) -> str:
    """One of "date", "clock" and "date clock", or empty if it is no time."""
    if not 3 < len(text) < 60 or not (found := _WRITTEN.fullmatch(text)):
        return ""
    return " ".join(["date"] * bool(found["date"]) + ["clock"] * bool(found["hour"]))


def read_stamps(texts: Sequence[str], lines: Sequence[int], order: str) -> Stamps:
    """`order` is the key `dates`."""
    wall, offset = np.zeros(len(texts), np.int64), np.full(len(texts), np.nan)
    zone_names: dict[int, str] = {}
    places_of: dict[str, list[int]] = {}
    for place, text in enumerate(texts):
        try:
            if _ISO.fullmatch(text) and text[11:13] != "24":
                moment = datetime.fromisoformat(text)
                if (ahead := moment.utcoffset()) is not None:
                    offset[place], moment = ahead / MILLISECOND, moment.replace(tzinfo=None)
                wall[place] = (moment - EPOCH) // MILLISECOND
                continue
            if not form_of(text) or not (found := _WRITTEN.fullmatch(text)):
                raise ValueError
            wall[place] = _time_of_day(found)
        except ValueError:
            raise InputError(
                f"line {lines[place]}: {shown(text)} is not a time, such as 2024-03-01 08:05"
            ) from None
        places_of.setdefault(found["date"] or "", []).append(place)
        if zone := found["zone"]:
            offset[place] = _offset(zone)
            if np.isnan(offset[place]):
                zone_names[place] = zone
    undated = places_of.pop("", [])
    if 0 < len(undated) < len(texts):
        raise InputError(
            f"line {lines[undated[0]]}: {shown(texts[undated[0]])} has no date, as other rows do"
        )
    days = _days({text: lines[places[0]] for text, places in places_of.items()}, order)
    for day, places in zip(days, places_of.values(), strict=True):
        wall[places] += day * DAY
    return Stamps(wall, offset, zone_names, not undated)


def _time_of_day(found: re.Match[str]) -> int:
    hour, minute = int(found["hour"] or 0), int(found["minute"] or 0)
    second = float((found["second"] or "0").replace(",", "."))
    if minute > 59 or second >= 61 or hour > (12 if found["half"] else 24 if found["date"] else 99):
        raise ValueError
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"].lower() == "p")
    return hour * HOUR + minute * MINUTE + round(second * SECOND)


def _offset(zone: str) -> float:
    if found := re.search(r"([-+])(\d\d??):?(\d\d)?$", zone):
        return int(found[1] + "1") * (int(found[2]) * HOUR + int(found[3] or 0) * MINUTE)
    return 0 if zone.upper() in ("Z", "UTC", "GMT") else np.nan


def _days(lines: dict[str, int], order: str) -> list[int]:
    """Since 1970, for each date. An order of day and month must fit all of them."""
    orders = list(_ORDERS) if order == "auto" else [order]
    ways = {one: [_day(text, one, order == "auto") for text in lines] for one in orders}
    fitting = {one: days for one, days in ways.items() if None not in days}
    texts = list(lines)
    if not fitting:
        best = min(ways, key=lambda one: ways[one].count(None))
        text = texts[ways[best].index(None)]
        could_be = any(_day(text, one, False) is not None for one in _ORDERS)
        why = f"a date that is {best}, like the others" if could_be else "a date"
        raise InputError(f"line {lines[text]}: {shown(text)} is not {why}")
    days = next(iter(fitting.values()))
    for place, text in enumerate(texts):
        if any(other[place] != days[place] for other in fitting.values()):
            choices = " or ".join(
                f'"{one}" ({np.datetime64(other[place], "D")})' for one, other in fitting.items()
            )
            raise InputError(
                f"line {lines[text]}: the date {shown(text)} can be read in more than one way;"
                f" set measured.dates to {choices}"
            )
    return [day for day in days if day is not None]


@lru_cache(4096)
def _day(text: str, order: str, by_custom: bool) -> int | None:
    parts = re.findall(r"\d+", text)
    if month := re.search("|".join(_MONTHS), text.lower()):
        year, day = parts if len(parts[0]) == 4 else parts[::-1]
        parts = [year, str(_MONTHS.index(month[0]) + 1), day]
    elif len(parts) == 1:
        parts = [text[:4], text[4:6], text[6:]]
    elif len(parts[0]) < 4:
        # Nobody puts the month first between dots.
        parts = [
            parts[place] for place in _ORDERS["day-first" if by_custom and "." in text else order]
        ]
    with suppress(ValueError):
        year_number, month_number, day_number = map(int, parts)
        if len(parts[0]) == 2:
            year_number += 2000 if year_number < 70 else 1900
        if len(parts[0]) > 1 and len(parts[2]) < 3:
            return (date(year_number, month_number, day_number) - EPOCH.date()).days
    return None
