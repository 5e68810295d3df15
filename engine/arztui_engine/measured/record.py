"""Measured speeds as a recording."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from arztui_engine.arrays import Bools, Floats, Ints
from arztui_engine.recording import Recording, Values

DAY = 1440.0


@dataclass(frozen=True)
class Description:
    """What was understood of the files."""

    layout: str
    links: int
    samples: int
    interval: float
    first: str
    last: str
    days: int  # that have readings
    missing_share: float
    gap_samples: int  # with no reading at all
    reference: str
    adjacency: str
    mean_neighbours: float
    pieces: int
    notes: list[str]


@dataclass(frozen=True, eq=False, kw_only=True)
class Record(Recording):
    """`time` is minutes from the first sample, and `velocity` speed over reference, or NaN."""

    velocity: Values
    clock: Floats  # as in Readings
    dated: bool
    layout: str
    adjacency: str
    measure: str = "speed"

    @cached_property
    def gaps(self) -> Bools:
        return np.asarray(np.isnan(self.velocity).all(axis=1))

    @property
    def edges(self) -> Bools:
        unknown = np.pad(self.gaps, 1, constant_values=True)
        return unknown[:-2] | unknown[2:]

    @cached_property
    def blocks(self) -> tuple[Ints, list[str]]:
        """The calendar days that have readings."""
        day = np.floor(self.clock / DAY + 1e-9)
        days = np.unique(day[~self.gaps])
        names = [self._day_text(int(one)) for one in days]
        return np.searchsorted(days, day).clip(max=len(days) - 1), names

    def _day_text(self, day: int) -> str:
        return str(np.datetime64(day, "D")) if self.dated else f"day {day + 1}"

    def time_text(self, sample: int) -> str:
        day, seconds = divmod(round(60 * self.clock[sample]), 86400)
        text = f"{self._day_text(day)} {seconds // 3600:02}:{seconds // 60 % 60:02}"
        return text if self.interval % 1 == 0 else f"{text}:{seconds % 60:02}"

    def lacking(self, measure: str) -> str:
        return f"{self.label}: measured speeds have no {measure}"

    @cached_property
    def description(self) -> Description:
        reference, network = self.scenario.measured.reference, self.network
        return Description(
            layout=self.layout,
            links=network.roads,
            samples=len(self.time),
            interval=self.interval,
            first=self.time_text(0),
            last=self.time_text(-1),
            days=len(self.blocks[1]),
            missing_share=np.count_nonzero(np.isnan(self.velocity)) / self.velocity.size,
            gap_samples=int(self.gaps.sum()),
            reference=f"the column {reference}"
            if isinstance(reference, str)
            else f"percentile {reference:g} of its own speeds",
            adjacency=self.adjacency,
            mean_neighbours=2 * len(network.neighbours) / network.roads,
            pieces=network.pieces,
            notes=[str(note) for note in network.notes],
        )

    @property
    def disk_bytes(self) -> int:
        return self.velocity.nbytes + 16 * len(self.time) + 200 * self.network.roads + 8192
