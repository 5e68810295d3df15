"""What is kept of each recording, and the same for all the runs of a case."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from arztui_engine.analysis.clusters.catalogue import Catalogue
from arztui_engine.analysis.clusters.finding import join
from arztui_engine.analysis.congestion import Criterion
from arztui_engine.analysis.fits.resampling import SEED
from arztui_engine.analysis.fits.sample import Sample
from arztui_engine.analysis.shuffling import shuffled
from arztui_engine.arrays import Bools, Ints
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
        day = case.trips.day if case.trips.duration else 0.0
        return cls(Criterion(case.analysis.measure, threshold), case.analysis.warm_up, day)


class Observation(NamedTuple):
    clusters: Catalogue
    roads: int
    first_kept: int  # the first sample after the warm-up
    congested: float  # the share of roads, on average from there on
    stuck: float  # the share of roads that are congested throughout the second half


def observe(recording: Recording, view: View) -> Observation:
    congested = view.criterion.congested(view.criterion.values(recording))
    first = recording.sample_at(view.warm_up)
    if view.shuffled:
        random = np.random.default_rng([SEED, recording.repeat])
        congested = shuffled(congested, first, view.day / recording.interval, random)
    clusters = join(recording, congested, view.criterion.threshold)
    return Observation(
        clusters=Catalogue.of(clusters, recording.repeat),
        roads=congested.shape[1],
        first_kept=first,
        congested=np.count_nonzero(congested[first:]) / max(congested[first:].size, 1),
        stuck=float(congested[len(congested) // 2 :].all(axis=0).mean()),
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

    @cached_property
    def _run(self) -> Ints:
        return np.repeat(np.arange(len(self.runs)), [len(o.clusters) for o in self.observations])

    @cached_property
    def after_warm_up(self) -> Bools:
        first_kept = np.array([run.first_kept for run in self.observations], np.int64)
        return self.clusters.first_sample >= first_kept[self._run]

    @cached_property
    def fitted(self) -> Bools:
        with_unfinished = self.case.analysis.unfinished == "include"
        return self.after_warm_up & (~self.clusters.unfinished | with_unfinished)

    def sample(self, column: Ints) -> Sample:
        """The fitted clusters' entries in a column of `clusters`."""
        return Sample(column[self.fitted].astype(np.int64), self._run[self.fitted], len(self.runs))

    @cached_property
    def sizes(self) -> Sample:
        return self.sample(self.clusters.size)

    @property
    def congested_share(self) -> float:
        return float(np.mean([run.congested for run in self.observations] or 0))

    @property
    def unfinished_share(self) -> float:
        """Of all congested (road, sample) pairs, the share that is in unfinished clusters."""
        sizes = self.clusters.size
        return float(sizes[self.clusters.unfinished].sum() / max(sizes.sum(), 1))
