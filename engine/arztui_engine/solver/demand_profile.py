"""The demand for trips through the day. Plain Python, shared with the kernels."""

import math

from arztui_engine.arrays import Floats


def relative_demand(day: float, profile: Floats, time: float) -> float:
    """A profile's points are equally spaced from the day's start, and lead back to the first."""
    if day == 0.0:
        return 1.0
    phase = time / day - math.floor(time / day)
    if len(profile) == 0:
        return math.sin(math.pi * phase) ** 2
    before = min(int(phase * len(profile)), len(profile) - 1)
    first, second = profile[before], profile[(before + 1) % len(profile)]
    return float(first + (second - first) * (phase * len(profile) - before))
