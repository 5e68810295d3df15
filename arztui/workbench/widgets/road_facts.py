"""The inspector's part on the selected road or link."""

import numpy as np

from arztui.drawing import charts
from arztui.drawing.lines import Line, heading, line, spread, wrap
from arztui.drawing.numbers import counted, moment
from arztui.drawing.palette import density_role
from arztui.workbench.model.inside import Detail
from arztui.workbench.model.state import State
from arztui.workbench.widgets.readings import figure, over_time
from arztui_engine.recording import Recording
from arztui_engine.run import Run
from arztui_engine.scenario.equilibrium import critical_density

# Of a measured link's reference speed.
FLOWING = 0.8


def road_facts(state: State, detail: Detail, road: int | None, width: int, rows: int) -> list[Line]:
    run = detail.run
    if road is None:
        noun = "Road" if isinstance(run, Run) else "Link"
        return [heading(noun, width), *wrap("An arrow key or a click picks one.", width, "muted")]
    if not isinstance(run, Run):
        return _link(state, run, road, width, rows + 1)
    return [
        heading("Road", width, run.network.road_id(road)),
        line((run.network.street(road), "strong")),
        *_now(state, run, road, width),
        *over_time(state, run.density[:, road], width, rows + 1, density_role),
        *_profile(state, detail, road, width, rows),
        *_fixed(run, road, width),
    ]


def _condition(state: State, run: Recording, road: int) -> str:
    """Short of congested, a road is free only below the density of its greatest flux."""
    now, clusters = state.playback.sample, state.clusters()
    value = state.criterion.values(run)[now, road]
    if state.criterion.congested(value):
        if clusters.fresh and clusters.value:
            return f"in cluster #{clusters.value.at(now, run.network.roads)[road] + 1}"
        return "congested"
    if run.density is None:
        return "free" if value >= FLOWING else "slow"
    return "free" if run.density[now, road] <= critical_density(run.scenario) else "dense"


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
        *over_time(state, speeds, width, rows, lambda speed: density_role(1 - speed)),
        line((counted(int(np.sum(network.neighbours == link)), "neighbour"), "muted")),
    ]


def _now(state: State, run: Run, road: int, width: int) -> list[Line]:
    network, now, lines = run.network, state.playback.sample, []
    density = run.density[now, road]
    if run.velocity is not None:
        left = run.incidents.capacity_left(run.time[now], network.roads)[road]
        incident = "" if left == 1 else f"{left:.0%} can leave" if left else "closed"
        speed = run.velocity[now, road]
        text, hourly = f"{speed:.2f}", 60 * speed * network.speed[road]
        if network.physical and network.physical.has_lengths:
            text = f"{hourly:.0f} km/h"
        lines.append(spread(line(("speed ", "muted"), text), line((incident, "error")), width))
        if network.physical:
            flow, most = density * network.breadth[road] * hourly, network.physical.capacity[road]
            lines.append(figure("vehicles/h", f"{flow:,.0f} of {most:,.0f}", width))
    if not np.isnan(network.green_from[road]):
        red = network.red(run.time[now], run.scenario.signals.cycle)[road]
        lines.append(figure("signal", "red" if red else "green", width, "error" if red else "good"))
    condition = line(_condition(state, run, road))
    return [*lines, spread(line(("density ", "muted"), f"{density:.2f}"), condition, width)]


def _profile(state: State, detail: Detail, road: int, width: int, rows: int) -> list[Line]:
    run, now = detail.run, state.playback.sample
    if not isinstance(run, Run) or run.cell_density is None:
        return wrap(f"along it: {detail.lack}", width, "muted")
    own, margin = slice(*run.cell_offset[road : road + 2]), 4 if rows == 1 else 2
    profile = charts.resampled(run.cell_density[now, own], width - margin)
    bars = charts.bars(profile + 1e-6, rows, [density_role(value) for value in profile])
    title = line((f"along it →, at {moment(run, now)}", "muted"))
    return [title, *charts.with_scale(bars, "0", "1", margin)]


def _fixed(run: Run, road: int, width: int) -> list[Line]:
    network = run.network
    length, limit, lanes = network.length[road], network.speed[road], network.lanes[road]
    if not network.physical:
        facts = f"{counted(lanes, 'lane')}, length {length:.2g}, limit {limit:.2g}"
        return [] if network.lattice_size else [line((facts, "muted"))]
    facts = f"{length / limit:.2g} min when empty"
    if network.physical.has_lengths:
        facts = f"{length:.2g} km at up to {60 * limit:.0f} km/h"
    if run.assigned is None:
        return [line((facts, "muted"))]
    return [
        line((facts, "muted")),
        figure("assigned, an hour", f"{run.assigned[road]:,.0f}", width),
    ]
