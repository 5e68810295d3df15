"""Events at model times. The kernel stops for each, however its steps are cut into chunks.

A step has the state of its middle. What an event sets must follow from the time alone, so that it
needs no place in a checkpoint.
"""

import math
from collections.abc import Callable, Sequence

from arztui_engine.solver.job import Leg

# Puts in place what holds at a time, and returns when that next changes. Times never go back.
Events = Callable[[float], float]
# In steps. Stopping a step too early for an event is harmless, so rounding must err that way.
MARGIN = 1e-3


def catch_up(schedule: Sequence[Events], leg: Leg, step: int) -> int:
    """Prepare this step of a leg. Returns the step at which to come back."""
    middle = leg.start + (step + 0.5) * leg.dt
    due = min((events(middle) for events in schedule), default=math.inf)
    return max(math.ceil(min((due - leg.start) / leg.dt - 0.5 - MARGIN, leg.steps)), step + 1)
