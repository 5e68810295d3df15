"""Slope limiting after each stage. Cell means are never touched.

Cockburn and Shu's TVB minmod, then a scaling toward the mean in the manner of Zhang and Shu. As in
the DG operator, several short passes are quicker than one long one.
"""

from arztui_engine.arrays import Floats
from arztui_engine.solver.layout import memory
from arztui_engine.solver.layout.memory import (
    RHO,
    Cell,
    Q,
    first_last_cell,
    load_cell,
    row_size,
    store_slopes,
)
from arztui_engine.solver.roads.equations import VACUUM, Law, pressure
from arztui_engine.solver.vector.access import load, store
from arztui_engine.solver.vector.jit import inline
from arztui_engine.solver.vector.simd import (
    WIDTH,
    Real,
    everywhere,
    maximum,
    minimum,
    signed_like,
    where,
)

# Slack relative to the density, so that rounding at v = 0 does not flatten a slope.
TOLERANCE = 1e-14
# A cell's end keeps a trace of the mean density, so that w = q/ρ there is not rounding noise.
STEEPEST = 1.0 - 1e-6


@inline
def _minmod(law: Law, slope: Real, behind: Real, ahead: Real, most: Real, tvb_bound: Real) -> Real:
    """The slope, cut back to both differences and to `most`; 0 unless all three agree in sign."""
    size = abs(slope)
    allowed = minimum(signed_like(behind, slope), signed_like(ahead, slope))
    if law.tvb is not None:
        allowed = where(size < tvb_bound, size, allowed)
    return signed_like(maximum(minimum(minimum(size, most), allowed), 0.0), slope)


@inline
def _rise(
    state: Floats, at: int, row: int, cells: Real, place: int, first_end: int, behind: Real
) -> Real:
    """From a cell's mean to the next one's. At a road's end, the rise `behind` stands in."""
    rise = load(state, at + row) - load(state, at)
    if place >= first_end:
        rise = where(cells > place + 1, rise, behind)
    return rise


@inline
def _limit_density(law: Law, state: Floats, table: Floats, scratch: Floats, rows: int) -> None:
    """Where q is yet to come, the slopes go to the scratch space, each beside its cell's w̄."""
    cells, first_end, row = load(table, memory.CELLS), first_last_cell(table, 0), row_size(law)
    behind = _rise(state, RHO, row, cells, 0, first_end, everywhere(0.0))
    for place in range(rows):
        cell = load_cell(law, state, place * row)
        ahead = _rise(state, place * row + RHO, row, cells, place, first_end, behind)
        room = minimum(STEEPEST * cell.rho, 1.0 - cell.rho)
        slope = _minmod(law, cell.rho_slope, behind, ahead, room, load(table, memory.TVB_BOUND))
        if law.w_is_one is not None:
            store_slopes(law, state, place * row, slope, slope)
        else:
            store(scratch, 2 * place * WIDTH, slope)
            store(scratch, (2 * place + 1) * WIDTH, cell.q / (cell.rho + VACUUM * VACUUM))
        behind = ahead


@inline
def _limit_q(law: Law, state: Floats, table: Floats, scratch: Floats, rows: int) -> None:
    """Limiting q itself does not converge at contacts; y = q − w̄ρ does."""
    cells, first_end, row = load(table, memory.CELLS), first_last_cell(table, 0), row_size(law)
    rho_behind = _rise(state, RHO, row, cells, 0, first_end, everywhere(0.0))
    q_behind = _rise(state, Q, row, cells, 0, first_end, everywhere(0.0))
    for place in range(rows):
        cell = load_cell(law, state, place * row)
        rho_ahead = _rise(state, place * row + RHO, row, cells, place, first_end, rho_behind)
        q_ahead = _rise(state, place * row + Q, row, cells, place, first_end, q_behind)
        rho_slope, w = load(scratch, 2 * place * WIDTH), load(scratch, (2 * place + 1) * WIDTH)
        y_slope = cell.q_slope - w * cell.rho_slope
        y_behind, y_ahead = q_behind - w * rho_behind, q_ahead - w * rho_ahead
        # q ≤ ρ at both ends bounds the slope of y alone, so rounding at w = 1 never flattens ρ.
        room = (1.0 - w) * (cell.rho + signed_like(rho_slope, y_slope))
        y_slope = _minmod(law, y_slope, y_behind, y_ahead, room, load(table, memory.TVB_BOUND))
        store_slopes(law, state, place * row, rho_slope, y_slope + w * rho_slope)
        rho_behind, q_behind = rho_ahead, q_ahead


@inline
def _least_flux(law: Law, cell: Cell, stopped: Real) -> Real:
    """At most ρv = q − ρ^(γ+1) at either end of a cell. `stopped` is ρ^(γ+1) at its middle."""
    if law.three_halves is not None:
        # Square roots are this kernel's bottleneck. Taylor's cubic bounds (1 + x)^2.5 from above.
        x = cell.rho_slope / (cell.rho + VACUUM * VACUUM)
        even, odd = 1.0 + 1.875 * x * x, x * (2.5 + 0.3125 * x * x)
        return cell.q - stopped * even - abs(cell.q_slope - stopped * odd)
    left, right = cell.rho - cell.rho_slope, cell.rho + cell.rho_slope
    return minimum(
        cell.q - cell.q_slope - left * pressure(law, left),
        cell.q + cell.q_slope - right * pressure(law, right),
    )


@inline
def _keep_moving_forward(law: Law, state: Floats, rows: int) -> None:
    """Shrink both slopes until v ≥ 0 at both ends. ρv is concave, so its chord is a safe guide."""
    for at in range(0, rows * row_size(law), row_size(law)):
        cell = load_cell(law, state, at)
        stopped = cell.rho * pressure(law, cell.rho)
        flux = cell.q - stopped
        drop = abs(flux - _least_flux(law, cell, stopped))
        shrink = minimum(maximum(flux + TOLERANCE * cell.rho, 0.0) / drop, 1.0)  # passes over 0/0
        store_slopes(law, state, at, shrink * cell.rho_slope, shrink * cell.q_slope)


@inline
def limit_tile(law: Law, state: Floats, table: Floats, scratch: Floats, rows: int) -> None:
    """Limit every cell, and note the traces at the roads' ends. Both arrays start at the tile."""
    _limit_density(law, state, table, scratch, rows)
    if law.w_is_one is None:
        _limit_q(law, state, table, scratch, rows)
        _keep_moving_forward(law, state, rows)

    cell, cells = load_cell(law, state, 0), load(table, memory.CELLS)
    store(table, memory.START_RHO, cell.rho - cell.rho_slope)
    store(table, memory.START_Q, cell.q - cell.q_slope)
    rho_end, q_end = cell.rho, cell.q
    for place in range(max(first_last_cell(table, 0), 0), rows):
        cell = load_cell(law, state, place * row_size(law))
        rho_end = where(cells > place, cell.rho + cell.rho_slope, rho_end)
        q_end = where(cells > place, cell.q + cell.q_slope, q_end)
    store(table, memory.END_RHO, rho_end)
    store(table, memory.END_Q, q_end)
