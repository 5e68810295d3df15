"""The state at t = 0."""

from typing import NamedTuple

import numpy as np

from arztui_engine.arrays import Floats, Ints, offsets, sums
from arztui_engine.network.build import Draw, draw_network
from arztui_engine.scenario.schema import Road, Scenario
from arztui_engine.solver.job import Job, cell_counts
from arztui_engine.solver.run import Run


class Start(NamedTuple):
    rho: Floats  # cell means
    q: Floats
    at_source: Floats  # each road's density at its two ends
    at_target: Floats


def initial_state(case: Scenario, cells: Ints, repeat: int) -> Start:
    keys = case.initial
    drawn = Draw.DENSITIES.generator(case, repeat).uniform(-1, 1, len(cells))
    density = (keys.density + keys.spread * drawn).clip(0, 1)
    start = Start(
        density.repeat(cells), _default_q(case, density).repeat(cells), density, density.copy()
    )
    first = offsets(cells)
    for index, road in enumerate(case.network.roads):
        if road.density:
            own = slice(first[index], first[index + 1])
            start.rho[own], start.q[own] = _cell_means(case, road, int(cells[index]))
            start.at_source[index], start.at_target[index] = road.density[0], road.density[-1]
    return start


def unstarted_run(job: Job, repeat: int) -> Run:
    """A run with only its first sample, which needs no kernel."""
    network = draw_network(job.scenario, job.fixed, repeat)
    cells = cell_counts(network.length / network.speed, job.scenario)
    start = initial_state(job.scenario, cells, repeat)
    density = np.add.reduceat(start.rho, offsets(cells)[:-1]) / cells
    return Run(
        scenario=job.scenario,
        label=job.label,
        repeat=repeat,
        fingerprint=job.fingerprint,
        network=network,
        time=np.zeros(1),
        density=density[None].astype(np.float32),
        vehicles=np.array([np.sum(density * network.length * network.lanes)]),
        entered=np.zeros(1),
        exited=np.zeros(1),
        crossed=np.zeros(1),
        cell_offset=offsets(cells),
        final_state=np.array([start.rho, start.q]),
    )


def _default_q(case: Scenario, rho: Floats) -> Floats:
    w = 1 - (1 - case.initial.speed_share) * (1 - rho**case.model.gamma)
    return np.asarray(rho * w)


def _cell_means(case: Scenario, road: Road, cells: int) -> tuple[Floats, Floats]:
    """Exact averages of the pieces, which need not line up with the cells or with each other."""
    densities, velocities = np.array(road.density), np.array(road.velocity or [0.0])
    counts = (cells, len(densities), len(velocities))
    edges = np.unique(np.concatenate([np.arange(count + 1) / count for count in counts]))
    middles = (edges[:-1] + edges[1:]) / 2
    cell, density_piece, velocity_piece = ((middles * count).astype(np.int64) for count in counts)
    rho = densities[density_piece]
    q = _default_q(case, rho)
    if road.velocity:
        q = rho * np.minimum(velocities[velocity_piece] + rho**case.model.gamma, 1)
    share = np.diff(edges) / sums(cell, np.diff(edges))[cell]
    return sums(cell, share * rho), sums(cell, share * q)
