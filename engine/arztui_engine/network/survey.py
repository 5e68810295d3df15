"""A network as another program describes it, and the rules that turn it into model roads."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from arztui_engine import limits
from arztui_engine.arrays import Floats
from arztui_engine.errors import InputError, shown
from arztui_engine.inputs.decoding import read_text
from arztui_engine.inputs.tables import Table, open_table
from arztui_engine.network.graph import Network, Note
from arztui_engine.network.links import Link, road_ids
from arztui_engine.network.positions import complete_positions

LARGEST_VALUE = 1e15
MOST_LANES = 1000
NOT_FOR_CARS = frozenset(
    [
        "footway",
        "footpath",
        "sidewalk",
        "crosswalk",
        "crossing",
        "pedestrian",
        "path",
        "steps",
        "corridor",
        "walk",
        "walkway",
        "cycleway",
        "bikeway",
        "bike",
        "bridleway",
        "platform",
        "elevator",
        "rail",
        "railway",
        "busway",
        "construction",
        "proposed",
    ]
)
FOOTWAYS = "links dropped: footways, cycleways and others closed to cars"


@dataclass
class Survey:
    """What a reader found, in the file's own units. None stands for a missing value."""

    links: list[Link] = field(default_factory=list)
    positions: dict[str, tuple[float, float] | None] = field(default_factory=dict)
    zones: list[str] = field(default_factory=list)
    geographic: bool | None = None
    notes: Counter[str] = field(default_factory=Counter)
    digest: str = ""
    # Dropped links count too, so that no id depends on which links are kept.
    id_counts: Counter[str] = field(default_factory=Counter)
    # Keys, as in a multigraph, tell apart only the links between the same two nodes.
    ids_are_keys: bool = False

    def read(self, path: Path) -> str:
        """A file's text, which from here on is part of the network's identity."""
        text = read_text(path, limits.DATA_FILE_BYTES)
        self._include(text)
        return text

    @contextmanager
    def open_table(self, path: Path, required: Sequence[str]) -> Iterator[Table]:
        """A file's table, which from here on is part of the network's identity."""
        with open_table(path, required=required) as table:
            self._include(table.sheet.content)
            yield table

    def _include(self, text: str) -> None:
        # Results folders are named after this, so the recipe must never change.
        self.digest = hashlib.sha256((self.digest + text).encode()).hexdigest()

    def add_node(self, where: str, name: str, x: float | None, y: float | None) -> None:
        position = None if x is None or y is None else (x, y)
        if position and max(map(abs, position)) > LARGEST_VALUE:
            raise InputError(f"{where}: the position of node {shown(name)} is too large")
        if self.positions.setdefault(name, position) != position:
            raise InputError(f"{where}: node {shown(name)} is listed twice, in different places")

    def add_link(self, where: str, link: Link, both_ways: bool = False) -> None:
        if not (link.source and link.target):
            raise InputError(f"{where}: a link needs the nodes at both of its ends")
        for name, most in (("length", LARGEST_VALUE), ("speed", 1e9), ("lanes", MOST_LANES)):
            value = getattr(link, name)
            if value and not 1e-15 <= value <= most:
                raise InputError(f"{where}: {name} must be from 0 to {most:g}, not {value:g}")
        self.links.append(link)
        self.id_counts[link.id] += 1
        if both_ways:
            self.links.append(
                link._replace(source=link.target, target=link.source, is_way_back=True)
            )
            self.notes["undirected links, each made a pair of roads"] += 1

    def drop_link(self, link_id: str, note: str) -> None:
        self.id_counts[link_id] += 1
        self.notes[note] += 1

    def usable_ids(self) -> set[str]:
        """Those that name one link in the whole file."""
        once = {name for name, count in self.id_counts.items() if name and count == 1}
        return set() if self.ids_are_keys else once


def to_network(survey: Survey, min_length: float) -> Network:
    """Lengths and speeds relative to their medians, with a note for everything that was changed."""
    if not survey.links:
        raise InputError("holds no link that cars may use")
    notes = survey.notes.copy()
    _, sources, targets, lengths, lane_counts, speeds, streets, _ = zip(*survey.links, strict=True)
    used = dict.fromkeys(end for pair in zip(sources, targets, strict=True) for end in pair)
    names = tuple(name for name in {**survey.positions, **used} if name in used)
    index = {name: number for number, name in enumerate(names)}
    source, target = (np.array([index[name] for name in end]) for end in (sources, targets))
    notes["nodes dropped: on no road"] += len(survey.positions.keys() - used.keys())

    xy = np.array([survey.positions.get(name) or (np.nan, np.nan) for name in names], float)
    if len(names) > 1 and (xy == xy[0]).all():
        xy[:] = np.nan
    known = xy[~np.isnan(xy[:, 0])]
    notes["nodes without a position: laid out"] += len(xy) - len(known)
    geographic = survey.geographic is not False and _could_be_degrees(known)

    speed, speed_scale = _relative(np.array([value or np.nan for value in speeds]))
    notes["links without a speed: given the median"] += int(np.isnan(speed).sum())
    speed = np.nan_to_num(speed, nan=1.0)

    length, length_scale = _relative(np.array(lengths, float))
    notes["links without a length: given the median"] += int(np.isnan(length).sum())
    length = np.nan_to_num(length, nan=1.0)
    shortest = min_length * speed
    remedy = f"lengthened to network.min_length = {min_length:g}"
    notes[f"links of zero length: {remedy}"] += int((length == 0).sum())
    notes[f"short links: {remedy}"] += int(((length > 0) & (length < shortest)).sum())

    lanes = np.array([value or np.nan for value in lane_counts])
    notes["links without lanes: given one lane"] += int(np.isnan(lanes).sum())
    notes["links with a fraction of a lane: rounded"] += int((lanes % 1 > 0).sum())

    is_zone = np.isin(
        np.arange(len(names)), [index[zone] for zone in survey.zones if zone in index]
    )
    if not is_zone.all():
        connectors = int((is_zone[source] | is_zone[target]).sum())
        notes["zone connectors: kept as ordinary roads"] += connectors
    return Network.of(
        source,
        target,
        complete_positions(xy, source, target),
        length=np.maximum(length, shortest),
        lanes=np.nan_to_num(lanes, nan=1.0).round().clip(min=1).astype(np.int64),
        speed=speed,
        geographic=geographic,
        node_ids=names,
        road_ids=road_ids(survey.links, survey.usable_ids()),
        road_names=streets if any(streets) else (),
        length_scale=length_scale,
        speed_scale=speed_scale,
        notes=tuple(Note(count, text) for text, count in notes.items() if count),
    )


def _relative(values: Floats) -> tuple[Floats, float | None]:
    """The values over their median, and that median."""
    positive = values[values > 0]
    if not len(positive):
        return np.full_like(values, np.nan), None
    median = float(np.median(positive))
    return values / median, median


def _could_be_degrees(xy: Floats) -> bool:
    """Within the globe, no wider than a large region, and not a sketch in whole numbers."""
    if not len(xy) or (np.abs(xy) > (180, 90)).any():
        return False
    return bool(np.ptp(xy, axis=0).max() < 0.5 * np.abs(xy).max() and (xy % 1).any())
