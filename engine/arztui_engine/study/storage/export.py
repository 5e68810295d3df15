"""A study's clusters and histograms as CSV."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from arztui_engine.files import atomic_write
from arztui_engine.study.storage.results import Results
from arztui_engine.study.summary import Json, histograms_of
from arztui_engine.text import printable

CLUSTER_COLUMNS = "case label repeat threshold rank size start duration peak_roads unfinished"
HISTOGRAM_COLUMNS = (
    "case label threshold quantity first last position count frequency unfinished_count fitted"
)


def export_tables(results: Results, summary: Json, folder: Path) -> list[Path]:
    return [
        _write(folder / "clusters.csv", CLUSTER_COLUMNS, _clusters(results, summary)),
        _write(folder / "histogram.csv", HISTOGRAM_COLUMNS, _histograms(summary)),
    ]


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


def _clusters(results: Results, summary: Json) -> Iterator[Sequence[object]]:
    for index, case in enumerate(summary["cases"]):
        label = _as_text(case["label"])
        for entry in case["thresholds"]:
            threshold = entry["threshold"]
            for row in results.catalogue(index, threshold).rows.tolist():
                repeat, rank, size, _, start, duration, peak, unfinished = row
                place = index, label, repeat, threshold, rank + 1
                yield *place, size, start, duration, peak, int(unfinished)


def _histograms(summary: Json) -> Iterator[Sequence[object]]:
    for index, case in enumerate(summary["cases"]):
        for entry in case["thresholds"]:
            for quantity, distribution in (("size", entry), ("duration", entry["durations"])):
                place = index, _as_text(case["label"]), entry["threshold"], quantity
                bins, unfinished = histograms_of(case, distribution)
                slope = distribution["slope"] or {"s_min": 0, "s_max": 0}
                fitted = (bins.first >= slope["s_min"]) & (bins.last <= slope["s_max"])
                columns = bins.first, bins.last, bins.position, bins.counts, bins.frequency
                listed = [array.tolist() for array in (*columns, unfinished.counts, fitted * 1)]
                yield from ((*place, *row) for row in zip(*listed, strict=True))
