"""The junction rules: from demands and supplies to the flow out of and into each road."""

from typing import NamedTuple

from arztui_engine.arrays import Floats
from arztui_engine.solver.jit import inline
from arztui_engine.solver.memory import DEMAND, INFLOW, OUTFLOW, SUPPLY, Indices, Junctions
from arztui_engine.solver.simd import minimum, signed, tail


class Junction(NamedTuple):
    """n roads in and m out. Of incoming road i, shares[j*n + i] turns into outgoing road j."""

    n: int
    m: int
    incoming: Indices
    outgoing: Indices
    shares: Floats


@inline
def junction_at(junctions: Junctions, index: int) -> Junction:
    n, m = signed(junctions.shape[index, 0]), signed(junctions.shape[index, 1])
    first = junctions.shape[index, 2]
    return Junction(
        n,
        m,
        tail(junctions.position, first),
        tail(junctions.position, first + n),
        tail(junctions.shares, junctions.shape[index, 3]),
    )


@inline
def sent_to(junction: Junction, table: Floats, j: int, field: int) -> float:
    """How much of the incoming roads' DEMAND or OUTFLOW turns into outgoing road j."""
    total = 0.0
    for i in range(junction.n):
        total += junction.shares[j * junction.n + i] * table[junction.incoming[i] + field]
    return total


@inline
def solve_proportional(junction: Junction, table: Floats) -> None:
    """Scale all demands by the largest common factor that the supplies allow."""
    factor = 1.0
    for j in range(junction.m):
        wanted = sent_to(junction, table, j, DEMAND)
        table[junction.outgoing[j] + INFLOW] = wanted
        factor = minimum(table[junction.outgoing[j] + SUPPLY] / wanted, factor)
    for i in range(junction.n):
        table[junction.incoming[i] + OUTFLOW] = factor * table[junction.incoming[i] + DEMAND]
    for j in range(junction.m):
        table[junction.outgoing[j] + INFLOW] *= factor


@inline
def solve_pooled(junction: Junction, table: Floats) -> None:
    """The linear programme when all incoming roads turn alike, so that only their sum counts."""
    room = 1e300
    for j in range(junction.m):
        room = minimum(table[junction.outgoing[j] + SUPPLY] / junction.shares[j * junction.n], room)
    total = 0.0
    for i in range(junction.n):
        flow = minimum(table[junction.incoming[i] + DEMAND], room)
        table[junction.incoming[i] + OUTFLOW] = flow
        room -= flow
        total += flow
    for j in range(junction.m):
        table[junction.outgoing[j] + INFLOW] = junction.shares[j * junction.n] * total
