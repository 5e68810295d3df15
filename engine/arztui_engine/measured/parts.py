"""What the readers of speeds and of adjacency hand over."""

from dataclasses import dataclass

from arztui_engine.arrays import Floats
from arztui_engine.network.graph import Network, Note
from arztui_engine.recording import Values


@dataclass(frozen=True, eq=False, kw_only=True)
class Readings:
    """On an even grid of real time, from the first reading to the last."""

    links: tuple[str, ...]
    named: bool  # if not, the links are numbered from 0 in the order of the file
    speeds: Values  # in any unit, NaN where missing; for travel times, their reciprocals
    interval: float  # in minutes
    # What a clock on the road showed at each sample, in minutes from a midnight: if `dated`, from
    # the start of 1970. It jumps where the clocks were changed.
    clock: Floats
    dated: bool
    reference: Floats | None = None  # for each link, in the unit of `speeds`, if a column gave it
    layout: str = ""  # such as: a long table; link "tmc_code", time "tstamp", value "speed"
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Links:
    network: Network  # a road for each link of the readings, in their order and with their ids
    rule: str  # when two are adjacent, such as: weight above 0 in adjacency.csv
