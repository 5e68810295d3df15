"""Pivoting to one junction's optimum; rules/max_flux.py explains the method.

Here a Tile and its Bases are views of a single lane.
"""

from arztui_engine.arrays import Floats
from arztui_engine.solver.layout.memory import DEMAND, INFLOW, OUTFLOW, SUPPLY, ZERO, Bases
from arztui_engine.solver.nodes.junctions import Tile
from arztui_engine.solver.vector.jit import inline, subroutine
from arztui_engine.solver.vector.simd import clamp, maximum

ROUNDING = 1e-13
TIE = 1e-10


@subroutine
def search(junction: Tile, basis: Bases, table: Floats) -> None:
    for _ in range(100 * (junction.n + junction.m)):
        broken = _most_broken(junction, basis, table)
        if broken < 0 or not _pivot(junction, basis, broken):
            break
    _trim(junction, table)


@inline
def _sent_to(junction: Tile, table: Floats, j: int) -> float:
    total = 0.0
    for i in range(junction.n):
        total += junction.shares[j * junction.n + i] * table[junction.incoming[i] + OUTFLOW]
    return total


@inline
def _most_broken(junction: Tile, basis: Bases, table: Floats) -> int:
    """Constraints are numbered: n demands, n signs, m supplies. Returns -1 if all hold."""
    n = junction.n
    worst, broken = 0.0, -1
    for i in range(n):
        worst = maximum(worst, ROUNDING * table[junction.incoming[i] + DEMAND])
    for i in range(n):
        flow = 0.0
        for k in range(n):
            flow += basis.inverse[i * n + k] * table[basis.bound[k]]
        table[junction.incoming[i] + OUTFLOW] = flow
        if flow - table[junction.incoming[i] + DEMAND] > worst:
            worst, broken = flow - table[junction.incoming[i] + DEMAND], i
        if -flow > worst:
            worst, broken = -flow, n + i
    for j in range(junction.m):
        excess = _sent_to(junction, table, j) - table[junction.outgoing[j] + SUPPLY]
        if excess > worst:
            worst, broken = excess, 2 * n + j
    return broken


@inline
def _pivot(junction: Tile, basis: Bases, broken: int) -> bool:
    """Make the broken constraint tight in place of the one whose release costs least."""
    n, inverse = junction.n, basis.inverse
    relief = n * n  # a spare row: how fast releasing each tight constraint mends the broken one
    released = -1
    for k in range(n):
        if broken < n:
            rate = inverse[broken * n + k]
        elif broken < 2 * n:
            rate = -inverse[(broken - n) * n + k]
        else:
            rate = 0.0
            for i in range(n):
                rate += junction.shares[(broken - 2 * n) * n + i] * inverse[i * n + k]
        inverse[relief + k] = rate
        if rate > TIE and (released < 0 or _costs_less(n, inverse, k, released)):
            released = k
    if released < 0:
        return False

    for i in range(n):
        column = inverse[i * n + released] / inverse[relief + released]
        for k in range(n):
            inverse[i * n + k] -= inverse[relief + k] * column
        inverse[i * n + released] = column
    if broken < n:
        basis.bound[released] = junction.incoming[broken] + DEMAND
    elif broken < 2 * n:
        basis.bound[released] = junction.incoming[0] + ZERO
    else:
        basis.bound[released] = junction.outgoing[broken - 2 * n] + SUPPLY
    return True


@inline
def _costs_less(n: int, inverse: Floats, one: int, other: int) -> bool:
    """Compare the loss of total flow for each unit of relief, then road 0's loss, and so on."""
    per_one, per_other = 1.0 / inverse[n * n + one], 1.0 / inverse[n * n + other]
    a = b = 0.0
    for i in range(n):
        a += inverse[i * n + one] * per_one
        b += inverse[i * n + other] * per_other
    for i in range(n):
        if abs(a - b) > TIE * (1.0 + abs(a)):
            break
        a, b = inverse[i * n + one] * per_one, inverse[i * n + other] * per_other
    return a < b


@inline
def _trim(junction: Tile, table: Floats) -> None:
    """Remove what rounding left beyond the bounds."""
    n = junction.n
    for i in range(n):
        road = junction.incoming[i]
        table[road + OUTFLOW] = clamp(table[road + OUTFLOW], 0.0, table[road + DEMAND])
    for j in range(junction.m):
        factor = table[junction.outgoing[j] + SUPPLY] / _sent_to(junction, table, j)
        if factor < 1.0:
            for i in range(n):
                if junction.shares[j * n + i] > 0.0:
                    table[junction.incoming[i] + OUTFLOW] *= factor
    for j in range(junction.m):
        table[junction.outgoing[j] + INFLOW] = _sent_to(junction, table, j)
