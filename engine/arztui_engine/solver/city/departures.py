"""Letting the trips that are due onto the network."""

import math

import numpy as np

from arztui_engine.arrays import Floats
from arztui_engine.solver.city.origins import CLAIM
from arztui_engine.solver.layout import memory
from arztui_engine.solver.layout.memory import Ends
from arztui_engine.solver.roads.equations import Law
from arztui_engine.solver.slots import Setting, Slot
from arztui_engine.solver.vector.jit import inline
from arztui_engine.solver.vector.simd import maximum, minimum


def plug_departures(setting: Setting) -> Slot:
    if (timetable := setting.timetable) is None:
        return Slot()
    times, table = timetable.times, setting.table
    stubs = setting.packing.position[setting.packing.stubs]

    def set_rates(time: float) -> float:
        spell = int(np.searchsorted(times, time, side="right")) - 1
        over = spell == len(times) - 1
        rate = 0.0 if over else timetable.rates[spell]
        table[stubs + memory.DUE_RATE] = rate
        table[stubs + memory.DUE_AT_ZERO] = timetable.due[spell] - rate * times[spell]
        table[stubs + memory.DUE_AT_MOST] = timetable.due[spell + (not over)]
        return math.inf if over else float(times[spell + 1])

    return Slot(events=set_rates)


@inline
def release_trips(
    law: Law, origins: Ends, band: int, table: Floats, time: float, dt: float, stage: int
) -> None:
    """Throughout a step, each origin offers what will be due by its end, up to its capacity."""
    for index in range(origins.of_band[band], origins.of_band[band + 1]):
        stub = origins.position[index]
        table[stub + memory.DEMAND] = table[stub + memory.WEIGHT] * (law.capacity / CLAIM)
        if stage > 0:
            continue
        due = table[stub + memory.DUE_AT_ZERO] + table[stub + memory.DUE_RATE] * (time + dt)
        sent = table[stub + memory.WEIGHT] * table[stub + memory.LEFT]
        waiting = maximum(minimum(due, table[stub + memory.DUE_AT_MOST]) - sent, 0.0)
        table[stub + memory.LIMIT] = waiting / dt if dt > 0.0 else 0.0
