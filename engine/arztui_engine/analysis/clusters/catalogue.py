"""The clusters of any number of runs as one table, without the runs' raw data."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arztui_engine.analysis.clusters.finding import Clusters
from arztui_engine.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Catalogue:
    """Each column has an entry for each cluster."""

    repeat: Ints
    rank: Ints  # within its run, from 0
    size: Ints
    first_sample: Ints
    span: Ints  # the duration in samples
    start: Floats
    duration: Floats
    peak: Ints
    roads: Ints
    lowest_road: Ints
    unfinished: Bools

    def __len__(self) -> int:
        return len(self.size)

    def __getitem__(self, chosen: NDArray[Any]) -> "Catalogue":
        return Catalogue(*(getattr(self, column.name)[chosen] for column in fields(self)))

    @classmethod
    def of(cls, clusters: Clusters, repeat: int) -> "Catalogue":
        return cls(
            repeat=np.full(len(clusters), repeat),
            rank=np.arange(len(clusters)),
            size=clusters.sizes,
            first_sample=clusters.first_sample,
            span=clusters.spans,
            start=clusters.starts,
            duration=clusters.durations,
            peak=clusters.peaks,
            roads=clusters.roads,
            lowest_road=clusters.lowest_roads,
            unfinished=clusters.unfinished,
        )

    @classmethod
    def joined(cls, parts: Sequence["Catalogue"]) -> "Catalogue":
        nothing = np.empty(0, bool)  # gives way to every other type

        def column(name: str) -> Any:
            return np.concatenate([nothing, *(getattr(part, name) for part in parts)])

        return cls(*(column(field.name) for field in fields(cls)))
