"""The distance that is driven on each road.

It comes from counts, since the flux at a cell's mean is far too high where a queue ends in it.
Vehicles that join or leave along a road are taken to do so at its middle.
"""

import numpy as np

from arztui_engine.arrays import Floats, ragged, sums
from arztui_engine.solver.layout.memory import ENTERED, LEFT, WEIGHT
from arztui_engine.solver.layout.packing import Packing
from arztui_engine.solver.stepping import Fields


class Odometer:
    """Made while the fields still hold the run's start."""

    def __init__(self, packing: Packing, fields: Fields) -> None:
        self._packing, self._fields = packing, fields
        self._ahead_at_start = self._ahead_of_middle()

    def driven(self) -> Floats:
        table, at, network = self._fields.table, self._packing.position, self._packing.network
        through = (table[at + ENTERED] + table[at + LEFT]) / 2
        moved = self._ahead_of_middle() - self._ahead_at_start
        return np.asarray(table[at + WEIGHT] * through + network.breadth * network.length * moved)

    def _ahead_of_middle(self) -> Floats:
        """Each road's mean of density x the share of its length beyond its middle."""
        cells = self._packing.cells
        road, place = ragged(cells)
        lead = (place + 0.5) / cells[road] - 0.5
        return np.asarray(sums(road, lead * self._fields.state[self._packing.cell_at]) / cells)
