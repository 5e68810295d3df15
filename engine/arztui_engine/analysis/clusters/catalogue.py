"""The clusters of many runs as one table, without the runs' raw data."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from arztui_engine.analysis.clusters.finding import Clusters
from arztui_engine.arrays import Ints

ROW = np.dtype(
    [
        ("repeat", np.int64),
        ("rank", np.int64),  # within its run, from 0
        ("size", np.int64),
        ("span", np.int64),  # the duration in samples
        ("start", np.float64),
        ("duration", np.float64),
        ("peak", np.int64),
        ("unfinished", np.bool_),
    ]
)
Rows = NDArray[Any]


class Sample(NamedTuple):
    """Positive whole numbers to fit, and which of `runs` runs each came from."""

    values: Ints
    run: Ints
    runs: int


def rows_of(clusters: Clusters, repeat: int) -> Rows:
    rows = np.empty(len(clusters), ROW)
    rows["repeat"], rows["rank"] = repeat, np.arange(len(clusters))
    rows["size"], rows["span"], rows["peak"] = clusters.sizes, clusters.spans, clusters.peaks
    rows["start"], rows["duration"] = clusters.starts, clusters.durations
    rows["unfinished"] = clusters.unfinished
    return rows


@dataclass(frozen=True, eq=False)
class Catalogue:
    rows: Rows
    run: Ints
    runs: int

    @classmethod
    def of(cls, runs: Sequence[Rows]) -> "Catalogue":
        run = np.repeat(np.arange(len(runs)), [len(rows) for rows in runs])
        return cls(np.concatenate([np.empty(0, ROW), *runs]), run, len(runs))

    def sample(self, column: str, with_unfinished: bool) -> Sample:
        kept = ~self.rows["unfinished"] | with_unfinished
        return Sample(self.rows[column][kept], self.run[kept], self.runs)

    @property
    def unfinished_share(self) -> float:
        """Of all congested (road, sample) pairs, the share that is in unfinished clusters."""
        sizes = self.rows["size"]
        return float(sizes[self.rows["unfinished"]].sum() / max(sizes.sum(), 1))
