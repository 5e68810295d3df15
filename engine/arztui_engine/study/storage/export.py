"""A study's clusters, histograms and fits as CSV."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from arztui_engine.analysis.comparison import Comparison
from arztui_engine.analysis.findings import Findings
from arztui_engine.analysis.network_flow import NetworkFlow
from arztui_engine.analysis.space_time import SpaceTime
from arztui_engine.analysis.summary import Summary
from arztui_engine.recording import Recording
from arztui_engine.scenario.writing import inline
from arztui_engine.study.storage.csv_files import as_text, blank_if_missing, rows_of, write_csv
from arztui_engine.study.storage.results import Results

CLUSTER_COLUMNS = (
    "case label repeat threshold rank size start duration peak_roads unfinished warm_up"
)
HISTOGRAM_COLUMNS = (
    "case label threshold quantity first last position count frequency unfinished_count fitted"
    " blocks f f_low f_high unfinished_f line scaled_position"
)
_EXPONENTS = "alpha alpha_low alpha_high slope slope_low slope_high"
_FITS = f"{_EXPONENTS} s_c s_c_low s_c_high congested_share conclusion warnings"
SWEEP_COLUMNS = f"key with value case threshold {_FITS}"
COMPARISON_COLUMNS = f"label roads criterion reference sampling clusters {_FITS}"
DAY_COLUMNS = f"threshold day fitted {_EXPONENTS}"


def export_tables(results: Results, summary: Summary, folder: Path) -> list[Path]:
    record = results.run() if summary.cases[0].measured else None
    columns = CLUSTER_COLUMNS + " started" * bool(record)
    written = [
        write_csv(folder / "clusters.csv", columns, _clusters(summary, record)),
        write_csv(folder / "histogram.csv", HISTOGRAM_COLUMNS, _histograms(summary)),
    ]
    if summary.sweeps:
        written.append(write_csv(folder / "sweep.csv", SWEEP_COLUMNS, _sweeps(summary)))
    if record:
        written.append(write_csv(folder / "days.csv", DAY_COLUMNS, _days(summary)))
    return written


def export_comparison(comparison: Comparison, folder: Path) -> Path:
    rows = (
        (
            as_text(entry.label),
            *(entry.case.roads, entry.criterion, as_text(entry.reference), entry.sampling),
            entry.findings.clusters,
            *_fits(entry.findings),
        )
        for entry in comparison.entries
    )
    return write_csv(folder / "comparison.csv", COMPARISON_COLUMNS, rows)


def export_network_flow(run: Recording, curve: NetworkFlow, folder: Path) -> Path:
    rows = rows_of([], run.time, curve.density, curve.flow)
    return write_csv(folder / "network-flow.csv", "time density flow", rows)


def export_space_time(diagram: SpaceTime, folder: Path) -> Path:
    run, pieces = diagram.run, np.diff(diagram.first_piece)
    roads = np.repeat([as_text(run.network.road_id(road)) for road in diagram.route], pieces)
    edges = diagram.edges.round(9)
    rows = (
        row
        for time, values in zip(run.time.round(9).tolist(), diagram.values, strict=True)
        for row in rows_of([time], roads, edges[:-1], edges[1:], blank_if_missing(values))
    )
    return write_csv(folder / "space-time.csv", f"time road from to {diagram.measure}", rows)


def _clusters(summary: Summary, record: Recording | None) -> Iterator[Sequence[object]]:
    for index, case in enumerate(summary.cases):
        for findings in case.thresholds:
            found = findings.evidence.clusters
            started = (
                [np.array([record.time_text(s) for s in found.first_sample])] if record else []
            )
            yield from rows_of(
                (index, as_text(case.label)),
                found.repeat,
                np.full(len(found), findings.threshold),
                found.rank + 1,
                found.size,
                found.start,
                found.duration,
                found.peak,
                found.unfinished * 1,
                ~findings.evidence.after_warm_up * 1,
                *started,
            )


def _histograms(summary: Summary) -> Iterator[Sequence[object]]:
    for index, case in enumerate(summary.cases):
        for findings in case.thresholds:
            both = {"size": findings.sizes, "duration": findings.durations.spans}
            for quantity, distribution in both.items():
                (bins, unfinished), slope = distribution.bins(), distribution.slope
                low, high = (slope.s_min, slope.s_max) if slope else (0, 0)
                fitted = (bins.first >= low) & (bins.last <= high)
                nothing = np.full(len(fitted), None)
                line = 10**slope.intercept * bins.position**-slope.alpha if slope else nothing
                is_scaled = quantity == "size" and summary.common(findings.threshold)
                # Bins beyond the largest fitted value hold only unfinished clusters.
                f, f_low, f_high = (
                    np.append(column, nothing[len(column) :])
                    for column in distribution.frequencies()
                )
                yield from rows_of(
                    (index, as_text(case.label), findings.threshold, quantity),
                    bins.first,
                    bins.last,
                    bins.position,
                    bins.counts,
                    bins.frequency,
                    unfinished.counts,
                    fitted * 1,
                    np.full(len(fitted), case.blocks),
                    *(np.where(bins.counts > 0, one, nothing) for one in (f, f_low, f_high)),
                    unfinished.frequency / max(case.blocks, 1),
                    np.where(fitted, line, nothing),
                    bins.position / np.sqrt(case.intersections or 1) if is_scaled else nothing,
                )


def _sweeps(summary: Summary) -> Iterator[Sequence[object]]:
    for family in summary.sweeps:
        for value, index in zip(family.values, family.cases, strict=True):
            if type(value) not in (int, float):
                value = as_text(value if isinstance(value, str) else inline(value))
            for found in summary.cases[index].thresholds:
                place = family.key, as_text(family.label), value, index, found.threshold
                yield *place, *_fits(found)


def _days(summary: Summary) -> Iterator[Sequence[object]]:
    for found in summary.cases[0].thresholds:
        for day in found.days:
            yield (
                found.threshold,
                day.day,
                day.clusters,
                *_interval(day.likelihood),
                *_interval(day.slope),
            )


def _interval(fit: object, name: str = "alpha") -> list[float | None]:
    return [getattr(fit, field, None) for field in (name, "low", "high")]


def _fits(found: Findings) -> Sequence[object]:
    likelihood = found.sizes.likelihood
    return (
        *_interval(likelihood),
        *_interval(found.sizes.slope),
        *_interval(found.cutoff, "s_c"),
        found.congested_share,
        likelihood.conclusion if likelihood else "no fit",
        " ".join(found.health.warnings),
    )
