"""A trip table on a network: the trips that can be routed, and a count of the others."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from arztui_engine.arrays import Bools, Floats, Ints
from arztui_engine.demand.files import Entries, read_entries
from arztui_engine.demand.paths import RouteGraph, planning_of
from arztui_engine.errors import InputError, shown
from arztui_engine.network.graph import Network, Note
from arztui_engine.network.tally import EXAMPLES
from arztui_engine.scenario.schema import DemandKeys


@dataclass(frozen=True, eq=False, kw_only=True)
class TripTable:
    """In vehicles an hour, before demand.scale."""

    zones: tuple[str, ...]
    # The pairs that will be routed, each once and sorted, as places in `zones`.
    origin: Ints
    destination: Ints
    trips: Floats
    # Left out.
    within_zones: float
    unknown: float
    unroutable: float
    notes: tuple[Note, ...]
    # Of the file's pairs and trips, whatever their order and format.
    digest: str

    @property
    def total(self) -> float:
        return float(self.trips.sum())


def read_demand(keys: DemandKeys, network: Network, encoding: str | None) -> TripTable:
    zones = planning_of(network).zones
    names, origin, destination, trips, notes = _merged(read_entries(Path(keys.path), encoding))
    if not len(trips):
        raise InputError(f"{keys.path}: holds no trips")
    is_known = np.array([name in zones for name in names])
    known = tuple(name for name in names if name in zones)
    place = np.cumsum(is_known) - 1
    unknown = ~(is_known[origin] & is_known[destination])
    within = ~unknown & (origin == destination)
    routed = ~unknown & ~within
    graph = RouteGraph(network, known)
    routed[routed] = graph.connects(place[origin[routed]], place[destination[routed]])
    unroutable = ~(unknown | within | routed)

    def left_out(which: Bools) -> str:
        lost = trips[which].sum()
        amount = f"{lost:,.0f}" if lost >= 100 else f"{lost:.3g}"
        return f"{amount} vehicles an hour ({100 * lost / trips.sum():.3g}%) left out"

    if unknown.any():
        strangers = [name for name in names if name not in zones]
        text = f"zones of the trip table not on the network: {left_out(unknown)}"
        notes.append(Note(len(strangers), text, tuple(strangers[:EXAMPLES]), warning=True))
    if unroutable.any():
        text = f"pairs of zones with no route: {left_out(unroutable)}"
        examples = _pair_names(names, origin[unroutable], destination[unroutable])
        notes.append(Note(int(unroutable.sum()), text, examples, warning=True))
    if within.any():
        text = f"zones with inner trips, which use no road: {left_out(within)}"
        examples = tuple(names[zone] for zone in origin[within][:EXAMPLES])
        notes.append(Note(int(within.sum()), text, examples, warning=True))
    if not routed.any():
        some = ", ".join(map(shown, list(zones)[:EXAMPLES]))
        hint = [f"the network's zones have ids such as {some}"] if unknown.any() and some else []
        reasons = "; ".join([*map(str, notes), *hint])
        raise InputError(f"{keys.path}: no trip can be routed: {reasons}")

    content = json.dumps(names).encode() + np.array([origin, destination, trips], "<f8").tobytes()
    return TripTable(
        zones=known,
        origin=place[origin[routed]],
        destination=place[destination[routed]],
        trips=trips[routed],
        within_zones=float(trips[within].sum()),
        unknown=float(trips[unknown].sum()),
        unroutable=float(trips[unroutable].sum()),
        notes=tuple(notes),
        digest=hashlib.sha256(content).hexdigest(),
    )


def _merged(entries: Entries) -> Entries:
    """Only the pairs and zones that have trips, each once, in an order of their own."""
    filled = entries.trips > 0
    ends = np.array([entries.origin[filled], entries.destination[filled]])
    used = np.flatnonzero(np.bincount(ends.ravel())).tolist()
    used.sort(key=lambda zone: (len(entries.zones[zone]), entries.zones[zone]))
    names = [entries.zones[zone] for zone in used]
    place = np.zeros(len(entries.zones), np.int64)
    place[used] = np.arange(len(used))
    pairs, pair, counts = np.unique(
        place[ends[0]] * len(names) + place[ends[1]], return_inverse=True, return_counts=True
    )
    origin, destination = np.divmod(pairs, len(names))
    notes = entries.notes.copy()
    if (again := counts > 1).any():
        text = "pairs of zones listed more than once: added up"
        examples = _pair_names(names, origin[again], destination[again])
        notes.append(Note(int(again.sum()), text, examples, warning=True))
    trips = np.bincount(pair, entries.trips[filled]).astype(float)
    return Entries(names, origin, destination, trips, notes)


def _pair_names(names: list[str], origin: Ints, destination: Ints) -> tuple[str, ...]:
    ends = zip(origin[:EXAMPLES], destination[:EXAMPLES], strict=True)
    return tuple(f"{names[start]} to {names[end]}" for start, end in ends)
