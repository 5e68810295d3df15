"""One simulated run."""

from dataclasses import dataclass

import numpy as np

from arztui_engine.arrays import Floats, Ints
from arztui_engine.network.identity import network_as_built
from arztui_engine.recording import Recording, Values

# A road with less than this density counts as empty, and its velocity as 1.
EMPTY = 1e-12


@dataclass(frozen=True, eq=False, kw_only=True)
class Run(Recording):
    """`velocity` is None in a run of format 1."""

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

    @property
    def built(self) -> str:
        return network_as_built(self.scenario, self.network)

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
