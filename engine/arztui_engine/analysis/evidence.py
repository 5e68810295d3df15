"""What is kept of each recording, and the same for all the runs of a case."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from arztui_engine.analysis.clusters.catalogue import Catalogue
from arztui_engine.analysis.clusters.finding import join
from arztui_engine.analysis.congestion import Criterion
from arztui_engine.analysis.fits.sample import Sample
from arztui_engine.arrays import Bools, Ints
from arztui_engine.recording import Recording
from arztui_engine.scenario.schema import Scenario


class View(NamedTuple):
    """All that an observation depends on, besides its recording."""

    criterion: Criterion

    @classmethod
    def of(cls, case: Scenario, threshold: float) -> "View":
        return cls(Criterion("density", threshold))


class Observation(NamedTuple):
    clusters: Catalogue


def observe(recording: Recording, view: View) -> Observation:
    congested = view.criterion.congested(view.criterion.values(recording))
    clusters = join(recording, congested, view.criterion.threshold)
    return Observation(Catalogue.of(clusters, recording.repeat))


@dataclass(frozen=True, eq=False)
class Evidence:
    """What every statistic is computed from. Unless `thorough`, slow ones give PENDING."""

    case: Scenario
    view: View
    runs: Sequence[Observation]
    thorough: bool = True

    @cached_property
    def clusters(self) -> Catalogue:
        return Catalogue.joined([run.clusters for run in self.runs])

    @property
    def with_unfinished(self) -> bool:
        return self.case.analysis.unfinished == "include"

    @cached_property
    def fitted(self) -> Bools:
        return ~self.clusters.unfinished | self.with_unfinished

    def sample(self, column: Ints) -> Sample:
        """The fitted clusters' entries in a column of `clusters`."""
        run = np.repeat(np.arange(len(self.runs)), [len(run.clusters) for run in self.runs])
        return Sample(column[self.fitted].astype(np.int64), run[self.fitted], len(self.runs))

    @cached_property
    def sizes(self) -> Sample:
        return self.sample(self.clusters.size)

    @property
    def unfinished_share(self) -> float:
        """Of all congested (road, sample) pairs, the share that is in unfinished clusters."""
        sizes = self.clusters.size
        return float(sizes[self.clusters.unfinished].sum() / max(sizes.sum(), 1))
