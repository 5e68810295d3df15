"""What a network has in physical units, where lengths are km and speeds km a minute."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from arztui_engine.arrays import Floats, Ints


@dataclass(frozen=True, eq=False, kw_only=True)
class Physical:
    capacity: Floats  # of each road, in vehicles an hour
    # If not, the file gave times but no lengths in a known unit, and no km may be shown.
    has_lengths: bool
    connectors: Ints  # roads that only join a zone to the streets


@dataclass(frozen=True, eq=False, kw_only=True)
class Planning:
    """What only the choice of routes needs, and runs do not store. Arrays are by road."""

    free_time: Floats  # minutes, as the file has them: before network.min_length, and may be 0
    bpr_factor: Floats
    bpr_power: Floats
    extra_cost: Floats  # minutes, for tolls and distance
    zones: Mapping[str, tuple[int, ...]]  # the nodes of each
    no_through: Ints = field(default_factory=lambda: np.empty(0, np.int64))  # nodes


def greatest_relative_flux(gamma: float) -> float:
    """Of ρ(1 − ρ^γ)."""
    return float(gamma * (gamma + 1) ** (-(gamma + 1) / gamma))
