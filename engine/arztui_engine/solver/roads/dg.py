"""The piecewise-linear DG operator on a tile of roads, as one Runge-Kutta stage.

This is Cockburn and Shu's Runge-Kutta DG method, with the Legendre basis.
"""

from typing import NamedTuple

from arztui_engine.arrays import Floats
from arztui_engine.solver.layout import memory
from arztui_engine.solver.layout.memory import Cell, load_cell, row_size, store_means, store_slopes
from arztui_engine.solver.roads.equations import (
    Law,
    lax_friedrichs,
    preferred_speed,
    pressure,
    velocity,
)
from arztui_engine.solver.roads.ledger import count_flows, count_source
from arztui_engine.solver.roads.sources import Source, finish, on_tile, rates
from arztui_engine.solver.vector.access import load
from arztui_engine.solver.vector.jit import inline
from arztui_engine.solver.vector.simd import Real, everywhere, where


class Stage(NamedTuple):
    """result = start + blend·(current − start + dt·L(current)). `result` may be either input."""

    start: Floats
    current: Floats
    result: Floats
    blend: float
    dt: float
    weight: float  # its share of the whole step


@inline
def _rates(
    mean: Real, slope: Real, speeds: tuple[Real, Real, Real], flux_in: Real, flux_out: Real
) -> tuple[Real, Real]:
    """h times the rates of change of one component's mean and slope. Simpson's rule inside."""
    v_left, v_middle, v_right = speeds
    inside = (mean - slope) * v_left + 4.0 * mean * v_middle + (mean + slope) * v_right
    return flux_in - flux_out, inside - 3.0 * (flux_in + flux_out)


@inline
def _blended(blend: float, start: Real, current: Real, change: Real) -> Real:
    # As an increment, because the weights 1/3 and 2/3 do not sum to 1 in floating point.
    return start + blend * (current - start + change)


@inline
def _plus(cell: Cell, dt: Real, rate: Cell) -> Cell:
    return Cell(
        cell.rho + dt * rate.rho,
        cell.rho_slope + dt * rate.rho_slope,
        cell.q + dt * rate.q,
        cell.q_slope + dt * rate.q_slope,
    )


@inline
def update_tile(
    law: Law, source: Source | None, stage: Stage, table: Floats, tile: int, at: int, rows: int
) -> None:
    count_flows(table, tile, stage.weight * stage.dt)
    if source is not None:
        local = on_tile(source, law, tile // memory.TILE, stage.dt)
        joined = gained = everywhere(0.0)
    remaining = load(table, tile + memory.CELLS)
    dt_per_width = stage.dt * load(table, tile + memory.PER_WIDTH)
    rho_in = load(table, tile + memory.START_FLUX_RHO)
    q_in = load(table, tile + memory.START_FLUX_Q)
    rho_end = load(table, tile + memory.END_FLUX_RHO)
    q_end = load(table, tile + memory.END_FLUX_Q)

    cell = load_cell(law, stage.current, at)
    v_left = velocity(law, cell.rho - cell.rho_slope, cell.q - cell.q_slope)
    for place in range(rows):
        ahead = load_cell(law, stage.current, at + row_size(law))
        rho_right, q_right = cell.rho + cell.rho_slope, cell.q + cell.q_slope
        rho_ahead, q_ahead = ahead.rho - ahead.rho_slope, ahead.q - ahead.q_slope
        v_right, v_ahead = velocity(law, rho_right, q_right), velocity(law, rho_ahead, q_ahead)
        inner = remaining > 1.0
        rho_out = where(inner, lax_friedrichs(law, rho_right, v_right, rho_ahead, v_ahead), rho_end)
        q_out = where(inner, lax_friedrichs(law, q_right, v_right, q_ahead, v_ahead), q_end)

        # Only slopes depend on this one, so it needs no guards against rounding or vacuum.
        v_middle = preferred_speed(law, cell.rho, cell.q) - pressure(law, cell.rho)
        speeds = v_left, v_middle, v_right
        rho_rate, rho_slope_rate = _rates(cell.rho, cell.rho_slope, speeds, rho_in, rho_out)
        q_rate, q_slope_rate = _rates(cell.q, cell.q_slope, speeds, q_in, q_out)

        step = where(remaining > 0.0, dt_per_width, 0.0)
        change = Cell(step * rho_rate, step * rho_slope_rate, step * q_rate, step * q_slope_rate)
        if source is not None:
            dt = where(remaining > 0.0, stage.dt, 0.0)
            added, joining = rates(local, cell, place, v_left, v_right)
            change = finish(local, cell, _plus(change, dt, added))
            joined, gained = joined + dt * joining, gained + dt * added.rho

        start, blend = load_cell(law, stage.start, at), stage.blend
        rho = _blended(blend, start.rho, cell.rho, change.rho)
        q = _blended(blend, start.q, cell.q, change.q)
        rho_slope = _blended(blend, start.rho_slope, cell.rho_slope, change.rho_slope)
        q_slope = _blended(blend, start.q_slope, cell.q_slope, change.q_slope)
        store_means(law, stage.result, at, rho, q)
        store_slopes(law, stage.result, at, rho_slope, q_slope)

        cell, v_left, rho_in, q_in = ahead, v_ahead, rho_out, q_out
        at, remaining = at + row_size(law), remaining - 1.0
    if source is not None:
        count_source(table, tile, stage.weight * joined, stage.weight * gained)
