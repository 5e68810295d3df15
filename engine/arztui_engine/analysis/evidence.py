"""What is kept of each recording, and the same for all the runs of a case."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from arztui_engine.analysis.clusters.catalogue import Catalogue
from arztui_engine.analysis.clusters.finding import join
from arztui_engine.analysis.congestion import Criterion
from arztui_engine.analysis.fits.resampling import SEED
from arztui_engine.analysis.fits.sample import Sample
from arztui_engine.analysis.shuffling import shuffled, stretches
from arztui_engine.arrays import Bools, Ints, offsets
from arztui_engine.measured.record import DAY
from arztui_engine.recording import Recording
from arztui_engine.scenario.schema import Scenario


class View(NamedTuple):
    """All that an observation depends on, besides its recording."""

    criterion: Criterion
    warm_up: float
    day: float  # 0 if there is no daily rhythm
    shuffled: bool = False

    @classmethod
    def of(cls, case: Scenario, threshold: float) -> "View":
        day = DAY if case.is_measured else case.trips.day if case.trips.duration else 0.0
        return cls(Criterion(case.analysis.measure, threshold), case.analysis.warm_up, day)


class Observation(NamedTuple):
    clusters: Catalogue
    # For each cluster, by its start: whether after the warm-up; in which of two like halves of that
    # time, or -1; and in which of the recording's blocks.
    kept: Bools
    half: NDArray[np.int8]
    block: Ints
    block_names: list[str]
    roads: int
    interval: float
    congested: float  # the share of the values after the warm-up
    stuck: float  # the share of roads that are congested throughout the second half


def observe(recording: Recording, view: View) -> Observation:
    values, gaps = view.criterion.values(recording), recording.gaps
    congested, first = view.criterion.congested(values), recording.sample_at(view.warm_up)
    rows = stretches(gaps, first, view.day / recording.interval)
    if view.shuffled:
        congested = shuffled(congested, rows, np.random.default_rng([SEED, recording.repeat]))
    clusters = join(recording, congested, view.criterion.threshold)

    half, each = np.full(len(gaps), -1, np.int8), len(rows) // 2
    half[rows[:each]], half[rows[len(rows) - each :]] = 0, 1
    block, block_names = recording.blocks
    known = values[first:].size - int(np.count_nonzero(np.isnan(values[first:])))
    late = np.flatnonzero(~gaps)[np.count_nonzero(~gaps) // 2 :]
    return Observation(
        clusters=Catalogue.of(clusters, recording.repeat),
        kept=clusters.first_sample >= first,
        half=half[clusters.first_sample],
        block=block[clusters.first_sample],
        block_names=block_names,
        roads=congested.shape[1],
        interval=recording.interval,
        congested=np.count_nonzero(congested[first:]) / max(known, 1),
        stuck=float(congested[late].all(axis=0).mean()),
    )


@dataclass(frozen=True, eq=False)
class Evidence:
    """What every statistic is computed from. Unless `thorough`, slow ones give PENDING."""

    case: Scenario
    view: View
    runs: Sequence[Mapping[View, Observation]]
    thorough: bool = True

    @cached_property
    def observations(self) -> list[Observation]:
        return [run[self.view] for run in self.runs]

    @cached_property
    def clusters(self) -> Catalogue:
        return Catalogue.joined([run.clusters for run in self.observations])

    def _joined(self, parts: Sequence[NDArray[Any]]) -> NDArray[Any]:
        return np.concatenate([np.empty(0, bool), *parts])

    @cached_property
    def after_warm_up(self) -> Bools:
        return self._joined([run.kept for run in self.observations])

    @property
    def half(self) -> Ints:
        return self._joined([run.half for run in self.observations])

    @cached_property
    def block_names(self) -> list[str]:
        """Intervals resample these: simulated runs, or measured days."""
        return [name for run in self.observations for name in run.block_names]

    @cached_property
    def _block(self) -> Ints:
        runs = self.observations
        before = offsets(np.array([len(run.block_names) for run in runs], np.int64))
        blocks = [run.block + first for run, first in zip(runs, before, strict=False)]
        return self._joined(blocks).astype(np.int64)

    @cached_property
    def fitted(self) -> Bools:
        with_unfinished = self.case.analysis.unfinished == "include"
        return self.after_warm_up & (~self.clusters.unfinished | with_unfinished)

    def sample(self, column: Ints) -> Sample:
        """The fitted clusters' entries in a column of `clusters`."""
        values = column[self.fitted].astype(np.int64)
        return Sample(values, self._block[self.fitted], len(self.block_names))

    @cached_property
    def sizes(self) -> Sample:
        return self.sample(self.clusters.size)

    @property
    def interval(self) -> float:
        """The time that a sample stands for."""
        return self.observations[0].interval if self.runs else self.case.run.sample_interval

    @property
    def congested_share(self) -> float:
        return float(np.mean([run.congested for run in self.observations] or 0))

    @property
    def unfinished_share(self) -> float:
        """Of all congested (road, sample) pairs, the share that is in unfinished clusters."""
        sizes = self.clusters.size
        return float(sizes[self.clusters.unfinished].sum() / max(sizes.sum(), 1))
