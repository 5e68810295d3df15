"""One simulated run."""

from dataclasses import dataclass

import numpy as np

from arztui_engine.arrays import Floats, Ints
from arztui_engine.demand.routing import Routing
from arztui_engine.network.identity import network_as_built
from arztui_engine.recording import Recording, Values, clock_text

# A road with less than this density counts as empty, and its velocity as 1.
EMPTY = 1e-12


@dataclass(frozen=True, eq=False, kw_only=True)
class Run(Recording):
    """`velocity`, `passed` and `driven` are None in a run of format 1."""

    density: Values
    vehicles: Floats
    entered: Floats
    exited: Floats
    crossed: Floats
    cell_offset: Ints
    final_state: Floats
    # Samples x cells, with run.record = "cells".
    cell_density: Values | None = None
    cell_velocity: Values | None = None
    passed: Floats | None = None  # the vehicles that have left each road
    driven: Floats | None = None  # the distance driven on each road, in its lengths
    # With a demand: its routes, and the trips that were due and were given up by each sample.
    routing: Routing | None = None
    demanded: Floats | None = None
    abandoned: Floats | None = None

    @property
    def assigned(self) -> Floats | None:
        """Vehicles an hour on each road, at the equilibrium."""
        return self.routing.assigned if self.routing else None

    def time_text(self, sample: int) -> str:
        if not self.scenario.is_physical:
            return super().time_text(sample)
        return clock_text(self.scenario.clock, self.time[sample], self.interval % 1 != 0)

    @property
    def built(self) -> str:
        trips = self.routing.table_digest if self.routing else ""
        return network_as_built(self.scenario, self.network) + trips

    @property
    def leaked(self) -> Floats:
        """Vehicles gained, up to each sample, that were not counted in."""
        return np.asarray(self.vehicles - self.vehicles[0] - self.entered + self.exited)

    @property
    def mass_error(self) -> float:
        return float(np.abs(self.leaked).max() / self.network.capacity)

    def lacking(self, measure: str) -> str:
        return (
            f"{self.label}, repeat {self.repeat}: stored in format 1, which has no speeds."
            " Analyse it by density, or simulate it again with --batch and a new --out"
        )
