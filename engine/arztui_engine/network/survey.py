"""A network as another program describes it, and the rules that turn it into model roads."""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from arztui_engine import limits
from arztui_engine.arrays import Bools, Floats, Ints
from arztui_engine.errors import InputError, shown
from arztui_engine.inputs.decoding import read_text
from arztui_engine.inputs.tables import Table, open_table
from arztui_engine.network.bans import banned_turns
from arztui_engine.network.graph import Network, Note
from arztui_engine.network.links import Link, Travel, road_ids, wanted_id
from arztui_engine.network.positions import complete_positions
from arztui_engine.network.speeds import Findings, is_placeholder, settle_speeds
from arztui_engine.network.stated import Stated
from arztui_engine.network.tally import EXAMPLES, Alert, note_on

LARGEST_VALUE = 1e15
MOST_LANES = 1000
# A change of the total length by more than this share is worth a warning.
MUCH = 0.1


@dataclass
class Survey:
    """What a reader found, in the file's own units. None stands for a missing value."""

    links: list[Link] = field(default_factory=list)
    positions: dict[str, tuple[float, float] | None] = field(default_factory=dict)
    zones: list[str] = field(default_factory=list)
    geographic: bool | None = None
    # For each link of the file, in order: the place of its first road in `links`, or the link
    # itself if it was dropped.
    rows: list[int | Link] = field(default_factory=list)
    # The rows that each note is about.
    notes: dict[str, list[int]] = field(default_factory=dict)
    # How many nodes the file counts but never names.
    unnamed_nodes: int = 0
    digest: str = ""
    # Dropped links count too, so that no id depends on which links are kept.
    id_counts: Counter[str] = field(default_factory=Counter)
    # Keys, as in a multigraph, tell apart only the links between the same two nodes.
    ids_are_keys: bool = False
    # The roads that each may turn into, by their ids, if the file lists its turns.
    onward: dict[str, set[str]] | None = None
    # Of its text files, if the user has named one.
    encoding: str | None = None
    # Called only for physical units, so that faults in what they alone need stop nothing else.
    stated: Callable[[], Stated] = field(default=Stated, compare=False)

    def read(self, path: Path) -> str:
        """A file's text, which from here on is part of the network's identity."""
        text = read_text(path, limits.DATA_FILE_BYTES, self.encoding)
        self._include(text)
        return text

    def parse(self, path: Path, parser: Callable[[str], object]) -> None:
        """Read a file into a parser, whose errors get the file's name."""
        text = self.read(path)
        try:
            parser(text)
        except InputError as error:
            raise error.within(path) from None

    @contextmanager
    def open_table(self, path: Path, required: Sequence[str]) -> Iterator[Table]:
        """A file's table, which from here on is part of the network's identity."""
        with open_table(path, required=required, encoding=self.encoding) as table:
            self._include(table.content)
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

    def add_link(
        self, where: str, link: Link, travel: Travel = Travel.FORWARD, notes: Iterable[str] = ()
    ) -> None:
        if not (link.source and link.target):
            raise InputError(f"{where}: a link needs the nodes at both of its ends")
        for name, most in (("length", LARGEST_VALUE), ("speed", 1e9), ("lanes", MOST_LANES)):
            value = getattr(link, name)
            if (
                value
                and not 1e-15 <= value <= most
                and not (name == "speed" and is_placeholder(value))
            ):
                raise InputError(f"{where}: {name} must be from 0 to {most:g}, not {value:g}")
        self._add_row(link.id, len(self.links), notes)
        self.links += travel.roads(link)

    def drop_link(self, link: Link, note: str) -> None:
        self._add_row(link.id, link, [note])

    def _add_row(self, link_id: str, row: int | Link, notes: Iterable[str]) -> None:
        for text in dict.fromkeys(filter(None, notes)):
            self.note_rows(text, [len(self.rows)])
        self.rows.append(row)
        self.id_counts[link_id] += 1

    def note_rows(self, text: str, rows: Iterable[int]) -> None:
        self.notes.setdefault(text, []).extend(rows)

    def usable_ids(self) -> set[str]:
        """Those that name one link in the whole file."""
        once = {name for name, count in self.id_counts.items() if name and count == 1}
        return set() if self.ids_are_keys else once


def bare_network(survey: Survey) -> Network:
    """Its nodes and roads, all of unit size."""
    links = survey.links
    if not links:
        reasons = (text for text in survey.notes if text.startswith("links dropped"))
        raise InputError("; ".join(["holds no link that cars may use", *reasons]))
    ids = road_ids(links, survey.usable_ids())
    row_ids = _row_ids(survey, ids)
    notes = [
        note
        for text, rows in survey.notes.items()
        for note in note_on(text, [row_ids[row] for row in rows])
    ]
    sources, targets = [link.source for link in links], [link.target for link in links]
    used = dict.fromkeys(end for pair in zip(sources, targets, strict=True) for end in pair)
    names = tuple(name for name in {**survey.positions, **used} if name in used)
    index = {name: number for number, name in enumerate(names)}
    source, target = (np.array([index[name] for name in end]) for end in (sources, targets))
    unused = [name for name in survey.positions if name not in used]
    if count := len(unused) + survey.unnamed_nodes:
        notes.append(Note(count, "nodes dropped: on no road", tuple(unused[:EXAMPLES])))

    xy = np.array([survey.positions.get(name) or (np.nan, np.nan) for name in names], float)
    if len(names) > 1 and (xy == xy[0]).all():
        xy[:] = np.nan
    known = xy[~np.isnan(xy[:, 0])]
    notes += note_on("nodes without a position: laid out", names, np.isnan(xy[:, 0]))
    geographic = survey.geographic is not False and could_be_degrees(known)
    banned, turn_notes = banned_turns(survey.onward, ids, source, target)
    streets = tuple(link.name for link in links)
    return Network.of(
        source,
        target,
        complete_positions(xy, source, target),
        geographic=geographic,
        banned=banned,
        node_ids=names,
        road_ids=ids,
        road_names=streets if any(streets) else (),
        notes=(*notes, *turn_notes),
    )


def to_network(survey: Survey, min_length: float) -> Network:
    """Lengths and speeds relative to their medians, with a note for everything that was changed."""
    network, links, zones = bare_network(survey), survey.links, set(survey.zones)
    is_zone = np.array([name in zones for name in network.node_ids])
    at_zone = (is_zone[network.source] | is_zone[network.target]) & ~is_zone.all()
    is_connector = at_zone | [link.is_connector for link in links]

    speed, findings = settle_speeds(links, is_connector & ~is_connector.all())
    speed, speed_scale = _relative(speed)
    findings["links without a speed: given the median"] = np.isnan(speed)
    speed = np.nan_to_num(speed, nan=1.0)

    given, length_scale = _relative(np.array([link.length for link in links], float))
    findings["links without a length: given the median"] = np.isnan(given)
    length = np.nan_to_num(given, nan=1.0)
    shortest = min_length * speed
    remedy = f"lengthened to network.min_length = {min_length:g}"
    findings[f"links of zero length: {remedy}"] = length == 0
    findings[f"short links: {remedy}"] = (length > 0) & (length < shortest)
    length = np.maximum(length, shortest)

    lanes, lane_findings = lanes_of(links)
    findings |= lane_findings
    findings["zone connectors: kept as ordinary roads"] = at_zone
    if length_scale:
        findings |= _growth(np.nan_to_num(given), length)
    return replace(
        with_findings(network, survey, findings),
        length=length,
        lanes=lanes,
        speed=speed,
        length_scale=length_scale,
        speed_scale=speed_scale,
    )


def lanes_of(links: Sequence[Link]) -> tuple[Ints, Findings]:
    lanes = np.array([link.lanes or np.nan for link in links])
    return np.nan_to_num(lanes, nan=1.0).round().clip(min=1).astype(np.int64), {
        "links without lanes: given one lane": np.isnan(lanes),
        "links with a fraction of a lane: rounded": lanes % 1 > 0,
    }


def with_findings(network: Network, survey: Survey, findings: Findings) -> Network:
    ids = network.road_ids
    notes = [note for text, which in findings.items() for note in note_on(text, ids, which)]
    return replace(network, notes=(*network.notes, *notes, *_loss(survey, _row_ids(survey, ids))))


def _row_ids(survey: Survey, ids: Sequence[str]) -> list[str]:
    usable = survey.usable_ids()
    return [ids[row] if isinstance(row, int) else wanted_id(row, usable) for row in survey.rows]


def _growth(given: Floats, length: Floats) -> dict[str, Bools]:
    share = length.sum() / given.sum() - 1
    text = f"links lengthened or given a length: they add {share:.0%} to the total length"
    return {Alert(text): length > given} if share > MUCH else {}


def _loss(survey: Survey, row_ids: Sequence[str]) -> list[Note]:
    links = (survey.links[row] if isinstance(row, int) else row for row in survey.rows)
    length = np.clip([link.length or 0 for link in links], 0, LARGEST_VALUE)
    dropped = np.array([isinstance(row, Link) for row in survey.rows])
    share = length[dropped].sum() / (length.sum() or 1)
    text = f"links dropped in all: they were {share:.0%} of the total length"
    return note_on(Alert(text), row_ids, dropped) if share > MUCH else []


def _relative(values: Floats) -> tuple[Floats, float | None]:
    """The values over their median, and that median."""
    positive = values[values > 0]
    if not len(positive):
        return np.full_like(values, np.nan), None
    median = float(np.median(positive))
    return values / median, median


def could_be_degrees(xy: Floats) -> bool:
    """Within the globe, no wider than a large region, and not a sketch in whole numbers."""
    if not len(xy) or (np.abs(xy) > (180, 90)).any():
        return False
    return bool(np.ptp(xy, axis=0).max() < 0.5 * np.abs(xy).max() and (xy % 1).any())
