"""Traffic along a route, over time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from arztui_engine.analysis.congestion import Criterion
from arztui_engine.arrays import Floats, Ints, offsets, ragged
from arztui_engine.recording import Recording, Values
from arztui_engine.run import Run


def cell_values(run: Recording, measure: str) -> Values | None:
    """Samples x cells, if it has them."""
    if not isinstance(run, Run):
        return None
    return run.cell_density if measure == "density" else run.cell_velocity


@dataclass(frozen=True, eq=False)
class SpaceTime:
    run: Recording
    route: Sequence[int]
    measure: str
    values: Values  # samples x pieces, which are cells or whole roads
    edges: Floats  # of the pieces, as distances from the route's start
    first_piece: Ints  # of each road, and one beyond the last
    by_cells: bool

    @classmethod
    def along(cls, run: Recording, route: Sequence[int], measure: str) -> "SpaceTime":
        roads = np.array(route)
        first, counts, values = roads, np.ones(len(roads), np.int64), cell_values(run, measure)
        by_cells = values is not None
        if isinstance(run, Run) and values is not None:
            first, counts = run.cell_offset[roads], np.diff(run.cell_offset)[roads]
        else:
            values = Criterion(measure, 0).values(run)
        road, place = ragged(counts)
        # Measured links count alike, since most have no length.
        lengths = np.ones(len(roads)) if run.scenario.is_measured else run.network.length[roads]
        edges = np.append(0, np.cumsum((lengths / counts)[road]))
        return cls(
            run, route, measure, values[:, first[road] + place], edges, offsets(counts), by_cells
        )

    @property
    def distance_name(self) -> str:
        if physical := self.run.network.physical:
            return "km" if physical.has_lengths else "free-flow minutes"
        return "links" if self.run.scenario.is_measured else "distance"

    @property
    def title(self) -> str:
        first, last = (self.run.network.road_id(self.route[end]) for end in (0, -1))
        noun = "link" if self.run.scenario.is_measured else "road"
        if len(self.route) == 1:
            return f"{noun} {first}"
        return f"{len(self.route):,} {noun}s, from {first} to {last}"
