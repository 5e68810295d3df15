"""Junctions that conserve q as well as ρ, around any rule.

An outgoing road receives the mean of the arriving w, weighted by flux. Its supply depends on that
mean, and the mean on the flows. So the rule is solved with supplies at the mean weighted by demand,
and then all of the junction's flows are scaled by one factor until they fit at the true mean.
Scaling leaves the mean as it is. With one road in, the first mean is already the true one.

`carries` is an argument so that numba drops this code from the kernels that have None for it.
"""

from arztui_engine.arrays import Floats
from arztui_engine.solver.layout import memory
from arztui_engine.solver.layout.memory import Ends
from arztui_engine.solver.nodes.junctions import Tile, of_road, sent_to, set_road
from arztui_engine.solver.nodes.simplex import ROUNDING
from arztui_engine.solver.roads.equations import VACUUM, Law, demand, supply_for, velocity
from arztui_engine.solver.vector.access import load, store, tail
from arztui_engine.solver.vector.jit import inline
from arztui_engine.solver.vector.simd import WIDTH, Real, everywhere, maximum, minimum, where


@inline
def note_ends(law: Law, table: Floats, tile: int, carries: bool | None) -> None:
    if carries is not None and carries:
        rho, q = load(table, tile + memory.END_RHO), load(table, tile + memory.END_Q)
        store(table, tile + memory.END_W, where(rho > VACUUM, q / rho, 0.0))
        rho, q = load(table, tile + memory.START_RHO), load(table, tile + memory.START_Q)
        store(table, tile + memory.START_V, where(rho > VACUUM, velocity(law, rho, q), 1.0))


@inline
def admit_fleet(law: Law, entries: Ends, band: int, table: Floats, carries: bool | None) -> None:
    """Like `feed_entries`, whose boundary density it uses, for traffic with the road's own w."""
    if carries is not None and carries:
        for index in range(entries.of_band[band], entries.of_band[band + 1]):
            road = entries.position[index]
            outside, w = table[road + memory.OUTSIDE_START], table[road + memory.ENTRY_W]
            room = supply_for(law, table[road + memory.START_V], w)
            flow = table[road + memory.WEIGHT] * minimum(demand(law, outside, w * outside), room)
            table[road + memory.INFLOW], table[road + memory.INFLOW_Q] = flow, w * flow


@inline
def _with_q(tile: Tile, table: Floats, field: int, spare: Floats) -> tuple[Floats, Floats]:
    """A flow of each incoming road, and the q that it would bring."""
    flows, carried = spare, tail(spare, tile.n * WIDTH)
    for i in range(tile.n):
        flow = of_road(table, field, tile.incoming, i)
        store(flows, i * WIDTH, flow)
        store(carried, i * WIDTH, flow * of_road(table, memory.END_W, tile.incoming, i))
    return flows, carried


@inline
def _room(law: Law, tile: Tile, table: Floats, j: int, flow: Real, carried: Real) -> Real:
    w = minimum(carried / flow, 1.0)  # 1 if nothing comes
    v = of_road(table, memory.START_V, tile.outgoing, j)
    return of_road(table, memory.WEIGHT, tile.outgoing, j) * supply_for(law, v, maximum(w, 0.0))


@inline
def expect_w(law: Law, tile: Tile, table: Floats, spare: Floats, carries: bool | None) -> None:
    """Before the rule."""
    if carries is not None and carries:
        flows, carried = _with_q(tile, table, memory.DEMAND, spare)
        for j in range(tile.m):
            room = _room(law, tile, table, j, sent_to(tile, j, flows), sent_to(tile, j, carried))
            set_road(table, memory.SUPPLY, tile.outgoing, j, room)


@inline
def carry_w(law: Law, tile: Tile, table: Floats, spare: Floats, carries: bool | None) -> None:
    """After the rule."""
    if carries is not None and carries:
        flows, carried = _with_q(tile, table, memory.OUTFLOW, spare)
        factor = everywhere(1.0)
        for j in range(tile.m if tile.n > 1 else 0):
            flow = sent_to(tile, j, flows)
            room = _room(law, tile, table, j, flow, sent_to(tile, j, carried))
            # What rounding puts into a full road must not hold up the whole junction.
            excess = maximum(flow - of_road(table, memory.SUPPLY, tile.outgoing, j), 0.0)
            excess = excess + ROUNDING * of_road(table, memory.WEIGHT, tile.outgoing, j)
            factor = minimum((room + excess) / flow, factor)
        for i in range(tile.n):
            set_road(table, memory.OUTFLOW, tile.incoming, i, factor * load(flows, i * WIDTH))
        for j in range(tile.m):
            set_road(table, memory.INFLOW, tile.outgoing, j, factor * sent_to(tile, j, flows))
            set_road(table, memory.INFLOW_Q, tile.outgoing, j, factor * sent_to(tile, j, carried))
