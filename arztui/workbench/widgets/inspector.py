"""The column beside the map: the run's totals, the selected road, and the legend."""

from functools import lru_cache

import numpy as np

from arztui.drawing import charts
from arztui.drawing.lines import Line, line, spread, tall
from arztui.drawing.network_map import INCIDENT, MISSING, SHADES
from arztui.drawing.numbers import moment, threshold_text
from arztui.drawing.palette import density_role
from arztui.drawing.scale_bar import scale_bar
from arztui.drawing.viewport import Viewport
from arztui.workbench.model.inside import Detail
from arztui.workbench.model.state import State
from arztui.workbench.widgets.readings import figure, over_time
from arztui.workbench.widgets.road_facts import road_facts
from arztui_engine.analysis.congestion import Criterion
from arztui_engine.analysis.travel import fates
from arztui_engine.arrays import Floats, Ints
from arztui_engine.measured.record import Record
from arztui_engine.recording import Recording
from arztui_engine.run import Run
from arztui_engine.solver.compiling import COMPILER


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
    view: Viewport | None,
    coloured: bool,
    size: tuple[int, int],
) -> list[Line]:
    """`view` is None where no map is shown."""
    run, (width, height) = detail.run, size
    rows, roads = 1 if height < 28 else 3, run.network.roads
    now, counts = state.playback.sample, _congested_counts(run, state.criterion)
    which = " measured" if isinstance(run, Record) else f" repeat {run.repeat}"
    congested = "no data" if run.gaps[now] else f"{counts[now]:,.0f} of {roads:,}"
    brief = height < 21 and road is not None  # the road's own charts need the room
    top = [
        spread(line((run.label, "strong")), line(which), width),
        _activity(state, run, width),
        figure("congested", congested, width),
        *over_time(state, counts, width, rows, "warn") * (not brief),
    ]
    if isinstance(run, Run):
        top += _vehicles(state, run, width, rows, brief)
    elif isinstance(run, Record) and (missing := _missing_counts(run)).any():
        top.append(figure("missing", f"{missing[now]:,} of {roads:,}", width))
        top += over_time(state, missing, width, rows, "heading")
    top += [[]] * (rows > 1) + road_facts(state, detail, road, width, rows)
    legend = _legend(state, run, view, coloured)
    return tall(top, height - len(legend)) + legend


def _vehicles(state: State, run: Run, width: int, rows: int, brief: bool) -> list[Line]:
    now = state.playback.sample
    count = f"{run.vehicles[now]:,.{0 if run.network.physical else 1}f}"
    lines = [
        figure("vehicles", count, width),
        *over_time(state, run.vehicles, width, rows, "heading"),
    ]
    if trips := fates(run):
        lines += [
            figure("waiting to start", f"{trips.waiting[now]:,.0f}", width),
            figure("arrived", f"{trips.completed[now]:,.0f}", width),
            figure("gave up", f"{trips.abandoned[now]:,.0f}", width),
        ]
    return lines[-1:] if brief and trips else lines[:1] if brief else lines


def _activity(state: State, run: Recording, width: int) -> Line:
    playback, clusters, simulator = state.playback, state.clusters().value, state.study.simulator
    if playback.ready < playback.samples:
        doing = f"simulating… {moment(run, -1)}"
        if not simulator.busy:
            doing = "stopped; r runs it"
        elif COMPILER.busy:
            doing = "compiling the kernels (once)…"
        elif routing := simulator.progress and simulator.progress.routing:
            doing = f"finding routes: gap {routing.gap:.0e}"
        return line((doing, "warn"))
    if state.replayed is not None and clusters and state.replayed < len(clusters):
        size = f" S {clusters.sizes[state.replayed]:,}"
        return figure(f"replaying run's #{state.replayed + 1}", size, width, "mark")
    return figure("clusters", "…" if clusters is None else f"{len(clusters):,}", width)


def _legend(state: State, run: Recording, view: Viewport | None, coloured: bool) -> list[Line]:
    colours = [charts.colour_legend(state.criterion.measure)] * coloured
    if view is None:
        return colours
    beyond = f"{state.criterion.side} {threshold_text(state.threshold)}"
    light, heavy = density_role(0.3), density_role(1)
    if view.arrows:
        others, jammed = "○●" if run.network.is_point.all() else ("─→", "━▶")
        key = line(
            (jammed, heavy), (f" {beyond}  ", "muted"), (others, light), (" the rest", "muted")
        )
    else:
        key = line(("⣿", light), (f"{SHADES}█", heavy), (f" none to all {beyond}", "muted"))
    legend = [key, *colours]
    if view.arrows and not view.compact and not np.isnan(run.network.green_from).all():
        legend.append(line(("↔ ↕", "strong"), (" the axis that has green", "muted")))
    if isinstance(run, Record) and _missing_counts(run).any():
        legend.append(line((MISSING, "faint"), (" no reading", "muted")))
    if len(run.incidents.road):
        count = run.incidents.active(run.time[state.playback.sample]).sum()
        legend.append(line((INCIDENT, "error"), (f" incident: {count:,} now", "muted")))
    return legend + scale_bar(run.network, view, 18)
