"""The network's flow against its density, with the present moment marked."""

from arztui.drawing.lines import Line, heading, notice
from arztui.drawing.plot import Series, scatter
from arztui.workbench.model.state import State
from arztui_engine.analysis.network_flow import NetworkFlow
from arztui_engine.recording import Recording

MOST_POINTS = 300


def flow_view(state: State, run: Recording, width: int, height: int) -> list[Line]:
    subject = state.serial, state.key
    answer = state.background.ask("flow", subject, len(run.time), lambda: NetworkFlow.of(run))
    if (curve := answer.value) is None:
        return notice("" if answer.error else "…", width, height)
    step, now = 1 + len(curve.flow) // MOST_POINTS, min(state.playback.sample, len(curve.flow) - 1)
    series = [
        Series(curve.density[::step], curve.flow[::step], "heading"),
        Series(curve.density[now : now + 1], curve.flow[now : now + 1], "mark", "●"),
    ]
    note = f"({curve.flow_unit}) against density ({curve.density_unit}); ● now"
    return [heading("Flow", width, note), *scatter(series, width, height - 1)]
