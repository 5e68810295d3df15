"""What a junction rule works with: from demands and supplies to the flow out of and into each road.

Like roads, junctions are solved WIDTH at a time. Those of one tile have the same shape.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from arztui_engine.arrays import Bools, Floats
from arztui_engine.solver.layout.memory import (
    Bases,
    Indices,
    Junctions,
)
from arztui_engine.solver.vector.access import gather, load, scatter, signed, tail
from arztui_engine.solver.vector.jit import inline
from arztui_engine.solver.vector.simd import WIDTH, Real, everywhere


class Tile(NamedTuple):
    """n roads in and m out. Of incoming road i, share j·n + i turns into outgoing road j."""

    n: int
    m: int
    incoming: Indices
    outgoing: Indices
    shares: Floats


class Work(NamedTuple):
    spare: Floats  # room for SPARE_LANES values of each incoming road
    bases: Bases  # kept from stage to stage, for a method that `remembers`
    afresh: bool  # whether it must start without them


SPARE_LANES = 3


class Method(NamedTuple):
    """Reads its roads' DEMAND and SUPPLY in the table, and writes their OUTFLOW and INFLOW."""

    solve: Callable[[Tile, Floats, Work], None]
    # Which junctions it can solve, from their shares: junctions x m x n.
    suits: Callable[[Floats], Bools] = lambda shares: np.ones(len(shares), bool)
    remembers: bool = False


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
