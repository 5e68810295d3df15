"""Incidents in the solver: events that set each road's LIMIT."""

import math

import numpy as np

from arztui_engine.solver.layout.memory import LIMIT, WEIGHT
from arztui_engine.solver.slots import Setting, Slot


class _Bottlenecks:
    """Keeps track of the incidents under way, so that an event costs no more than they do."""

    def __init__(self, setting: Setting) -> None:
        self._incidents, self._table = setting.incidents, setting.table
        self._position = setting.packing.position[setting.incidents.road]
        greatest = setting.law.capacity * setting.table[self._position + WEIGHT]
        share = setting.incidents.capacity
        self._limit = np.where(share < 1, share * greatest, math.inf)
        self._begun, self._active = 0, np.empty(0, np.int64)

    def __call__(self, time: float) -> float:
        incidents = self._incidents
        begun = int(np.searchsorted(incidents.start, time, side="right"))
        active = np.append(self._active, np.arange(self._begun, begun))
        self._begun, self._active = begun, active[incidents.end[active] > time]
        self._table[self._position[active] + LIMIT] = math.inf
        np.minimum.at(self._table, self._position[self._active] + LIMIT, self._limit[self._active])
        following = incidents.start[begun] if begun < len(incidents.start) else math.inf
        return float(incidents.end[self._active].min(initial=following))


def plug_incidents(setting: Setting) -> Slot:
    return Slot(events=_Bottlenecks(setting) if len(setting.incidents.road) else None)
