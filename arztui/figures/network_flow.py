"""The macroscopic fundamental diagram."""

from matplotlib.figure import Figure

from arztui.figures.page import COLOURS, add_footer, new_panels, run_title
from arztui.figures.scales import ramp, time_axis
from arztui_engine.analysis.network_flow import NetworkFlow
from arztui_engine.recording import Recording


def network_flow_figure(run: Recording, curve: NetworkFlow) -> Figure:
    figure, (axes,) = new_panels(1)
    axes.plot(curve.density, curve.flow, color="lightgrey", linewidth=0.5, zorder=1)
    colours = ramp(COLOURS[1], COLOURS[2], COLOURS[0], "#1b0c41")
    points = axes.scatter(curve.density, curve.flow, s=6, c=run.time, cmap=colours, zorder=2)
    axes.set(xlabel=f"mean density ({curve.density_unit})", ylabel=f"mean flow ({curve.flow_unit})")
    axes.set_xlim(0, 1.08 * curve.density.max() or 1)
    axes.set_ylim(0, 1.08 * curve.flow.max() or 1)
    time_axis(figure.colorbar(points).ax.yaxis, run)
    add_footer(figure, [f"{run_title(run)}. A point for each sample: means weighted by length."])
    return figure
