"""What a source says of the measured links, and the network that is made of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from arztui_engine import limits
from arztui_engine.arrays import Floats, Ints
from arztui_engine.measured.adjacency.ids import Measured
from arztui_engine.measured.parts import Links
from arztui_engine.network.graph import Network, Note
from arztui_engine.network.positions import complete_positions
from arztui_engine.network.tally import Alert, note_on

Position = tuple[float, float]
NOWHERE = (np.nan, np.nan)


@dataclass(frozen=True, kw_only=True)
class Places:
    """Links that have `ends` are drawn between those `nodes`, and the others as `points`."""

    points: Mapping[int, Position] = field(default_factory=dict)
    ends: Mapping[int, tuple[str, str]] = field(default_factory=dict)
    nodes: Mapping[str, Position | None] = field(default_factory=dict)
    geographic: bool = False


@dataclass(frozen=True, kw_only=True)
class Findings:
    rule: str
    # Of adjacent links, in either order, and perhaps repeated or of a link with itself.
    pairs: Ints
    notes: Sequence[Note] = ()
    places: Places = Places()
    names: Mapping[int, str] = field(default_factory=dict)


def require_few_pairs(count: int) -> None:
    remedy = "set measured.min_weight higher or measured.max_distance lower"
    limits.require_at_most(count, limits.ADJACENT_PAIRS, "adjacent pairs", remedy)


def measured_pairs(one: Ints, other: Ints) -> Ints:
    """Without those of which a link is not measured."""
    return np.column_stack([one, other])[(one >= 0) & (other >= 0)].astype(np.int64)


def distinct_pairs(pairs: Ints, links: int) -> Ints:
    low, high = pairs.min(axis=1), pairs.max(axis=1)
    return np.column_stack(np.divmod(np.unique((low * links + high)[low < high]), links))


def is_crowded(pairs: int, links: int, neighbours: int) -> bool:
    """Whether links have more than this many neighbours on average, or nearly all there are."""
    return 2 * pairs > neighbours * links or (links > 3 and pairs > 0.4 * links * (links - 1))


def to_links(found: Findings, measured: Measured) -> Links:
    places, count = found.places, len(measured)
    pairs = distinct_pairs(found.pairs, count)
    if places.ends:
        source, target, node_ids, xy = _roads(places, measured)
    else:
        source, target = 2 * np.arange(count), 2 * np.arange(count) + 1
        node_ids = tuple(end for name in measured.ids for end in _own_nodes(name))
        xy = np.array([places.points.get(link, NOWHERE) for link in range(count)], float)
        xy = xy.repeat(2, axis=0)
    unplaced = np.isnan(xy[source, 0]) | np.isnan(xy[target, 0])
    if places.ends:
        xy = complete_positions(xy, source, target)
        points = [link for link in range(count) if link not in places.ends]
        xy[target[points]] = xy[source[points]]
    else:
        xy = complete_positions(xy[::2], *pairs.T).repeat(2, axis=0)

    notes = [*found.notes, *note_on("links without a position: laid out", measured.ids, unplaced)]
    alone = np.bincount(pairs.ravel(), minlength=count) == 0
    text = "links with no neighbour: their jams join no others"
    notes += note_on(Alert(text) if alone.mean() > 0.1 else text, measured.ids, alone)
    if count > 3 and len(pairs) > 0.4 * count * (count - 1):
        text = Alert("links, nearly all adjacent to each other: jams at one time are one cluster")
        notes += note_on(text, measured.ids)
    names = tuple(found.names.get(link, "") for link in range(count))
    network = Network.of(
        source,
        target,
        xy,
        adjacent=pairs,
        geographic=places.geographic and not unplaced.all(),
        node_ids=node_ids,
        road_ids=measured.ids,
        road_names=names if any(names) else (),
        notes=tuple(notes),
    )
    return Links(network=network, rule=found.rule)


def _own_nodes(link: str) -> tuple[str, str]:
    return f"{link} in", f"{link} out"


def _roads(places: Places, measured: Measured) -> tuple[Ints, Ints, tuple[str, ...], Floats]:
    index: dict[tuple[bool, str], int] = {}
    ends = [
        [
            index.setdefault((link in places.ends, node), len(index))
            for node in places.ends.get(link) or _own_nodes(name)
        ]
        for link, name in enumerate(measured.ids)
    ]
    xy = [(is_real and places.nodes.get(node)) or NOWHERE for is_real, node in index]
    source, target = np.array(ends, np.int64).T
    return source, target, tuple(node for _, node in index), np.array(xy, float)
