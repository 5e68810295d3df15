"""Which compiled kernel a case needs, and where that kernel is cached."""

import hashlib
import os
import sys
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from arztui_engine.files import is_writable, user_folder
from arztui_engine.scenario.schema import JUNCTION_RULES, Scenario

# Up to this exponent, `tabulated_power` is exact to rounding.
MOST_TABULATED = 12


class Variant(NamedTuple):
    special_gamma: float | None
    w_is_one: bool
    ghost: bool
    tvb: bool
    trips: bool = False
    relaxation: bool = False
    patience: bool = False
    tabulated: bool = False  # its powers

    @classmethod
    def of(cls, case: Scenario) -> "Variant":
        ghost = case.junctions.closure == "ghost"
        given = any(road.velocity for road in case.network.roads)
        # Under the flux closure, data with w = 1 keep it, so q = density need not be computed.
        lowered = (
            given
            or (case.initial.speed_share < 1 and not case.has_demand)
            or case.fleet.least_w < 1
        )
        w_is_one = not (lowered or ghost or (case.model.relaxation and case.model.equilibrium))
        special_gamma = case.model.gamma if case.model.gamma in (1, 1.5, 2) else None
        return cls(
            special_gamma,
            w_is_one,
            ghost,
            case.solver.tvb > 0,
            case.trips.duration > 0,
            case.model.relaxation > 0 and not w_is_one,
            case.has_demand and case.demand.patience > 0,
            special_gamma not in (1, 2)
            and 1 / MOST_TABULATED <= case.model.gamma <= MOST_TABULATED,
        )

    @property
    def cache_folder(self) -> Path:
        """numba's index is not safe when processes add different kernels to it at once.

        So each variant has a folder, and in that each kind of processor.
        """
        return _cache_root() / "-".join(map(str, self))


@cache
def solver_digest() -> str:
    """numba notices a change only in the file of the outermost function, so we key on them all."""
    digest = hashlib.sha256(repr(JUNCTION_RULES).encode())
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


@cache
def _cache_root() -> Path:
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    usable = chosen and is_writable(Path(chosen))
    root = Path(chosen) if chosen and usable else user_folder("XDG_CACHE_HOME", ".cache")
    tools = f"{sys.implementation.cache_tag}-numba-{metadata.version('numba')}"
    return Path(root, f"kernels-{solver_digest()}-{tools}")
