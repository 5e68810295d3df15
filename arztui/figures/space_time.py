"""Traffic along a route, over time."""

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from arztui.figures.page import as_label, new_panels, run_title, time_label
from arztui_engine.analysis.space_time import SpaceTime

MOST_JOINTS = 30


def space_time_figure(diagram: SpaceTime) -> Figure:
    run = diagram.run
    figure, (axes,) = new_panels(1)
    scale = "viridis" if diagram.measure == "density" else "viridis_r"
    colours = matplotlib.colormaps[scale].with_extremes(bad="lightgrey")
    times = np.append(run.time, run.time[-1] + run.interval) - run.interval / 2
    image = axes.pcolorfast(times, diagram.edges, diagram.values.T, cmap=colours, vmin=0, vmax=1)
    if diagram.by_cells and len(diagram.route) <= MOST_JOINTS:
        for joint in diagram.edges[diagram.first_piece[1:-1]]:
            axes.axhline(joint, color="grey", linewidth=0.3)
    axes.set(xlabel=time_label(run), ylabel=f"{diagram.distance_name} along the route")
    axes.set_title(f"{run_title(run)}: {as_label(diagram.title)}")
    figure.colorbar(image, label=diagram.measure)
    return figure
