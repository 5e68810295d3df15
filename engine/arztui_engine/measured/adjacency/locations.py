"""Positions in a table, as longitude and latitude or as x and y."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from arztui_engine.arrays import Floats, Ints
from arztui_engine.errors import InputError, shown
from arztui_engine.measured.adjacency.columns import (
    LATITUDE,
    LONGITUDE,
    LinkTable,
    X,
    Y,
    open_link_table,
)
from arztui_engine.measured.adjacency.findings import Findings, Places, Position, require_few_pairs
from arztui_engine.measured.adjacency.ids import Measured
from arztui_engine.network.survey import LARGEST_VALUE, could_be_degrees
from arztui_engine.scenario.schema import MeasuredKeys

START, END = "start|from|begin", "end|to"
EARTH_RADIUS = 6_371_009.0


class Coordinates(NamedTuple):
    xy: Floats  # for each row; NaN where it has none
    geographic: bool


def coordinates(source: LinkTable, end: str = "") -> Coordinates | None:
    """Of each row's point, or of its START or END."""
    for names in ((LONGITUDE, LATITUDE), (X, Y)):
        x, y = (source.find(f"({end})({name})|({name})({end})") for name in names)
        if x is not None and y is not None:
            return _read(source, x, y, names[0] == LONGITUDE)
    return None


def point_coordinates(source: LinkTable) -> Coordinates | None:
    if not source.names and source.width == 3:
        return _without_header(source)
    if found := coordinates(source):
        return found
    start, end = coordinates(source, START), coordinates(source, END)
    return Coordinates((start.xy + end.xy) / 2, start.geographic) if start and end else None


def _read(source: LinkTable, x: int, y: int, in_degrees: bool) -> Coordinates:
    xy = np.array([source.numbers(x), source.numbers(y)], float).T
    xy[np.isnan(xy).any(axis=1)] = np.nan
    most = (360, 90) if in_degrees else (LARGEST_VALUE, LARGEST_VALUE)
    for row, axis in np.argwhere(np.abs(xy) > most)[:1]:
        raise InputError(
            f"line {source.table.lines[row]}: {source.title((x, y)[axis])} is {xy[row, axis]:g},"
            f" beyond {most[axis]:g}" + "; are the columns swapped, or not degrees?" * in_degrees
        )
    if in_degrees:
        xy[(xy == 0).all(axis=1)] = np.nan  # the usual stand-in for an unknown place
    return Coordinates(xy, in_degrees or could_be_degrees(xy[~np.isnan(xy[:, 0])]))


def _without_header(source: LinkTable) -> Coordinates:
    """An id and two numbers. Only a longitude can be beyond 90."""
    reach = np.nan_to_num(np.abs(_read(source, 1, 2, False).xy)).max(axis=0)
    if not reach.min() <= 90 < reach.max() <= 180:
        raise InputError(
            "has no header to say what its columns are; add one, such as id,latitude,longitude"
            " or id,x,y or from,to,distance"
        )
    return _read(source, 1 + int(reach.argmax()), 2 - int(reach.argmax()), True)


def points(source: LinkTable, found: Coordinates, link: Ints) -> Places:
    placed: dict[int, Position] = {}
    for line, own, (x, y) in zip(source.table.lines, link.tolist(), found.xy.tolist(), strict=True):
        if own >= 0 and not np.isnan(x) and placed.setdefault(own, (x, y)) != (x, y):
            name = shown(source.measured.ids[own])
            raise InputError(f"line {line}: {name} is listed twice, in different places; keep one")
    return Places(points=placed, geographic=found.geographic)


def within(places: Places, distance: float) -> Ints:
    """The pairs of points no further apart: in metres, if they are on the globe."""
    from scipy.spatial import KDTree

    xy = np.array(list(places.points.values())).reshape(-1, 2)
    if places.geographic:
        east, north = np.radians(xy).T
        xy = np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east)])
        xy = np.column_stack([xy, np.sin(north)])
        distance = 2 * np.sin(min(distance / EARTH_RADIUS, np.pi) / 2)
    tree = KDTree(xy)
    require_few_pairs(int(tree.count_neighbors(tree, distance)) // 2)
    pairs: Ints = tree.query_pairs(distance, output_type="ndarray")
    return np.array(list(places.points), np.int64)[pairs]


def located(found: Findings, measured: Measured, keys: MeasuredKeys) -> Findings:
    """With each link as a point where the table of locations puts it."""
    with open_link_table(Path(keys.locations), measured, keys) as source:
        given = point_coordinates(source)
        if given is None:
            raise InputError(f"needs latitude and longitude, or x and y; {source.columns_shown()}")
        link, notes = measured.match(source.ids(), source.file, absent="placed beside others")
        names = {own: name for own, name in source.link_names(link).items() if name}
        return replace(
            found,
            places=points(source, given, link),
            names={**found.names, **names},
            notes=list(dict.fromkeys([*found.notes, *notes])),
        )
