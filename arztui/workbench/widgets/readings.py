"""A figure with its name, and its chart over the run: what the inspector is made of."""

from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

from arztui.drawing import charts
from arztui.drawing.lines import Line, line, spread
from arztui.workbench.model.state import State


def figure(name: str, value: str, width: int, role: str = "") -> Line:
    return spread(line((name, "muted")), line((value, role)), width)


def over_time(
    state: State, values: NDArray[Any], width: int, rows: int, role: str | Callable[[float], str]
) -> list[Line]:
    return charts.history(values, width, rows, role, state.playback.sample, state.playback.samples)
