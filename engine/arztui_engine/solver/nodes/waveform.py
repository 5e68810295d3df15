"""The periodic density signal at the boundary. Plain Python, shared with the kernels."""

from typing import NamedTuple


class Driving(NamedTuple):
    low: float
    high: float
    period: float


def boundary_signal(driving: Driving, time: float) -> tuple[float, float]:
    """(a, b) such that a node which started at density ρ is now at aρ + b.

    Four equal phases: hold, fall to `low`, hold, rise to `high`.
    """
    phase = 4.0 * (time / driving.period)
    first_cycle = phase < 4.0
    phase %= 4.0
    if phase >= 2.0:
        return 0.0, driving.low + (driving.high - driving.low) * max(phase - 3.0, 0.0)
    fallen = max(phase - 1.0, 0.0)
    if first_cycle:
        return 1.0 - fallen, fallen * driving.low
    return 0.0, driving.high + (driving.low - driving.high) * fallen
