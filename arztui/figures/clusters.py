"""Where a run's clusters lie, and how they grow and dissolve."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from arztui.figures.maps import Layer, Shapes
from arztui.figures.page import (
    PAGE_WIDTH,
    add_footer,
    columns_for,
    name_panels,
    notice,
    run_title,
)
from arztui.figures.scales import (
    FREE,
    JAMMED,
    STANDING,
    criterion_text,
    ramp,
    sample_edges,
    time_axis,
)
from arztui_engine.analysis.clusters.finding import find_clusters
from arztui_engine.analysis.congestion import Criterion
from arztui_engine.arrays import Bools, Ints
from arztui_engine.recording import Recording

# As in the paper's figures.
RANKS = (1, 2, 3, 5, 10, 20)
MOST_PIXELS = 1000
SHARES = ramp("#f59b42", JAMMED, STANDING)


def _draw_place(axes: Axes, shapes: Shapes, roads: Ints, member: Bools) -> None:
    share = np.zeros(shapes.network.roads)
    share[roads] = member.mean(axis=0)
    share = share[shapes.piece]
    width = 0.8 * shapes.frame(axes, share > 0)
    Layer(axes, shapes, 0.6 * width, zorder=1).show(share == 0, FREE)
    Layer(axes, shapes, max(1.3 * width, 0.6), zorder=2).show(share > 0, SHARES(share))


def _draw_life(axes: Axes, run: Recording, first: int, member: Bools) -> None:
    (samples, roads), order = member.shape, np.lexsort((-member.sum(axis=0), member.argmax(axis=0)))
    picture = member[:: -(-samples // MOST_PIXELS), order[:: -(-roads // MOST_PIXELS)]].T
    edges = sample_edges(run, first, first + samples)
    axes.imshow(
        picture.astype(np.float32),
        cmap=ramp("white", JAMMED),
        norm=Normalize(0, 1),
        aspect="auto",
        interpolation="nearest",
        origin="lower",
        extent=(edges[0], edges[-1], 0.5, roads + 0.5),
    )
    time_axis(axes.xaxis, run, first, first + samples, most=3)
    margin = 0.04 * (edges[-1] - edges[0])
    axes.set(xlim=(edges[0] - margin, edges[-1] + margin), ylim=(0.5, 1.06 * roads + 0.7))
    axes.yaxis.set_major_locator(MaxNLocator(3, integer=True, min_n_ticks=1))


def ranked_clusters(run: Recording, criterion: Criterion) -> Figure:
    clusters = find_clusters(run, criterion.threshold, measure=criterion.measure)
    about = f"{run_title(run)}, {criterion_text(criterion)}"
    if not (ranks := [rank for rank in RANKS if rank <= len(clusters)]):
        return notice(f"{about}: there are no clusters.")
    columns, shapes = columns_for(len(ranks)), Shapes(run.network)
    rows = math.ceil(len(ranks) / columns)
    figure = Figure((PAGE_WIDTH * (1 if columns > 1 else 0.65), 3.2 * rows), layout="constrained")
    grid = figure.add_gridspec(2 * rows, columns, height_ratios=[1.7, 1] * rows)
    maps, titles = [], []
    for place, rank in enumerate(ranks):
        row, column = divmod(place, columns)
        where, when = (figure.add_subplot(grid[2 * row + part, column]) for part in (0, 1))
        roads, member = clusters.footprint(rank - 1)
        _draw_place(where, shapes, roads, member)
        _draw_life(when, run, int(clusters.first_sample[rank - 1]), member)
        when.set_ylabel("roads, as they join" * (column == 0))
        maps.append(where)
        titles.append(f"rank {rank}: S = {clusters.sizes[rank - 1]:,}")
    name_panels(maps, titles, [["unfinished"] * int(clusters.unfinished[r - 1]) for r in ranks])
    scale, label = ScalarMappable(Normalize(0, 1), SHARES), "share of the cluster's life"
    figure.colorbar(scale, ax=figure.axes, label=label, shrink=0.8 / rows, aspect=25, panchor=False)
    notes = [
        f"{about}. Above: each cluster's roads, by how long they belong to it. Below: when they do,"
        " in the order in which they first join; the red area is S. Each has its own scales."
    ]
    add_footer(figure, notes)
    return figure
