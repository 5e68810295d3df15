"""One simulated run."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from arztui_engine.arrays import Floats, Ints
from arztui_engine.network.graph import Network
from arztui_engine.scenario.schema import Scenario


@dataclass(frozen=True, eq=False)
class Run:
    scenario: Scenario
    label: str
    repeat: int
    fingerprint: str
    network: Network
    time: Floats
    density: NDArray[np.float32]
    vehicles: Floats
    entered: Floats
    exited: Floats
    crossed: Floats
    cell_offset: Ints
    final_state: Floats

    @property
    def leaked(self) -> Floats:
        """Vehicles gained, up to each sample, that did not come through the boundary."""
        return np.asarray(self.vehicles - self.vehicles[0] - self.entered + self.exited)

    @property
    def mass_error(self) -> float:
        return float(np.abs(self.leaked).max() / self.network.capacity)
