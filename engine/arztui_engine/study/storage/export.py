"""A study's clusters, histograms and sweeps as CSV."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arztui_engine.analysis.summary import Summary
from arztui_engine.files import atomic_write
from arztui_engine.scenario.writing import inline
from arztui_engine.text import printable

CLUSTER_COLUMNS = (
    "case label repeat threshold rank size start duration peak_roads unfinished warm_up"
)
HISTOGRAM_COLUMNS = (
    "case label threshold quantity first last position count frequency unfinished_count fitted"
)
SWEEP_COLUMNS = (
    "key with value case threshold alpha alpha_low alpha_high slope slope_low slope_high"
    " s_c s_c_low s_c_high congested_share warnings"
)


def export_tables(summary: Summary, folder: Path) -> list[Path]:
    written = [
        _write(folder / "clusters.csv", CLUSTER_COLUMNS, _clusters(summary)),
        _write(folder / "histogram.csv", HISTOGRAM_COLUMNS, _histograms(summary)),
    ]
    if summary.sweeps:
        written.append(_write(folder / "sweep.csv", SWEEP_COLUMNS, _sweeps(summary)))
    return written


def _as_text(label: str) -> str:
    """A spreadsheet would run a cell that starts with one of these; after ' it is plain text."""
    label = printable(label)
    return "'" + label if label.lstrip().startswith(tuple("=+-@＝＋－＠")) else label


def _write(path: Path, columns: str, rows: Iterable[Sequence[object]]) -> Path:
    with atomic_write(path) as file:
        text = io.TextIOWrapper(file, "utf-8", newline="")
        csv.writer(text, lineterminator="\n").writerow(columns.split())
        csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
        text.detach()
    return path


def _rows(place: Sequence[object], *columns: NDArray[Any]) -> Iterator[Sequence[object]]:
    return ((*place, *row) for row in zip(*(column.tolist() for column in columns), strict=True))


def _clusters(summary: Summary) -> Iterator[Sequence[object]]:
    for index, case in enumerate(summary.cases):
        for findings in case.thresholds:
            found = findings.evidence.clusters
            yield from _rows(
                (index, _as_text(case.label)),
                found.repeat,
                np.full(len(found), findings.threshold),
                found.rank + 1,
                found.size,
                found.start,
                found.duration,
                found.peak,
                found.unfinished * 1,
                ~findings.evidence.after_warm_up * 1,
            )


def _histograms(summary: Summary) -> Iterator[Sequence[object]]:
    for index, case in enumerate(summary.cases):
        for findings in case.thresholds:
            both = {"size": findings.sizes, "duration": findings.durations.spans}
            for quantity, distribution in both.items():
                (bins, unfinished), slope = distribution.bins(), distribution.slope
                low, high = (slope.s_min, slope.s_max) if slope else (0, 0)
                yield from _rows(
                    (index, _as_text(case.label), findings.threshold, quantity),
                    bins.first,
                    bins.last,
                    bins.position,
                    bins.counts,
                    bins.frequency,
                    unfinished.counts,
                    ((bins.first >= low) & (bins.last <= high)) * 1,
                )


def _sweeps(summary: Summary) -> Iterator[Sequence[object]]:
    for family in summary.sweeps:
        for value, index in zip(family.values, family.cases, strict=True):
            if type(value) not in (int, float):
                value = _as_text(value if isinstance(value, str) else inline(value))
            for found in summary.cases[index].thresholds:
                sizes = found.sizes
                fits = (sizes.likelihood, "alpha"), (sizes.slope, "alpha"), (found.cutoff, "s_c")
                yield (
                    *(family.key, _as_text(family.label), value, index, found.threshold),
                    *(getattr(f, name, None) for f, own in fits for name in (own, "low", "high")),
                    found.congested_share,
                    " ".join(found.health.warnings),
                )
