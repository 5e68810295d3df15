"""Slope limiting after each stage. Cell means are never touched.

Cockburn and Shu's TVB minmod, then a scaling toward the mean in the manner of Zhang and Shu.
"""

from arztui_engine.arrays import Floats
from arztui_engine.solver.layout import memory
from arztui_engine.solver.layout.memory import Cell, load_cell, row_size, store_slopes
from arztui_engine.solver.roads.equations import VACUUM, Law, pressure
from arztui_engine.solver.vector.access import load, store
from arztui_engine.solver.vector.jit import inline
from arztui_engine.solver.vector.simd import Real, maximum, minimum, where

# Slack relative to the density, so that rounding at v = 0 does not flatten a slope.
TOLERANCE = 1e-14
# A cell's end keeps a trace of the mean density, so that w = q/ρ there is not rounding noise.
STEEPEST = 1.0 - 1e-6


@inline
def _minmod(law: Law, slope: Real, behind: Real, ahead: Real, tvb_bound: Real) -> Real:
    highest = maximum(minimum(behind, ahead), 0.0)
    lowest = minimum(maximum(behind, ahead), 0.0)
    limited = maximum(minimum(slope, highest), lowest)
    return limited if law.tvb is None else where(abs(slope) < tvb_bound, slope, limited)


@inline
def _least_flux(law: Law, cell: Cell, stopped: Real, rho_slope: Real, q_slope: Real) -> Real:
    """At most ρv = q − ρ^(γ+1) at either end of a cell. `stopped` is ρ^(γ+1) at its middle."""
    if law.three_halves is not None:
        # Square roots are this kernel's bottleneck. Taylor's cubic bounds (1 + x)^2.5 from above.
        x = rho_slope / maximum(cell.rho, VACUUM * VACUUM)
        even, odd = 1.0 + 1.875 * x * x, x * (2.5 + 0.3125 * x * x)
        return cell.q - stopped * even - abs(q_slope - stopped * odd)
    left, right = cell.rho - rho_slope, cell.rho + rho_slope
    return minimum(
        cell.q - q_slope - left * pressure(law, left),
        cell.q + q_slope - right * pressure(law, right),
    )


@inline
def _mean_w(cell: Cell) -> Real:
    return cell.q / maximum(cell.rho, VACUUM * VACUUM)


@inline
def _limited(
    law: Law,
    cell: Cell,
    w: Real,
    behind: tuple[Real, Real],
    ahead: tuple[Real, Real],
    tvb_bound: Real,
) -> tuple[Real, Real]:
    """The slopes of ρ and q, given the differences of their means to both neighbours."""
    room = maximum(minimum(STEEPEST * cell.rho, 1.0 - cell.rho), 0.0)
    rho_slope = _minmod(law, cell.rho_slope, behind[0], ahead[0], tvb_bound)
    rho_slope = maximum(minimum(rho_slope, room), -room)
    if law.w_is_one is not None:
        return rho_slope, rho_slope

    # Limiting q itself does not converge at contacts; y = q − w̄ρ does.
    y_slope = _minmod(
        law,
        cell.q_slope - w * cell.rho_slope,
        behind[1] - w * behind[0],
        ahead[1] - w * ahead[0],
        tvb_bound,
    )
    # q ≤ ρ at both ends bounds the slope of y alone, so rounding at w = 1 never flattens ρ.
    below_one = maximum(1.0 - w, 0.0)
    y_slope = minimum(y_slope, below_one * (rho_slope + cell.rho))
    y_slope = maximum(y_slope, below_one * (rho_slope - cell.rho))
    q_slope = y_slope + w * rho_slope

    # Shrink both slopes until v ≥ 0 at both ends. ρv is concave, so its chord is a safe guide.
    stopped = cell.rho * pressure(law, cell.rho)
    flux = cell.q - stopped
    drop = abs(flux - _least_flux(law, cell, stopped, rho_slope, q_slope))
    shrink = minimum(maximum(flux + TOLERANCE * cell.rho, 0.0) / drop, 1.0)  # passes over 0/0
    return shrink * rho_slope, shrink * q_slope


@inline
def limit_tile(law: Law, state: Floats, table: Floats, tile: int, at: int, rows: int) -> None:
    """Limit every cell, and note the traces at the roads' ends.

    A road's first and last cells have one neighbour, which stands in for the missing one.
    """
    remaining, tvb_bound = load(table, tile + memory.CELLS), load(table, tile + memory.TVB_BOUND)
    first = at
    cell, following = load_cell(law, state, at), load_cell(law, state, at + row_size(law))
    behind = (
        where(remaining > 1.0, following.rho - cell.rho, 0.0),
        where(remaining > 1.0, following.q - cell.q, 0.0),
    )
    rho_end, q_end, w = cell.rho, cell.q, _mean_w(cell)
    for _ in range(rows):
        following = load_cell(law, state, at + row_size(law))
        ahead = (
            where(remaining > 1.0, following.rho - cell.rho, behind[0]),
            where(remaining > 1.0, following.q - cell.q, behind[1]),
        )
        w_following = _mean_w(following)  # a cell early, so that the division is done in time
        rho_slope, q_slope = _limited(law, cell, w, behind, ahead, tvb_bound)
        store_slopes(law, state, at, rho_slope, q_slope)
        rho_end = where(remaining > 0.0, cell.rho + rho_slope, rho_end)
        q_end = where(remaining > 0.0, cell.q + q_slope, q_end)
        cell, w, behind = following, w_following, ahead
        at, remaining = at + row_size(law), remaining - 1.0

    cell = load_cell(law, state, first)
    store(table, tile + memory.START_RHO, cell.rho - cell.rho_slope)
    store(table, tile + memory.END_RHO, rho_end)
    store(table, tile + memory.START_Q, cell.q - cell.q_slope)
    store(table, tile + memory.END_Q, q_end)
