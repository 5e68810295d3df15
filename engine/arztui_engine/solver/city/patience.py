"""Standing vehicles give up, at the rate 1/patience.

Turning shares are fixed, so without this a gridlock would last for good.
"""

from typing import NamedTuple

from arztui_engine.arrays import Floats
from arztui_engine.solver.job import source_share
from arztui_engine.solver.layout.memory import Cell, aligned_zeros
from arztui_engine.solver.layout.variants import Variant
from arztui_engine.solver.roads.equations import VACUUM, Law
from arztui_engine.solver.roads.sources import Rates
from arztui_engine.solver.slots import Setting, Slot
from arztui_engine.solver.vector.access import load
from arztui_engine.solver.vector.simd import WIDTH, Real, everywhere, minimum, where

# Of the road's limit. At γ = 2 that is a density above 0.99.
STANDING = 0.02


class PatienceOnTile(NamedTuple):
    half_rate: Real

    def rates(self, cell: Cell, place: int, v_left: Real, v_right: Real) -> Rates:
        rho_left, rho_right = cell.rho - cell.rho_slope, cell.rho + cell.rho_slope
        # A vacuum has the speed 0 too.
        left = where(v_left < STANDING, where(rho_left > VACUUM, self.half_rate, 0.0), 0.0)
        right = where(v_right < STANDING, where(rho_right > VACUUM, self.half_rate, 0.0), 0.0)
        rho_left, rho_right = left * rho_left, right * rho_right
        q_left, q_right = left * (cell.q - cell.q_slope), right * (cell.q + cell.q_slope)
        change = Cell(
            -rho_left - rho_right, rho_left - rho_right, -q_left - q_right, q_left - q_right
        )
        return Rates(change, everywhere(0.0))


class Patience(NamedTuple):
    rate: Floats  # for the road in each lane
    share: float

    def at(self, time: float) -> "Patience":
        return self

    def on_tile(self, law: Law, tile: int, dt: float) -> PatienceOnTile:
        return PatienceOnTile(0.5 * minimum(self.share / dt, load(self.rate, tile * WIDTH)))


def plug_patience(setting: Setting) -> Slot:
    case, packing = setting.case, setting.packing
    if not Variant.of(case).patience:
        return Slot()
    rate = aligned_zeros(len(packing.tiles.road))
    rate[packing.slot[~packing.stubs]] = 1 / case.demand.patience
    return Slot(Patience(rate, source_share(case)))
