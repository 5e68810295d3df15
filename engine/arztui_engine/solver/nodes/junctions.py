"""The junction rules: from demands and supplies to the flow out of and into each road.

Like roads, junctions are solved WIDTH at a time. Those of one tile have the same shape.
"""

from typing import NamedTuple

from arztui_engine.arrays import Floats
from arztui_engine.solver.layout.memory import DEMAND, INFLOW, OUTFLOW, SUPPLY, Indices, Junctions
from arztui_engine.solver.vector.access import gather, load, scatter, signed, store, tail
from arztui_engine.solver.vector.jit import inline
from arztui_engine.solver.vector.simd import WIDTH, Real, everywhere, minimum


class Tile(NamedTuple):
    """n roads in and m out. Of incoming road i, share j·n + i turns into outgoing road j."""

    n: int
    m: int
    incoming: Indices
    outgoing: Indices
    shares: Floats


@inline
def tile_at(junctions: Junctions, index: int) -> Tile:
    n, m = signed(junctions.shape[index, 0]), signed(junctions.shape[index, 1])
    incoming = tail(junctions.position, junctions.shape[index, 2])
    shares = tail(junctions.shares, junctions.shape[index, 3])
    return Tile(n, m, incoming, tail(incoming, n * WIDTH), shares)


@inline
def of_road(table: Floats, field: int, roads: Indices, index: int) -> Real:
    return gather(tail(table, field), roads, index * WIDTH)


@inline
def set_road(table: Floats, field: int, roads: Indices, index: int, value: Real) -> None:
    scatter(tail(table, field), roads, index * WIDTH, value)


@inline
def sent_to(tile: Tile, j: int, flows: Floats) -> Real:
    """How much of the incoming roads' flows turns into outgoing road j."""
    total = everywhere(0.0)
    for i in range(tile.n):
        total = total + load(tile.shares, (j * tile.n + i) * WIDTH) * load(flows, i * WIDTH)
    return total


@inline
def solve_proportional(tile: Tile, table: Floats, spare: Floats) -> None:
    """Scale all demands by the largest common factor that the supplies allow."""
    for i in range(tile.n):
        store(spare, i * WIDTH, of_road(table, DEMAND, tile.incoming, i))
    factor = everywhere(1.0)
    for j in range(tile.m):
        factor = minimum(of_road(table, SUPPLY, tile.outgoing, j) / sent_to(tile, j, spare), factor)
    for i in range(tile.n):
        set_road(table, OUTFLOW, tile.incoming, i, factor * load(spare, i * WIDTH))
    for j in range(tile.m):
        set_road(table, INFLOW, tile.outgoing, j, factor * sent_to(tile, j, spare))


@inline
def solve_pooled(tile: Tile, table: Floats) -> None:
    """The linear programme when all incoming roads turn alike, so that only their sum counts."""
    room = everywhere(1e300)
    for j in range(tile.m):
        share = load(tile.shares, j * tile.n * WIDTH)
        room = minimum(of_road(table, SUPPLY, tile.outgoing, j) / share, room)
    total = everywhere(0.0)
    for i in range(tile.n):
        flow = minimum(of_road(table, DEMAND, tile.incoming, i), room)
        set_road(table, OUTFLOW, tile.incoming, i, flow)
        room, total = room - flow, total + flow
    for j in range(tile.m):
        set_road(table, INFLOW, tile.outgoing, j, load(tile.shares, j * tile.n * WIDTH) * total)
