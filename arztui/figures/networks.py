"""One run on its network."""

import math
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.art3d import Line3DCollection

from arztui.figures.page import COLOURS, new_panels, run_title
from arztui_engine.analysis.clusters.finding import find_clusters
from arztui_engine.analysis.congestion import Criterion
from arztui_engine.analysis.evidence import View
from arztui_engine.arrays import Floats
from arztui_engine.network.graph import Network
from arztui_engine.recording import Recording

# As in the paper's figures.
SNAPSHOT_TIMES = (0, 5, 50)
RANKS = (1, 2, 3, 5, 10, 20)


def _segments(network: Network, two_way_gap: float = 0) -> Floats:
    """roads x 2 ends x (x, y), each moved to its right by a share of a typical road."""
    ends = network.plane_xy[np.column_stack([network.source, network.target])]
    ends[network.is_point, :, 0] += (
        np.array([-0.3, 0.3]) * network.typical_span
    )  # or they would not show
    along = ends[:, 1] - ends[:, 0]
    right = along[:, ::-1] * (1, -1) / np.maximum(np.hypot(*along.T), 1e-300)[:, None]
    shift = right * network.is_two_way[:, None] * two_way_gap * network.typical_span
    return np.asarray(ends + shift[:, None])


def _line_width(network: Network) -> float:
    return float(np.clip(28 / math.sqrt(network.roads), 0.2, 3))


def _telling_times(run: Recording, criterion: Criterion) -> Sequence[float]:
    """The paper's; but where trips or incidents make jams come and go, around their worst."""
    end, day = float(run.time[-1]), View.of(run.scenario, 0).day
    if not (
        day or run.scenario.trips.duration or run.scenario.has_demand or len(run.incidents.road)
    ):
        return SNAPSHOT_TIMES if end >= SNAPSHOT_TIMES[-1] else (0, end / 2, end)
    first = min(run.sample_at(run.scenario.analysis.warm_up), len(run.time) - 1)
    counts = criterion.congested(criterion.values(run)[first:]).sum(axis=1)
    worst = float(run.time[first + counts.argmax()])
    apart = min(day or end, end) / (12 if run.scenario.is_measured else 5)
    return worst - apart, worst, worst + apart


def snapshots(run: Recording, criterion: Criterion) -> Figure:
    times, values = _telling_times(run, criterion), criterion.values(run)
    scale = "viridis" if criterion.measure == "density" else "viridis_r"
    colours = matplotlib.colormaps[scale].with_extremes(bad="lightgrey")
    figure, panels = new_panels(len(times), height=2.4)
    for axes, time in zip(panels, times, strict=True):
        sample = int(np.abs(run.time - time).argmin())
        roads = LineCollection(
            list(_segments(run.network, 0.07)), linewidth=_line_width(run.network)
        )
        roads.set(array=values[sample], cmap=colours, clim=(0, 1))
        axes.add_collection(roads)
        if len(closed := run.incidents.road[run.incidents.active(run.time[sample])]):
            spots = (_segments(run.network, 0.07)[closed] * [[0.25], [0.75]]).sum(axis=1)
            axes.plot(*spots.T, "x", color="red", markersize=4, label="incident")
            axes.legend(loc="lower center", bbox_to_anchor=(0.5, -0.1))
        axes.autoscale()
        axes.margins(0.01)
        axes.set_aspect("equal", adjustable="datalim")
        axes.set_title(("" if run.has_clock else "$t$ = ") + run.time_text(sample))
        axes.set_axis_off()
    figure.colorbar(
        roads,
        ax=panels,
        label="speed over reference; grey is missing"
        if run.scenario.is_measured
        else criterion.measure,
        shrink=0.8,
    )
    figure.suptitle(run_title(run))
    return figure


def ranked_clusters(run: Recording, threshold: float) -> Figure:
    """Time runs along the long axis, with the network at t = 0 in blue."""
    clusters = find_clusters(run, threshold)
    ranks = [rank for rank in RANKS if rank <= len(clusters)]
    figure, panels = new_panels(max(len(ranks), 1), height=2.1, projection="3d")
    segments = _segments(run.network)

    def lines(roads: Any, times: Any, **style: Any) -> Any:
        moments = np.broadcast_to(np.reshape(times, (-1, 1, 1)), (len(roads), 2, 1))
        return Line3DCollection(np.concatenate([moments, segments[roads]], axis=2), **style)

    for axes in panels:
        axes.add_collection3d(lines(np.arange(len(segments)), 0.0, color=COLOURS[0], linewidth=0.3))
        axes.set(
            xlim=(0, run.time[-1]),
            xlabel="minutes" if run.has_clock else "$t$",
            yticks=[],
            zticks=[],
            title="no clusters",
        )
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
    figure.suptitle(f"{run_title(run)}, threshold {threshold:g}")
    return figure
