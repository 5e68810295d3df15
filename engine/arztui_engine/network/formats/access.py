"""Who may drive on a link: OSMnx's drive filter, OSM's access tags, and GMNS's uses."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache

from arztui_engine.network.formats.tags import Tags, listed, words

FOOTWAYS = "links dropped: footways, cycleways and others closed to cars"
RAILS = "links dropped: rails, ferries and others that are no road"
SERVICE_ROADS = "links dropped: service roads, tracks and areas, as by OSMnx's drive filter"
NO_ACCESS = "links dropped: private, or closed to cars by an access tag"
NO_CAR_LANES = "links dropped: 0 lanes, and not a known kind of road"
UNKNOWN_USES = "links whose allowed uses are not known: taken as open to cars"

# The most specific comes first, and decides.
_ACCESS_TAGS = ("motorcar", "motor_vehicle", "vehicle", "access")
_KIND_TAGS = ("highway", "facility_type", "link_type_name")
_OTHER_WAYS = ("railway", "waterway", "aerialway", "aeroway")
TAGS = (*_ACCESS_TAGS, *_KIND_TAGS, *_OTHER_WAYS, "route", "service", "area", "allowed_uses")

_RAIL = (
    r"(\w+ )?(rail|tram|subway|metro)(way|road)?s?( line| track| transit)?|monorail|lightrail|lrt"
    r"|trains?|street ?car|funicular|narrow gauge|miniature|underground|cable car|ferry"
    r"|waterway|aerialway|aeroway"
)
_FOOT_OR_BICYCLE = (
    r"(foot|walk|walking|ped|pedestrian|cycle|cycling|bike|bicycle|bridle)s?"
    r"( ?(way|path|track|lane|trail|bridge|only))?|(side|cross) ?walk"
    r"|((shared|multi) ?(use )?)?(path|trail)|greenway|crossing|steps|stairs|corridor|platform"
    r"|elevator|escalator|via ferrata"
)
_CLOSED_KINDS = {
    RAILS: re.compile(_RAIL),
    FOOTWAYS: re.compile(
        rf"{_FOOT_OR_BICYCLE}|bus( ?(way|guideway|lane|only|stop))?|brt|transit( ?way)?|raceway"
        r"|construction|proposed|planned|abandoned|disused|razed|no"
    ),
    SERVICE_ROADS: re.compile(r"services?|track|rest area|escape|emergency bay|parking aisle"),
}
_CLOSED_SERVICES = re.compile(r"alley|driveway|emergency access|parking( aisle)?|private")
_NOT_THE_PUBLIC = re.compile(
    r"private|agricultural|forestry|delivery|emergency|military|bus|psv|taxi|hgv|goods"
)
_ROAD = re.compile(
    r"way|road|street|arterial|collector|local|ramp|connector|centroid|link|trunk|primary"
    r"|secondary|tertiary|residential|unclassified|interstate|major|minor|ho[tv]|^\d*$"
)
_CAR_USE = re.compile(
    r"\b(all|any|a|c|auto\w*|cars?|sov|ho[tv]\d*|drive|da|sr\d|passenger|(motor )?vehicles?)\b"
)
_OTHER_USE = re.compile(
    rf"\b({_RAIL}|{_FOOT_OR_BICYCLE}|w|b|bus(es|way)?|coach|brt|transit|psv|taxis?|trucks?|lorry"
    r"|lorries|hgv|freight|emergency|scooter|moped|motorcycle|horse|parking|shoulder|median"
    r"|buffer|twltl|none|closed|construction|proposed)\b"
)


@dataclass
class Uses:
    """What a GMNS folder says of the names in allowed_uses."""

    groups: dict[str, frozenset[str]] = field(default_factory=dict)
    # Those that carry nobody or take no room on the road, such as parking and walking.
    not_traffic: set[str] = field(default_factory=set)

    def admit_cars(self, allowed: frozenset[str]) -> bool | None:
        """None if that rests on a use that we do not know."""
        found, waiting = set(), list(allowed)
        while waiting:
            if (use := waiting.pop()) not in found:
                found.add(use)
                waiting += self.groups.get(use, ())
        single = [use for use in found if use not in self.groups or use in self.groups[use]]
        answers = {_is_car(use) for use in single if use not in self.not_traffic}
        return True if True in answers else None if None in answers else False


def _is_car(use: str) -> bool | None:
    if re.search(r"\b(no|non|not|except)\b", use):
        return None
    if _CLOSED_KINDS[RAILS].fullmatch(use):
        return False
    return True if _CAR_USE.search(use) else False if _OTHER_USE.search(use) else None


def kinds_of(tags: Tags) -> frozenset[str]:
    return next(filter(None, (words(tags.get(name, "")) for name in _KIND_TAGS)), frozenset())


def is_road(tags: Tags) -> bool:
    """Whether a link with 0 lanes may be a road whose lanes are not known."""
    kinds = kinds_of(tags)
    return not kinds or any(map(_ROAD.search, kinds)) or bool(words(tags.get("allowed_uses", "")))


def verdicts(links: Iterable[Tags], uses: Uses) -> list[tuple[bool, str]]:
    """Whether cars may drive the whole of each link, and a note if there is something to say."""

    @cache
    def judged(texts: tuple[str, ...]) -> tuple[bool, str]:
        return _verdict(dict(zip(TAGS, texts, strict=True)), uses)

    return [judged(tuple(tags.get(name, "") for name in TAGS)) for tags in links]


def _verdict(tags: Tags, uses: Uses) -> tuple[bool, str]:
    if allowed := words(tags.get("allowed_uses", "")):
        admitted = uses.admit_cars(allowed)
        return admitted is not False, {True: "", False: FOOTWAYS, None: UNKNOWN_USES}[admitted]
    reason = _closed_by_kind(tags) or (NO_ACCESS if _closed_by_access(tags) else "")
    return not reason, reason


def _closed_by_kind(tags: Tags) -> str:
    kinds = kinds_of(tags)
    for reason, pattern in _CLOSED_KINDS.items():
        if any(map(pattern.fullmatch, kinds)):
            return reason
    # Rails in a street leave it a street.
    other_way = any(words(tags.get(name, "")) - {"no", "0", "false"} for name in _OTHER_WAYS)
    if not kinds and (other_way or "ferry" in words(tags.get("route", ""))):
        return RAILS
    is_service = any(map(_CLOSED_SERVICES.fullmatch, words(tags.get("service", ""))))
    return SERVICE_ROADS if is_service or "yes" in words(tags.get("area", "")) else ""


def _closed_by_access(tags: Tags) -> bool:
    """A list has a value for each merged way; `delivery;destination` admits either on one way."""
    for name in _ACCESS_TAGS:
        ways = (words(way) - {"unknown", "none"} for way in listed(tags.get(name, "")))
        if stated := list(filter(None, ways)):
            return any("no" in way or all(map(_NOT_THE_PUBLIC.fullmatch, way)) for way in stated)
    return False
