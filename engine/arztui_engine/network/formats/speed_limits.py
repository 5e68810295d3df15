"""OSM's maxspeed in km/h, including the limits that it only names, such as DE:rural."""

import re
from functools import lru_cache

from arztui_engine.inputs.numbers import numbers_in
from arztui_engine.network.formats.tags import values
from arztui_engine.network.formats.units import KM_PER_HOUR, KM_PER_MILE

# Where a sign gives no number, these say which of the country's limits holds.
KIND_OF_LIMIT = ("maxspeed:type", "source:maxspeed", "zone:maxspeed", "zone:traffic")
CHANGING = ("signals", "variable")

# For each kind of road: the usual limit, and the countries that differ.
_LIMITS: dict[str, tuple[float, dict[float, str]]] = {
    "urban": (50, {30: "be-bru ph", 40: "ar", 60: "by kz ru za", 65: "ca-ab", 70: "uz"}),
    "rural": (
        90,
        {
            70: "be-bru be-vlg se",
            80: "ca-bc ca-on ch dk fi fr ie nl no ph rs",
            100: "at au de nz uz za",
            110: "ar",
        },
    ),
    "trunk": (110, {90: "es", 100: "at ch fi nl pt ro rs", 120: "be bg pl"}),
    "motorway": (
        130,
        {100: "ca-qc jp", 110: "by no ru se uz", 120: "be ch es fi ie pt tr za", 140: "bg pl"},
    ),
    "living_street": (20, {5: "at", 7: "de", 15: "nl", 30: "uz"}),
    "pedestrian_zone": (20, {}),
    "bicycle_road": (30, {}),
    "cyclestreet": (30, {}),
    "urban_motorway": (80, {}),
    "urban_trunk": (80, {}),
    "urban:primary": (60, {}),
    "urban:secondary": (60, {}),
    "express": (100, {}),
    "expressway": (120, {}),
    "nsl": (60, {80: "ca-sk"}),
    "walk": (7, {}),
    # Germany's advised speed, where there is no limit.
    "none": (130, {}),
    "unlimited": (130, {}),
}
_BRITISH_MPH = {
    **dict.fromkeys(["urban", "nsl_restricted"], 30),
    **dict.fromkeys(["rural", "nsl_single", "nsl", "national"], 60),
    **dict.fromkeys(["motorway", "nsl_dual"], 70),
}


def implicit_limit(text: str) -> float | None:
    named = re.fullmatch(r"(?:([a-z]{2})(-\w+)?:)?(.+)", text.lower())
    if not named or text.isdecimal():
        return None
    country, region, kind = named.groups("")
    is_british = country in ("gb", "uk") or kind.startswith("nsl_")
    if zone := re.fullmatch(r"(?:zone:?)?(\d{1,3})", kind):
        in_miles = is_british or country == "us"
        return int(zone[1]) * (KM_PER_MILE if in_miles else 1)
    if is_british and kind in _BRITISH_MPH:
        if (region, _BRITISH_MPH[kind]) == ("-wls", 30):
            return 20 * KM_PER_MILE
        return _BRITISH_MPH[kind] * KM_PER_MILE
    if kind not in _LIMITS:
        return None
    usual, others = _LIMITS[kind]
    for place in (country + region, country):
        for limit, places in others.items():
            if place in places.split():
                return limit
    return usual


@lru_cache(maxsize=4096)
def limits_in(text: str) -> tuple[tuple[float, ...], bool]:
    """The limits in a tag that anyone may have typed, and whether one of them was implicit."""
    found: list[float] = []
    implicit = False
    for part in (part.strip() for value in values(text) for part in value.split(",")):
        if limit := implicit_limit(part):
            found.append(limit)
            implicit = True
        else:
            unit = re.search(r"mph|knots|m/s", part.lower())
            size = KM_PER_HOUR[unit[0].replace("/", "")] if unit else 1
            found += [number * size for number in numbers_in(part)]
    return tuple(found), implicit
