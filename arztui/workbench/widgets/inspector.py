"""The column beside the map: the run's totals, the selected road, and the legend."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arztui.drawing import charts
from arztui.drawing.lines import Line, heading, line, spread, tall, wrap
from arztui.drawing.network_map import INCIDENT
from arztui.drawing.numbers import counted, threshold_text
from arztui.drawing.palette import density_role
from arztui.workbench.model.state import State
from arztui_engine.analysis.congestion import Criterion
from arztui_engine.arrays import Ints
from arztui_engine.solver.run import Run


@lru_cache(maxsize=2)
def _congested_counts(run: Run, criterion: Criterion) -> Ints:
    counts: Ints = np.count_nonzero(criterion.congested(criterion.values(run)), axis=1)
    return counts


def inspector(
    state: State, run: Run, road: int | None, arrows: bool, coloured: bool, width: int, height: int
) -> list[Line]:
    rows = 1 if height < 28 else 3
    now, counts = state.playback.sample, _congested_counts(run, state.criterion)
    repeats = state.study.results.cases[state.key.case].scenario.run.repeats
    top = [
        spread(line((run.label, "strong")), line(f" run {run.repeat + 1}/{repeats}"), width),
        *_activity(state, run, width),
        _figure("congested", f"{counts[now]:,} of {run.network.roads:,}", width),
        *_history(state, counts, counts.max(), width, rows, "warn"),
        _figure("vehicles", f"{run.vehicles[now]:,.1f}", width),
        *_history(state, run.vehicles, run.vehicles.max(), width, rows, "heading"),
        *([[]] * (rows > 1)),
        *_road(state, run, road, width, rows + 1),
    ]
    legend = _legend(state, run, arrows, coloured)
    return tall(top, height - len(legend)) + legend


def _figure(name: str, value: str, width: int, role: str = "") -> Line:
    return spread(line((name, "muted")), line((value, role)), width)


def _history(
    state: State, values: NDArray[Any], top: float, width: int, rows: int, role: str | None
) -> list[Line]:
    whole = np.pad(values, (0, max(state.playback.samples - len(values), 0)))
    return charts.history(whole, top, state.playback.sample, width, rows, role)


def _activity(state: State, run: Run, width: int) -> list[Line]:
    playback, clusters = state.playback, state.clusters().value
    if playback.ready < playback.samples:
        if not state.study.simulator.busy:
            return [line(("stopped; r runs it", "warn"))]
        if playback.ready == 1 and state.study.simulator.compiling:
            return [line(("compiling the kernels (once)…", "warn"))]
        return [line((f"simulating… t = {run.time[-1]:g}", "warn"))]
    if state.replayed is not None and clusters and state.replayed < len(clusters):
        size = f" S {clusters.sizes[state.replayed]:,}"
        return [_figure(f"replaying run's #{state.replayed + 1}", size, width, "mark")]
    return [_figure("clusters", "…" if clusters is None else f"{len(clusters):,}", width)]


def _road(state: State, run: Run, road: int | None, width: int, rows: int) -> list[Line]:
    if road is None:
        return [heading("Road", width), *wrap("An arrow key or a click picks one.", width, "muted")]
    network, now = run.network, state.playback.sample
    density, clusters = run.density[now, road], state.clusters()
    condition = "free"
    if state.criterion.congested(state.criterion.values(run)[now, road]):
        condition = "congested"
        if clusters.fresh and clusters.value:
            condition = f"in cluster #{clusters.value.at(now, network.roads)[road] + 1}"
    street = network.road_names[road] if network.road_names else ""
    lines = [
        heading("Road", width, network.road_ids[road] if network.road_ids else str(road)),
        line((street or network.road_name(road), "strong")),
        spread(line(("density ", "muted"), f"{density:.2f}"), line(condition), width),
        *_history(state, run.density[:, road], 1, width, rows, None),
    ]
    if run.velocity is not None:
        left = run.incidents.capacity_left(run.time[now], network.roads)[road]
        incident = "" if left == 1 else f"{left:.0%} can leave" if left else "closed"
        speed = line(("speed ", "muted"), f"{run.velocity[now, road]:.2f}")
        lines.insert(3, spread(speed, line((incident, "error")), width))
    if not np.isnan(network.green_from[road]):
        red = network.red(run.time[now], run.scenario.signals.cycle)[road]
        lines.append(
            _figure("signal", "red" if red else "green", width, "error" if red else "good")
        )
    if not network.lattice_size:
        facts = f"length {network.length[road]:.2g} speed {network.speed[road]:.2g}"
        lines.append(line((f"{counted(network.lanes[road], 'lane')} {facts}", "muted")))
    profile = run.final_state[0, run.cell_offset[road] : run.cell_offset[road + 1]]
    if len(profile):
        profile = charts.resampled(profile, width)
        lines.append(line((f"along it, at t = {run.time[-1]:g}", "muted")))
        lines += charts.bars(profile + 1e-6, rows - 1, [density_role(value) for value in profile])
    return lines


def _legend(state: State, run: Run, arrows: bool, coloured: bool) -> list[Line]:
    free, jammed = ("─→", "━▶") if arrows else ("⣤⣤", "▄▄")
    above = f" {state.criterion.side} {threshold_text(state.threshold)}"
    legend = [
        line(
            (free, density_role(0.3)),
            (" free  ", "muted"),
            (jammed, density_role(1)),
            (above, "muted"),
        )
    ]
    if coloured:
        legend.append(charts.colour_legend(state.criterion.measure))
    if arrows and not np.isnan(run.network.green_from).all():
        legend.append(line(("↔ ↕", "strong"), (" the axis that has green", "muted")))
    if len(run.incidents.road):
        count = run.incidents.active(run.time[state.playback.sample]).sum()
        legend.append(line((INCIDENT, "error"), (f" incident: {count:,} now", "muted")))
    return legend
