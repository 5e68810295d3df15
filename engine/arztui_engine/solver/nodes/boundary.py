"""What acts on the network from outside: open ends, signals and incidents."""

import numpy as np

from arztui_engine.arrays import Floats
from arztui_engine.solver.layout import memory
from arztui_engine.solver.layout.memory import Ends
from arztui_engine.solver.roads.equations import Law, demand, density_at, preferred_speed, pressure
from arztui_engine.solver.vector.access import load, store
from arztui_engine.solver.vector.jit import inline
from arztui_engine.solver.vector.simd import minimum


@inline
def feed_entries(
    law: Law, entries: Ends, band: int, table: Floats, signal: tuple[float, float]
) -> None:
    """The smaller of the boundary's demand and the road's supply."""
    for index in range(entries.of_band[band], entries.of_band[band + 1]):
        road = entries.position[index]
        outside = table[road + memory.OUTSIDE_START] = signal[0] * entries.value[index] + signal[1]
        offered = table[road + memory.WEIGHT] * demand(law, outside, outside)
        table[road + memory.INFLOW] = minimum(offered, table[road + memory.SUPPLY])


@inline
def flow_toward(law: Law, table: Floats, road: int, w: float, v: float) -> float:
    """What leaves a road, whose drivers keep their w, into traffic at speed v."""
    flow: float = table[road + memory.DEMAND]
    if (law.gamma + 1.0) * (w - v) > w:
        flow = minimum(flow, table[road + memory.WEIGHT] * v * density_at(law, w - v))
    return flow


@inline
def drain_exits(
    law: Law, exits: Ends, band: int, table: Floats, signal: tuple[float, float]
) -> None:
    """The smaller of the road's demand and the supply at the boundary's speed and the road's w."""
    for index in range(exits.of_band[band], exits.of_band[band + 1]):
        road = exits.position[index]
        outside = table[road + memory.OUTSIDE_END] = signal[0] * exits.value[index] + signal[1]
        v = 1.0 - pressure(law, outside)
        w = preferred_speed(law, table[road + memory.END_RHO], table[road + memory.END_Q])
        table[road + memory.OUTFLOW] = flow_toward(law, table, road, w, v)


@inline
def hold_at_red(signals: Ends, band: int, table: Floats, cycles: float) -> None:
    for index in range(signals.of_band[band], signals.of_band[band + 1]):
        phase = cycles - signals.value[index]
        if phase - np.floor(phase) >= 0.5:
            table[signals.position[index] + memory.DEMAND] = 0.0


@inline
def limit_demands(table: Floats, tile: int) -> None:
    limited = minimum(load(table, tile + memory.LIMIT), load(table, tile + memory.DEMAND))
    store(table, tile + memory.DEMAND, limited)
