"""Traffic along a route, over time."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from arztui.figures.page import add_footer, as_label, new_panels, run_title
from arztui.figures.scales import MISSING, measure_label, sample_edges, smooth_colours, time_axis
from arztui_engine.analysis.space_time import SpaceTime

MOST_JOINTS = 30


def space_time_figure(diagram: SpaceTime) -> Figure:
    run, colours = diagram.run, smooth_colours(diagram.measure)
    figure, (axes,) = new_panels(1)
    times = sample_edges(run)
    image = axes.pcolorfast(times, diagram.edges, diagram.values.T, cmap=colours, vmin=0, vmax=1)
    joints = diagram.edges[diagram.first_piece]
    has_joints = diagram.by_cells and 1 < len(diagram.route) <= MOST_JOINTS
    if has_joints:
        axes.hlines(joints[1:-1], times[0], times[-1], color="grey", linewidth=0.3)
    if run.scenario.is_measured and len(diagram.route) <= MOST_JOINTS:
        names = [as_label(run.network.road_id(road), 16) for road in diagram.route]
        axes.set_yticks((joints[:-1] + joints[1:]) / 2, names)
    time_axis(axes.xaxis, run, most=4)
    axes.set_ylabel(f"{diagram.distance_name} along the route")
    figure.colorbar(image, label=measure_label(run, diagram.measure))
    notes = [
        f"{run_title(run)}: {diagram.title[:100]}. The route runs upwards.",
        "Grey lines part its roads." * has_joints,
    ]
    missing = [Patch(color=MISSING, label="no reading")] if np.isnan(diagram.values).any() else []
    add_footer(figure, notes, missing)
    return figure
