"""Figures for a paper, as PNG and PDF. Needs matplotlib, the `plots` extra."""

import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from mpl_toolkits.mplot3d.art3d import Line3DCollection

from arztui.drawing.distribution import bin_points, entry_at, slope_line
from arztui.drawing.numbers import estimate
from arztui_engine.analysis.clusters.finding import find_clusters
from arztui_engine.arrays import Floats
from arztui_engine.files import atomic_write
from arztui_engine.network.graph import Network
from arztui_engine.solver.run import Run
from arztui_engine.study.storage.results import Results
from arztui_engine.study.summary import Json, histograms_of
from arztui_engine.text import printable

COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#000000")
MARKERS = "o^sDvP*X"
PAGE_WIDTH = 7.0
MOST_PANELS = 24
# As in the paper's figures.
SNAPSHOT_TIMES = (0, 5, 50)
RANKS = (1, 2, 3, 5, 10, 20)
STYLE = {"font.size": 8, "pdf.fonttype": 42, "legend.frameon": False, "legend.fontsize": 7}


def export_figures(results: Results, summary: Json, folder: Path) -> list[Path]:
    written = []
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        for name, figure in _figures(results, summary):
            for suffix in ("png", "pdf"):
                written.append(folder / f"{name}.{suffix}")
                with atomic_write(written[-1]) as file:
                    figure.savefig(file, format=suffix, dpi=300)
    return written


def _figures(results: Results, summary: Json) -> Iterator[tuple[str, Figure]]:
    threshold = summary["cases"][0]["thresholds"][0]["threshold"]
    yield "distribution", _per_case(summary, threshold)
    if any(scaling["threshold"] == threshold for scaling in summary["scaling"]):
        yield "collapse", _side_by_side(summary, [threshold])
    thresholds = [entry["threshold"] for entry in summary["cases"][0]["thresholds"]]
    yield "thresholds", _side_by_side(summary, thresholds[:MOST_PANELS])
    if results.runs:
        largest = max(results.runs, key=lambda key: summary["cases"][key.case]["roads"])
        run = results.run(*largest)
        yield "snapshots", _snapshots(run)
        yield "clusters", _ranked_clusters(run, threshold)


def _label(text: str) -> str:
    """A dollar sign would start mathematics."""
    return printable(text[:60]).replace("$", r"\$")


def _panels(count: int, height: float = 2.5, **keywords: Any) -> tuple[Figure, list[Any]]:
    columns = min(count, 3)
    rows = math.ceil(count / columns)
    size = (PAGE_WIDTH, height * rows) if count > 1 else (0.65 * PAGE_WIDTH, 1.4 * height)
    figure = Figure(size, layout="constrained")
    return figure, [figure.add_subplot(rows, columns, i + 1, **keywords) for i in range(count)]


def _draw_case(axes: Axes, index: int, case: Json, entry: Json, unit: float, label: str) -> None:
    fitted, unfinished = histograms_of(case, entry)
    style: Json = {"color": COLOURS[index % len(COLOURS)], "linestyle": "", "markersize": 4}
    shape = MARKERS[index % len(MARKERS)]
    axes.plot(*bin_points(fitted, case["runs"], unit), marker=shape, label=label, **style)
    axes.plot(*bin_points(unfinished, case["runs"], unit), marker="x", alpha=0.6, **style)


def _finish(axes: Axes, slope: Json | None, title: str, x_label: str) -> None:
    if not any(len(np.asarray(points.get_xdata())) for points in axes.lines):
        axes.set(xlim=(1, 100), ylim=(0.01, 1))
    axes.plot(*slope_line(slope), "k-", linewidth=1)
    axes.set(xscale="log", yscale="log", xlabel=x_label, ylabel="$F(S)$ per run")
    axes.set_title(f"{title}\nslope {estimate(slope)}", fontsize=8)


def _legend_below(figure: Figure, cases: list[Line2D]) -> None:
    cross = Line2D([], [], marker="x", color="grey", linestyle="", markersize=4, label="unfinished")
    columns = round(figure.get_figwidth() / 1.1)
    figure.legend(handles=[*cases, cross], loc="outside lower center", ncols=columns)


def _per_case(summary: Json, threshold: float) -> Figure:
    cases = summary["cases"][:MOST_PANELS]
    figure, panels = _panels(len(cases))
    for index, (axes, case) in enumerate(zip(panels, cases, strict=True)):
        entry = entry_at(case, threshold) or case["thresholds"][0]
        _draw_case(axes, index, case, entry, 1, "")
        title = f"{_label(case['label'])}, threshold {entry['threshold']:g}"
        _finish(axes, entry["slope"], title, "$S$")
    _legend_below(figure, [])
    return figure


def _side_by_side(summary: Json, thresholds: list[float]) -> Figure:
    figure, panels = _panels(len(thresholds), height=2.9)
    for axes, threshold in zip(panels, thresholds, strict=True):
        common = next((one for one in summary["scaling"] if one["threshold"] == threshold), None)
        cases = summary["cases"][:MOST_PANELS]
        for index, case in enumerate(cases):
            if entry := entry_at(case, threshold):
                unit = math.sqrt(case["intersections"] or 1) if common else 1
                _draw_case(axes, index, case, entry, unit, " " + _label(case["label"]))
        slope = (common or entry_at(cases[0], threshold) or {})["slope"]
        x_label = r"$S/\sqrt{N}$" if common else "$S$"
        title = f"threshold {threshold:g}"
        if not common and len(cases) > 1:
            title += f"; the line is for {_label(cases[0]['label'])}"
        _finish(axes, slope, title, x_label)
    _legend_below(figure, [one for one in panels[0].lines if str(one.get_label()).startswith(" ")])
    return figure


def _segments(network: Network, two_way_gap: float = 0) -> Floats:
    """roads x 2 ends x (x, y), each moved to its right by a share of a typical road."""
    ends = network.plane_xy[np.column_stack([network.source, network.target])]
    along = ends[:, 1] - ends[:, 0]
    right = along[:, ::-1] * (1, -1) / np.maximum(np.hypot(*along.T), 1e-300)[:, None]
    shift = right * network.is_two_way[:, None] * two_way_gap * network.typical_span
    return np.asarray(ends + shift[:, None])


def _line_width(network: Network) -> float:
    return float(np.clip(28 / math.sqrt(network.roads), 0.2, 3))


def _snapshots(run: Run) -> Figure:
    times = (
        SNAPSHOT_TIMES if run.time[-1] >= SNAPSHOT_TIMES[-1] else np.linspace(0, run.time[-1], 3)
    )
    figure, panels = _panels(len(times), height=2.4)
    for axes, time in zip(panels, times, strict=True):
        sample = int(np.abs(run.time - time).argmin())
        roads = LineCollection(
            list(_segments(run.network, 0.07)), linewidth=_line_width(run.network)
        )
        roads.set(array=run.density[sample], cmap="viridis", clim=(0, 1))
        axes.add_collection(roads)
        axes.autoscale()
        axes.margins(0.01)
        axes.set_aspect("equal", adjustable="datalim")
        axes.set_title(f"$t$ = {run.time[sample]:g}")
        axes.set_axis_off()
    figure.colorbar(roads, ax=panels, label="density", shrink=0.8)
    figure.suptitle(f"{_label(run.label)}, repeat {run.repeat}")
    return figure


def _ranked_clusters(run: Run, threshold: float) -> Figure:
    """Time runs along the long axis, with the network at t = 0 in blue."""
    clusters = find_clusters(run, threshold)
    ranks = [rank for rank in RANKS if rank <= len(clusters)]
    figure, panels = _panels(max(len(ranks), 1), height=2.1, projection="3d")
    segments = _segments(run.network)

    def lines(roads: Any, times: Any, **style: Any) -> Any:
        moments = np.broadcast_to(np.reshape(times, (-1, 1, 1)), (len(roads), 2, 1))
        return Line3DCollection(np.concatenate([moments, segments[roads]], axis=2), **style)

    for axes in panels:
        axes.add_collection3d(lines(np.arange(len(segments)), 0.0, color=COLOURS[0], linewidth=0.3))
        axes.set(xlim=(0, run.time[-1]), xlabel="$t$", yticks=[], zticks=[], title="no clusters")
        axes.set_box_aspect((2, 1, 1))
    for axes, rank in zip(panels, ranks, strict=False):
        roads, member = clusters.footprint(rank - 1)
        sample, column = np.nonzero(member[:: max(1, member.size // 200_000)])
        sample = sample * max(1, member.size // 200_000) + clusters.first_sample[rank - 1]
        dense = len(sample) > 500
        style = {"color": COLOURS[4], "linewidth": 0.3 if dense else 1.2, "rasterized": dense}
        axes.add_collection3d(lines(roads[column], run.time[sample], **style), autolim=False)
        unfinished = ", unfinished" if clusters.unfinished[rank - 1] else ""
        axes.set_title(f"rank {rank}: $S$ = {clusters.sizes[rank - 1]:,}{unfinished}")
    figure.suptitle(f"{_label(run.label)}, repeat {run.repeat}, threshold {threshold:g}")
    return figure
