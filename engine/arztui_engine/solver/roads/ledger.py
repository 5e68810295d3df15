"""Counting vehicles: on the roads, and across their ends."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arztui_engine.arrays import Floats
from arztui_engine.solver.layout import memory
from arztui_engine.solver.layout.memory import TILE, Tiles, row_size
from arztui_engine.solver.roads.equations import Law
from arztui_engine.solver.vector.access import load, store
from arztui_engine.solver.vector.jit import inline, subroutine
from arztui_engine.solver.vector.simd import WIDTH, Real, everywhere

VEHICLES, ENTERED, EXITED, CROSSED = range(4)


class Samples(NamedTuple):
    density: NDArray[np.float32]  # samples x roads
    totals: Floats  # samples x bands x the four totals above


@inline
def _add(table: Floats, total_at: int, error_at: int, amount: Real) -> None:
    """Kahan's summation: a steady flow would otherwise round the same way in every step."""
    total, corrected = load(table, total_at), amount - load(table, error_at)
    updated = total + corrected
    store(table, total_at, updated)
    store(table, error_at, (updated - total) - corrected)


@inline
def count_flows(table: Floats, tile: int, time: float) -> None:
    entering = time * load(table, tile + memory.START_FLUX_RHO)
    leaving = time * load(table, tile + memory.END_FLUX_RHO)
    _add(table, tile + memory.ENTERED, tile + memory.ENTERED_ERROR, entering)
    _add(table, tile + memory.LEFT, tile + memory.LEFT_ERROR, leaving)


@subroutine
def take_sample(
    law: Law, tiles: Tiles, band: int, state: Floats, table: Floats, samples: Samples, sample: int
) -> None:
    vehicles = entered = exited = crossed = 0.0
    for tile in range(tiles.of_band[band], tiles.of_band[band + 1]):
        total = everywhere(0.0)
        for row in range(tiles.first_row[tile], tiles.first_row[tile + 1]):
            total = total + load(state, row * row_size(law) + memory.RHO)
        store(table, tile * TILE + memory.TOTAL, total)
        for lane in range(WIDTH):
            road, at = tiles.road[tile * WIDTH + lane], tile * TILE + lane
            if road < 0:
                continue
            weight, cell_sum = table[at + memory.WEIGHT], table[at + memory.TOTAL]
            samples.density[sample, road] = cell_sum / table[at + memory.CELLS]
            vehicles += weight * cell_sum / table[at + memory.PER_WIDTH]
            if table[at + memory.OUTSIDE_START] >= 0.0:
                entered += weight * table[at + memory.ENTERED]
            if table[at + memory.OUTSIDE_END] >= 0.0:
                exited += weight * table[at + memory.LEFT]
            else:
                crossed += weight * table[at + memory.LEFT]
    samples.totals[sample, band, VEHICLES] = vehicles
    samples.totals[sample, band, ENTERED] = entered
    samples.totals[sample, band, EXITED] = exited
    samples.totals[sample, band, CROSSED] = crossed
