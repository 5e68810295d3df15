"""Trips that start and end on every road.

S = (s·v − ρ/τ, w·s·v − q/τ), with s = load × profile(t) × noise(road, t) / τ. Vehicles join with
the w of the road's fleet, in proportion to its speed, and leave by time. The source is interpolated
between the two ends of a cell, which is second order.
"""

import math
from typing import NamedTuple

import numpy as np

from arztui_engine.arrays import Floats
from arztui_engine.network.build import Draw
from arztui_engine.solver.demand_profile import relative_demand
from arztui_engine.solver.job import joining_stiffness, source_share
from arztui_engine.solver.layout.memory import ENTRY_W, Cell, aligned_zeros
from arztui_engine.solver.roads.equations import THIN, Law
from arztui_engine.solver.roads.sources import Rates
from arztui_engine.solver.slots import Setting, Slot
from arztui_engine.solver.vector.access import load
from arztui_engine.solver.vector.jit import inline
from arztui_engine.solver.vector.simd import (
    WIDTH,
    Real,
    everywhere,
    lanes_where,
    maximum,
    minimum,
    where,
)

inline(relative_demand)

# Well above where traffic slows down for being thin, which must not keep trips from joining it.
EMPTY_ENOUGH = 1e10 * THIN


class TripsOnTile(NamedTuple):
    half_joining: Real  # s/2
    leaving: Real  # 1/τ
    # Rates too fast for a time step are both divided by 1 + this, which keeps their balance.
    slowed: Real
    is_slowed: bool
    w: Real

    def rates(self, cell: Cell, place: int, v_left: Real, v_right: Real) -> Rates:
        occupied = cell.rho > EMPTY_ENOUGH
        joining = self.half_joining * where(occupied, v_left + v_right, 2.0 * self.w)
        rise = self.half_joining * where(occupied, v_right - v_left, 0.0)
        leaving = where(occupied, self.leaving, 0.0)
        change = Cell(
            joining - leaving * cell.rho,
            rise - leaving * cell.rho_slope,
            self.w * joining - leaving * cell.q,
            self.w * rise - leaving * cell.q_slope,
        )
        # Trips that begin and end within the step still count.
        if self.is_slowed:
            joining = joining + self.slowed * minimum(joining, leaving * cell.rho)
        return Rates(change, joining)


class Trips(NamedTuple):
    joining: Floats  # s at a relative demand of 1, for the road in each lane
    leaving: float
    day: float
    profile: Floats
    demand: float
    w: Floats
    stiffness: float
    share: float

    def at(self, time: float) -> "Trips":
        demand = relative_demand(self.day, self.profile, time)
        return Trips(
            self.joining,
            self.leaving,
            self.day,
            self.profile,
            demand,
            self.w,
            self.stiffness,
            self.share,
        )

    def on_tile(self, law: Law, tile: int, dt: float) -> TripsOnTile:
        joining = self.demand * load(self.joining, tile * WIDTH)
        excess = (self.leaving + self.stiffness * joining) * (dt / self.share)
        is_slowed = lanes_where(excess > 1.0) != 0
        kept = 1.0 / maximum(excess, 1.0) if is_slowed else everywhere(1.0)
        w = everywhere(1.0) if law.w_is_one is not None else load(self.w, tile * WIDTH)
        return TripsOnTile(
            0.5 * kept * joining, kept * self.leaving, maximum(excess - 1.0, 0.0), is_slowed, w
        )


def plug_trips(setting: Setting) -> Slot:
    keys, packing = setting.case.trips, setting.packing
    if not keys.duration:
        return Slot()
    joining, mean = aligned_zeros(len(packing.tiles.road)), keys.load / keys.duration
    joining[packing.slot] = mean
    drawn_for = -1

    def draw_noise(time: float) -> float:
        nonlocal drawn_for
        if (spell := math.floor(time / keys.noise_interval)) != drawn_for:
            random, drawn_for = Draw.NOISE.generator(setting.case, setting.repeat, spell), spell
            factors = random.gamma(keys.noise**-2, keys.noise**2, len(packing.slot))
            joining[packing.slot] = mean * factors
        return (spell + 1) * keys.noise_interval

    w = aligned_zeros(len(joining))
    w[packing.slot] = setting.table[packing.position + ENTRY_W]
    profile, room = np.array(keys.profile, float), source_share(setting.case)
    source = Trips(
        joining, 1 / keys.duration, keys.day, profile, 0.0, w, joining_stiffness(setting.case), room
    )
    return Slot(source, draw_noise if keys.noise > 1e-100 else None)
