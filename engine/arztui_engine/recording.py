"""Traffic on a network over time, wherever it came from: all that analysis and the maps need."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from arztui_engine.arrays import Floats
from arztui_engine.network.graph import Network

Values = NDArray[np.float32]  # samples x roads


@dataclass(frozen=True, eq=False, kw_only=True)
class Recording:
    label: str
    repeat: int
    network: Network
    time: Floats
    interval: float  # the time that a sample stands for
    density: Values | None = None
    velocity: Values | None = None
    measure: str = "density"  # by which its congestion is judged, unless another is asked for

    def sample_at(self, time: float) -> int:
        """The first sample at this time or after it."""
        return int(np.searchsorted(self.time, time - 1e-9 * self.interval))

    def lacking(self, measure: str) -> str:
        """Why it has no values of this measure."""
        return f"{self.label}: has no {measure} to analyse"
