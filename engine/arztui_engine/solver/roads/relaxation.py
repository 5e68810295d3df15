"""Relaxation: q changes by ρ(V(ρ) − v)/T, which is (ρ(V + ρ^γ) − q)/T.

As much of the rate 1/T as a step has room for is an ordinary source, taken at a cell's two ends.
Any more is applied after the stage, as a move part of the way to the curve. Both lead from one
admissible state toward another, so no T is too short.
"""

import math
from typing import NamedTuple

import numpy as np

from arztui_engine.arrays import Floats
from arztui_engine.solver.job import source_share
from arztui_engine.solver.layout.memory import Cell
from arztui_engine.solver.layout.variants import Variant
from arztui_engine.solver.roads.equations import Law, pressure
from arztui_engine.solver.roads.sources import Rates
from arztui_engine.solver.slots import Setting, Slot
from arztui_engine.solver.vector.access import tail
from arztui_engine.solver.vector.jit import inline
from arztui_engine.solver.vector.simd import Real, everywhere, maximum, minimum


class Curve(NamedTuple):
    """V(ρ) = first + Σ bend × max(ρ − corner, 0)"""

    first: float
    size: int
    corners: Floats
    bends: Floats


@inline
def _resting_q(law: Law, curve: Curve, rho: Real) -> Real:
    rho = minimum(maximum(rho, 0.0), 1.0)
    speed = everywhere(curve.first)
    for k in range(curve.size):
        speed = speed + curve.bends[k] * maximum(rho - curve.corners[k], 0.0)
    return rho * minimum(maximum(speed, 0.0) + pressure(law, rho), 1.0)


class RelaxationOnTile(NamedTuple):
    law: Law
    curve: Curve
    rate: float
    move: float  # the share of the way to the curve that follows the stage

    def rates(self, cell: Cell, place: int, v_left: Real, v_right: Real) -> Rates:
        left = _resting_q(self.law, self.curve, cell.rho - cell.rho_slope)
        right = _resting_q(self.law, self.curve, cell.rho + cell.rho_slope)
        mean, rise = 0.5 * (left + right) - cell.q, 0.5 * (right - left) - cell.q_slope
        none = everywhere(0.0)
        return Rates(Cell(none, none, self.rate * mean, self.rate * rise), none)

    def finish(self, cell: Cell, change: Cell) -> Cell:
        if self.move == 0.0:
            return change
        rho, slope = cell.rho + change.rho, cell.rho_slope + change.rho_slope
        left = _resting_q(self.law, self.curve, rho - slope)
        right = _resting_q(self.law, self.curve, rho + slope)
        mean = _resting_q(self.law, self.curve, rho) - (cell.q + change.q)
        rise = 0.5 * (right - left) - (cell.q_slope + change.q_slope)
        q, q_slope = change.q + self.move * mean, change.q_slope + self.move * rise
        return Cell(change.rho, change.rho_slope, q, q_slope)


class Relaxation(NamedTuple):
    curve: Curve
    rate: float
    share: float

    def at(self, time: float) -> "Relaxation":
        return self

    def on_tile(self, law: Law, tile: int, dt: float) -> RelaxationOnTile:
        first, size, corners, bends = self.curve
        curve = Curve(first, size, tail(corners, 0), tail(bends, 0))
        if self.rate * dt <= self.share:
            return RelaxationOnTile(law, curve, self.rate, 0.0)
        move = -math.expm1(self.share - self.rate * dt)
        return RelaxationOnTile(law, curve, self.share / dt, move)


def plug_relaxation(setting: Setting) -> Slot:
    model = setting.case.model
    if not Variant.of(setting.case).relaxation:
        return Slot()
    # w is capped at 1, which turns a speed of 1 into the default curve.
    densities, speeds = np.transpose(model.equilibrium or [(0.0, 1.0), (1.0, 1.0)])
    bends = np.diff(np.diff(speeds) / np.diff(densities), prepend=0.0)
    bent = bends != 0
    curve = Curve(float(speeds[0]), int(bent.sum()), densities[:-1][bent], bends[bent])
    return Slot(Relaxation(curve, 1 / model.relaxation, source_share(setting.case)))
