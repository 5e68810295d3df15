"""The column beside the map: the run's totals, the selected road, and the legend."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arztui.drawing import charts
from arztui.drawing.lines import Line, heading, line, spread, tall, wrap
from arztui.drawing.network_map import INCIDENT, MISSING
from arztui.drawing.numbers import counted, threshold_text
from arztui.drawing.palette import density_role
from arztui.workbench.model.inside import Detail
from arztui.workbench.model.state import State
from arztui_engine.analysis.congestion import Criterion
from arztui_engine.arrays import Floats, Ints
from arztui_engine.measured.record import Record
from arztui_engine.recording import Recording
from arztui_engine.solver.run import Run


@lru_cache(maxsize=2)
def _congested_counts(run: Recording, criterion: Criterion) -> Floats:
    counts = np.count_nonzero(criterion.congested(criterion.values(run)), axis=1)
    return np.where(run.gaps, np.nan, counts)


@lru_cache(maxsize=1)
def _missing_counts(record: Record) -> Ints:
    counts: Ints = np.count_nonzero(np.isnan(record.velocity), axis=1)
    return counts


def inspector(
    state: State,
    detail: Detail,
    road: int | None,
    arrows: bool,
    coloured: bool,
    width: int,
    height: int,
) -> list[Line]:
    run = detail.run
    rows, roads = 1 if height < 28 else 3, run.network.roads
    now, counts = state.playback.sample, _congested_counts(run, state.criterion)
    repeats = state.study.results.cases[state.key.case].scenario.run.repeats
    which = " measured" if isinstance(run, Record) else f" run {run.repeat + 1}/{repeats}"
    top = [
        spread(line((run.label, "strong")), line(which), width),
        *_activity(state, run, width),
        _figure(
            "congested", "no data" if run.gaps[now] else f"{counts[now]:,.0f} of {roads:,}", width
        ),
        *_history(state, counts, np.nanmax(counts), width, rows, "warn"),
    ]
    if isinstance(run, Run):
        top.append(_figure("vehicles", f"{run.vehicles[now]:,.1f}", width))
        top += _history(state, run.vehicles, run.vehicles.max(), width, rows, "heading")
    elif isinstance(run, Record) and (missing := _missing_counts(run)).any():
        top.append(_figure("missing", f"{missing[now]:,} of {roads:,}", width))
        top += _history(state, missing, roads, width, rows, "heading")
    top += [[]] * (rows > 1)
    if road is None:
        top.append(heading("Link" if isinstance(run, Record) else "Road", width))
        top += wrap("An arrow key or a click picks one.", width, "muted")
    elif isinstance(run, Run):
        top += _road(state, run, road, width, rows + 1)
        top += _profile(state, detail, road, width, rows)
    else:
        top += _link(state, run, road, width, rows + 1)
    legend = _legend(state, run, arrows, coloured)
    return tall(top, height - len(legend)) + legend


def _figure(name: str, value: str, width: int, role: str = "") -> Line:
    return spread(line((name, "muted")), line((value, role)), width)


def _history(
    state: State, values: NDArray[Any], top: float, width: int, rows: int, role: str | None
) -> list[Line]:
    whole = np.pad(values, (0, max(state.playback.samples - len(values), 0)))
    return charts.history(whole, top, state.playback.sample, width, rows, role)


def _activity(state: State, run: Recording, width: int) -> list[Line]:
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


def _condition(state: State, run: Recording, road: int) -> str:
    now, clusters = state.playback.sample, state.clusters()
    if not state.criterion.congested(state.criterion.values(run)[now, road]):
        return "free"
    if clusters.fresh and clusters.value:
        return f"in cluster #{clusters.value.at(now, run.network.roads)[road] + 1}"
    return "congested"


def _link(state: State, run: Recording, link: int, width: int, rows: int) -> list[Line]:
    network, speeds = run.network, state.criterion.values(run)[:, link]
    speed, name = speeds[state.playback.sample], network.road_names[link : link + 1]
    reading = line(("no reading", "muted"))
    if not np.isnan(speed):
        condition = line(_condition(state, run, link))
        reading = spread(line(("speed ", "muted"), f"{speed:.2f}"), condition, width)
    return [
        heading("Link", width, network.road_ids[link]),
        *(line((street, "strong")) for street in name if street),
        reading,
        line(("slowdown over time", "muted")),
        *_history(state, 1 - speeds, 1, width, rows, None),
        line((counted(int(np.sum(network.neighbours == link)), "neighbour"), "muted")),
    ]


def _road(state: State, run: Run, road: int, width: int, rows: int) -> list[Line]:
    network, now = run.network, state.playback.sample
    density, condition = run.density[now, road], _condition(state, run, road)
    street = network.road_names[road] if network.road_names else ""
    lines = [
        heading("Road", width, network.road_id(road)),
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
    return lines


def _profile(state: State, detail: Detail, road: int, width: int, rows: int) -> list[Line]:
    run, now = detail.run, state.playback.sample
    if not isinstance(run, Run) or run.cell_density is None:
        return wrap(f"along it: {detail.lack}", width, "muted")
    own = slice(*run.cell_offset[road : road + 2])
    profile = charts.resampled(run.cell_density[now, own], width)
    return [
        line((f"along it →, at t = {run.time_text(now)}", "muted")),
        *charts.bars(profile + 1e-6, rows, [density_role(value) for value in profile]),
    ]


def _legend(state: State, run: Recording, arrows: bool, coloured: bool) -> list[Line]:
    free, jammed = ("─→", "━▶") if arrows else ("⣤⣤", "▄▄")
    if arrows and run.network.is_point.all():
        free, jammed = "○●"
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
    if isinstance(run, Record) and _missing_counts(run).any():
        legend.append(line((MISSING, "faint"), (" no reading", "muted")))
    if len(run.incidents.road):
        count = run.incidents.active(run.time[state.playback.sample]).sum()
        legend.append(line((INCIDENT, "error"), (f" incident: {count:,} now", "muted")))
    return legend
