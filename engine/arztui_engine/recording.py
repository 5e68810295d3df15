"""Traffic on a network over time, wherever it came from: all that analysis and the maps need."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from arztui_engine.arrays import Bools, Floats, Ints
from arztui_engine.network.graph import Network
from arztui_engine.network.incidents import NO_INCIDENTS, Incidents
from arztui_engine.scenario.schema import Scenario

Values = NDArray[np.float32]  # samples x roads


def clock_text(start: str, minutes: float, with_seconds: bool = False) -> str:
    """So many minutes after a time of day, such as 07:30."""
    day, seconds = divmod(round(60 * (60 * int(start[:2]) + int(start[3:]) + minutes)), 86400)
    text = f"{seconds // 3600:02}:{seconds // 60 % 60:02}" + f":{seconds % 60:02}" * with_seconds
    return f"day {day + 1} {text}" if day else text


@dataclass(frozen=True, eq=False, kw_only=True)
class Recording:
    scenario: Scenario
    fingerprint: str
    label: str
    repeat: int
    network: Network
    time: Floats
    interval: float  # the time that a sample stands for
    density: Values | None = None
    velocity: Values | None = None
    incidents: Incidents = NO_INCIDENTS
    measure: str = "density"  # by which its congestion is judged, unless another is asked for

    @property
    def built(self) -> str:
        """Recordings of one scenario belong together only if they agree in this."""
        return self.fingerprint

    @property
    def gaps(self) -> Bools:
        """The samples at which nothing is known."""
        return np.zeros(len(self.time), bool)

    @property
    def edges(self) -> Bools:
        """The samples beyond which a cluster may have gone on unseen."""
        return np.asarray(self.time == self.time[-1])

    @property
    def blocks(self) -> tuple[Ints, list[str]]:
        """The parts that count as independent: each sample's, and their names."""
        return np.zeros(len(self.time), np.int64), [self.label]

    @property
    def has_clock(self) -> bool:
        """Whether times are minutes, and shown as times of day."""
        return self.scenario.is_measured or self.scenario.is_physical

    def sample_at(self, time: float) -> int:
        """The first sample at this time or after it."""
        return int(np.searchsorted(self.time, time - 1e-9 * self.interval))

    def time_text(self, sample: int) -> str:
        return f"{self.time[sample]:g}"

    def lacking(self, measure: str) -> str:
        """Why it has no values of this measure."""
        return f"{self.label}: has no {measure} to analyse"
