"""The piecewise-linear DG operator on a tile of roads, as one Runge-Kutta stage.

This is Cockburn and Shu's Runge-Kutta DG method, with the Legendre basis. It takes two passes over
the tile, because a processor overlaps short chains of arithmetic far better than long ones.
"""

from typing import NamedTuple

from arztui_engine.arrays import Floats
from arztui_engine.solver.layout import memory
from arztui_engine.solver.layout.memory import (
    Cell,
    first_last_cell,
    load_cell,
    row_size,
    store_means,
    store_slopes,
)
from arztui_engine.solver.roads.equations import (
    Law,
    flux_weight,
    inner_velocity,
    inner_w,
    pressure,
)
from arztui_engine.solver.roads.ledger import count_flows, count_source
from arztui_engine.solver.roads.sources import Source, finish, on_tile, rates
from arztui_engine.solver.vector.access import load, store, tail
from arztui_engine.solver.vector.jit import inline
from arztui_engine.solver.vector.simd import WIDTH, Real, everywhere, where


class Stage(NamedTuple):
    """result = start + blend·(current − start + dt·L(current)). `result` may be either input."""

    start: Floats
    current: Floats
    result: Floats
    blend: float
    dt: float
    weight: float  # its share of the whole step
    scratch: Floats  # a SCRATCH_ROW for each row of a tile, and one more


# A row of the scratch space: for ρ and for q, what a cell sends to each side and the sum of its
# ends' fluxes; and its ends' velocities.
BACKWARD, FORWARD, ENDS, SPEEDS, SCRATCH_ROW = range(0, 10 * WIDTH, 2 * WIDTH)


@inline
def _put(law: Law, scratch: Floats, at: int, of_rho: Real, of_q: Real) -> None:
    store(scratch, at, of_rho)
    if law.w_is_one is None:
        store(scratch, at + WIDTH, of_q)


@inline
def _get(law: Law, scratch: Floats, at: int) -> tuple[Real, Real]:
    of_rho = load(scratch, at)
    return of_rho, of_rho if law.w_is_one is not None else load(scratch, at + WIDTH)


@inline
def _split_fluxes(
    law: Law, source: Source | None, state: Floats, scratch: Floats, rows: int
) -> None:
    """The two halves of the Lax-Friedrichs flux, each of which needs only its own cell."""
    for place in range(rows):
        cell, at = load_cell(law, state, place * row_size(law)), place * SCRATCH_ROW
        rho_left, q_left = cell.rho - cell.rho_slope, cell.q - cell.q_slope
        rho_right, q_right = cell.rho + cell.rho_slope, cell.q + cell.q_slope
        v_left, v_right = (
            inner_velocity(law, rho_left, q_left),
            inner_velocity(law, rho_right, q_right),
        )
        backward, forward = flux_weight(law, -v_left), flux_weight(law, v_right)
        _put(law, scratch, at + BACKWARD, rho_left * backward, q_left * backward)
        _put(law, scratch, at + FORWARD, rho_right * forward, q_right * forward)
        ends = rho_left * v_left + rho_right * v_right, q_left * v_left + q_right * v_right
        _put(law, scratch, at + ENDS, ends[0], ends[1])
        if source is not None:
            store(scratch, at + SPEEDS, v_left)
            store(scratch, at + SPEEDS + WIDTH, v_right)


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
    scratch = stage.scratch
    _split_fluxes(law, source, tail(stage.current, at), scratch, rows)
    if source is not None:
        local = on_tile(source, law, tile // memory.TILE, stage.dt)
        joined = gained = everywhere(0.0)
    first_end = first_last_cell(table, tile)
    dt_per_width = stage.dt * load(table, tile + memory.PER_WIDTH)
    rho_in = load(table, tile + memory.START_FLUX_RHO)
    q_in = load(table, tile + memory.START_FLUX_Q)

    for place in range(rows):
        cell, own = load_cell(law, stage.current, at), place * SCRATCH_ROW
        sent = _get(law, scratch, own + FORWARD)
        returned = _get(law, scratch, own + SCRATCH_ROW + BACKWARD)
        rho_out, q_out = sent[0] - returned[0], sent[1] - returned[1]
        step, dt = dt_per_width, everywhere(stage.dt)
        if place >= first_end:
            remaining = load(table, tile + memory.CELLS) - place
            rho_out = where(remaining > 1.0, rho_out, load(table, tile + memory.END_FLUX_RHO))
            q_out = where(remaining > 1.0, q_out, load(table, tile + memory.END_FLUX_Q))
            step, dt = where(remaining > 0.0, step, 0.0), where(remaining > 0.0, dt, 0.0)

        # Simpson's rule. Only slopes depend on it, so the middle's speed may round below 0.
        ends = _get(law, scratch, own + ENDS)
        middle = 4.0 * (inner_w(law, cell.rho, cell.q) - pressure(law, cell.rho))
        change = Cell(
            step * (rho_in - rho_out),
            step * (ends[0] - 3.0 * (rho_in + rho_out) + cell.rho * middle),
            step * (q_in - q_out),
            step * (ends[1] - 3.0 * (q_in + q_out) + cell.q * middle),
        )
        if source is not None:
            v_left, v_right = load(scratch, own + SPEEDS), load(scratch, own + SPEEDS + WIDTH)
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

        rho_in, q_in = rho_out, q_out
        at += row_size(law)
    if source is not None:
        count_source(table, tile, stage.weight * joined, stage.weight * gained)
