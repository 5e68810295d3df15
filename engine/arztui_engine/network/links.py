"""Links as a file gives them, and ids for their roads that are unique and stay put."""

from collections.abc import Container, Sequence
from enum import Enum, auto
from typing import NamedTuple


class Link(NamedTuple):
    # The file's own, which may be blank or repeated.
    id: str
    source: str
    target: str
    length: float | None
    lanes: float | None
    speed: float | None
    name: str = ""
    is_way_back: bool = False
    # At free flow, in a unit of its own.
    time: float | None = None
    is_connector: bool = False


class Travel(Enum):
    """Which roads a link becomes."""

    FORWARD = auto()
    BOTH = auto()
    # Only the way back of an undirected link, under the id that it has in a pair.
    BACK = auto()
    # A directed link that runs from its target to its source.
    TURNED = auto()

    def roads(self, link: Link) -> list[Link]:
        if self is Travel.FORWARD:
            return [link]
        back = link._replace(
            source=link.target, target=link.source, is_way_back=self is not Travel.TURNED
        )
        return [link, back] if self is Travel.BOTH else [back]


def road_ids(links: Sequence[Link], usable: Container[str]) -> tuple[str, ...]:
    """A link's own id if that is `usable` alone; else one made from its ends, never its place.

    Parts are joined by underscores, because spreadsheets turn 1-2 into a date.
    """
    wanted = [wanted_id(link, usable) for link in links]
    claims: dict[str, list[int]] = {}
    for road, name in enumerate(wanted):
        claims.setdefault(name, []).append(road)

    def precedence(road: int) -> tuple[object, ...]:
        link = links[road]
        values = link.length or 0, link.lanes or 0, link.speed or 0
        return wanted[road] != link.id, link.source, link.target, values, link.name, link.id

    ids = wanted.copy()
    for name, roads in claims.items():
        number = 2
        for road in sorted(roads, key=precedence)[1:] if len(roads) > 1 else ():
            while f"{name}.{number}" in claims:
                number += 1
            ids[road] = f"{name}.{number}"
            number += 1
    return tuple(ids)


def wanted_id(link: Link, usable: Container[str]) -> str:
    if link.id in usable:
        return f"{link.id}_back" if link.is_way_back else link.id
    return "_".join(filter(None, (link.source, link.target, link.id)))
