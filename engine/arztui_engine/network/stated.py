"""What a file states beyond its links. Only physical units need it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

# Read when asked for, with a value for each link of the file, dropped or not.
Column = Callable[[], Sequence[float | None]]


@dataclass(frozen=True, kw_only=True)
class Stated:
    # The sizes of the file's units of length, speed and time; None where it does not say.
    metres: float | None = None
    km_per_hour: float | None = None
    seconds: float | None = None
    # The unit of time that is customary in its format.
    usual_seconds: float | None = None
    # Whether a link's free-flow time goes before its length over its speed.
    times_lead: bool = True
    # Any of capacity, link_capacity, bpr_factor, bpr_power and toll.
    columns: Mapping[str, Column] = field(default_factory=dict)
    # What `capacity` is for: a "lane" or a "link".
    capacity_per: str = "link"
    # Minutes for each unit of toll, and of length.
    toll_cost: float | None = None
    distance_cost: float | None = None
    zones: Mapping[str, Sequence[str]] = field(default_factory=dict)
    no_through: Sequence[str] = ()
