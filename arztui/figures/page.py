"""What all figures share."""

import math
from typing import Any

from matplotlib.figure import Figure

from arztui_engine.recording import Recording
from arztui_engine.text import printable

COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#000000")
MARKERS = "o^sDvP*X"
PAGE_WIDTH = 7.0
MOST_PANELS = 24


def as_label(text: str, most: int = 60) -> str:
    """A dollar sign would start mathematics."""
    return printable(text[:most]).replace("$", r"\$")


def run_title(run: Recording) -> str:
    return as_label(run.label) + ("" if run.scenario.is_measured else f", repeat {run.repeat}")


def time_label(run: Recording) -> str:
    return f"minutes from {run.time_text(0)}" if run.has_clock else "time $t$"


def new_panels(count: int, height: float = 2.5, **keywords: Any) -> tuple[Figure, list[Any]]:
    columns = min(count, 3)
    rows = math.ceil(count / columns)
    size = (PAGE_WIDTH, height * rows) if count > 1 else (0.65 * PAGE_WIDTH, 1.4 * height)
    figure = Figure(size, layout="constrained")
    return figure, [figure.add_subplot(rows, columns, i + 1, **keywords) for i in range(count)]
