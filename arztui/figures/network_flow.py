"""The macroscopic fundamental diagram."""

from matplotlib.figure import Figure

from arztui.figures.page import new_panels, run_title, time_label
from arztui_engine.analysis.network_flow import NetworkFlow
from arztui_engine.recording import Recording


def network_flow_figure(run: Recording, curve: NetworkFlow) -> Figure:
    figure, (axes,) = new_panels(1)
    axes.plot(curve.density, curve.flow, color="lightgrey", linewidth=0.5, zorder=1)
    points = axes.scatter(curve.density, curve.flow, s=6, c=run.time, cmap="cividis_r", zorder=2)
    axes.set(
        xlabel=f"mean density ({curve.density_unit})",
        ylabel=f"mean flow ({curve.flow_unit})",
        title=run_title(run),
    )
    axes.set_xlim(left=0)
    axes.set_ylim(bottom=0)
    figure.colorbar(points, label=time_label(run))
    return figure
