"""The paper's linear programme: maximise Σδ with 0 ≤ δ ≤ demand and Aδ ≤ supply.

Ties go to the first incoming road, then the second, and so on, which makes the optimum unique.
It is found by the lexicographic dual simplex method, which cannot cycle. A vertex is where n of
the constraints are tight: δ = inverse · (their bounds). Whether it is optimal once feasible
depends on A alone, so the last stage's vertex is a valid start, and nearly always the answer.
"""

import numpy as np

from arztui_engine.arrays import Bools, Floats
from arztui_engine.solver.layout.memory import DEMAND, INFLOW, OUTFLOW, SUPPLY, Bases
from arztui_engine.solver.nodes.junctions import Method, Tile, Work, of_road, sent_to, set_road
from arztui_engine.solver.nodes.simplex import ROUNDING, search
from arztui_engine.solver.vector.access import gather, load, one_lane, store, tail
from arztui_engine.solver.vector.jit import inline
from arztui_engine.solver.vector.simd import WIDTH, clamp, everywhere, lanes_where, maximum, minimum


@inline
def _restart(tile: Tile, bases: Bases) -> None:
    """The vertex where every road sends its whole demand."""
    for k in range(tile.n):
        for lane in range(k * WIDTH, (k + 1) * WIDTH):
            bases.bound[lane] = tile.incoming[lane] + DEMAND
        for i in range(tile.n):
            store(bases.inverse, (i * tile.n + k) * WIDTH, 1.0 if i == k else 0.0)


@inline
def solve_programme(tile: Tile, table: Floats, work: Work) -> None:
    """Try the last vertex in all lanes at once; only where it fails, search for a new one."""
    n, bases = tile.n, work.bases
    if work.afresh:
        _restart(tile, bases)
    bounds, flows = work.spare, tail(work.spare, n * WIDTH)
    for k in range(n):
        store(bounds, k * WIDTH, gather(table, bases.bound, k * WIDTH))
    excess = scale = everywhere(0.0)
    for i in range(n):
        flow = everywhere(0.0)
        for k in range(n):
            flow = flow + load(bases.inverse, (i * n + k) * WIDTH) * load(bounds, k * WIDTH)
        most = of_road(table, DEMAND, tile.incoming, i)
        excess, scale = maximum(excess, maximum(flow - most, -flow)), maximum(scale, most)
        flow = clamp(flow, 0.0, most)
        store(flows, i * WIDTH, flow)
        set_road(table, OUTFLOW, tile.incoming, i, flow)
    excess = excess - ROUNDING * scale
    for j in range(tile.m):
        flow, most = sent_to(tile, j, flows), of_road(table, SUPPLY, tile.outgoing, j)
        # Relative to the supply: a full road must take nothing, or its density creeps past 1.
        excess = maximum(excess, flow - most * (1.0 + ROUNDING))
        set_road(table, INFLOW, tile.outgoing, j, flow)

    failed, lane = lanes_where(excess > 0.0), 0
    while failed:
        if failed & 1:
            roads = one_lane(tile.incoming, lane), one_lane(tile.outgoing, lane)
            junction = Tile(n, tile.m, roads[0], roads[1], one_lane(tile.shares, lane))
            search(
                junction, Bases(one_lane(bases.inverse, lane), one_lane(bases.bound, lane)), table
            )
        failed, lane = failed >> 1, lane + 1


@inline
def solve_pooled(tile: Tile, table: Floats, work: Work) -> None:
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


def _turn_alike(shares: Floats) -> Bools:
    return np.asarray((shares == shares[:, :, :1]).all(axis=(1, 2)))


METHODS = (Method(solve_pooled, suits=_turn_alike), Method(solve_programme, remembers=True))
