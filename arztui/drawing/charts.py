"""Small charts made of block characters."""

from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arztui.drawing.lines import Line, line
from arztui.drawing.palette import LEVELS, density_role
from arztui_engine.arrays import Bools, Floats, Ints

BLOCKS = " ▁▂▃▄▅▆▇█"


def merged(glyphs: list[str], roles: list[str]) -> Line:
    """One span for each run of equal roles: every span costs an escape sequence."""
    runs = groupby(zip(glyphs, roles, strict=True), key=lambda cell: cell[1])
    return [("".join(glyph for glyph, _ in cells), role) for role, cells in runs]


def _column_starts(count: int, width: int) -> Ints:
    return np.arange(width) * count // width


def resampled(values: NDArray[Any], width: int) -> Floats:
    """Stretched or squeezed to `width` values; squeezing keeps the peaks."""
    peaks: Floats = np.fmax.reduceat(values, _column_starts(len(values), width)).astype(float)
    return peaks


def bars(heights: Floats, rows: int, roles: list[str]) -> list[Line]:
    """Columns for heights from 0 to 1. Anything above 0 shows."""
    eighths = np.ceil(np.nan_to_num(heights).clip(0, 1) * rows * 8 - 1e-9).astype(int)
    levels = (eighths - 8 * np.arange(rows)[::-1, None]).clip(0, 8)
    levels[-1:, np.isnan(heights)] = len(BLOCKS)
    return [merged([f"{BLOCKS}?"[level] for level in row], roles) for row in levels.tolist()]


def history(
    values: NDArray[Any], top: float, now: int, width: int, rows: int, role: str | None = None
) -> list[Line]:
    """A series over the whole run, faint after `now`. Without a role, in the density's colours.

    Where all is NaN there is a question mark.
    """
    columns = resampled(values, width)
    roles = [
        "faint" if start > now or np.isnan(value) else role or density_role(value)
        for start, value in zip(_column_starts(len(values), width), columns, strict=True)
    ]
    return bars(np.maximum(columns / (top or 1), 1e-6), rows, roles)


def slider(share: float, available: float, width: int) -> Line:
    """├━━━●───┤, dotted beyond the share that is available."""
    inner = max(width - 3, 0)
    done = round(share * inner)
    ready = max(round(available * inner) - done, 0)
    return line(
        ("├", "muted"),
        ("━" * done, "heading"),
        ("●", "strong"),
        ("─" * ready + "·" * (inner - done - ready) + "┤", "muted"),
    )


def colour_legend(measure: str) -> Line:
    ramp = [("██", f"density{level}") for level in range(LEVELS)]
    free, jammed = "01" if measure == "density" else "10"
    return line((f"{measure} {free} ", "muted"), *ramp, (f" {jammed}", "muted"))


def space_time(member: Bools, width: int, rows: int, role: str) -> list[Line]:
    """Samples run to the right and roads downward, two to a row. Shaded where partly filled."""
    samples, roads = member.shape
    picture = member.T.astype(float)
    for axis, (count, size) in enumerate(((roads, 2 * rows), (samples, width))):
        starts = _column_starts(count, size)
        spans = np.maximum(np.diff(starts, append=count), 1)
        picture = np.add.reduceat(picture, starts, axis) / np.expand_dims(spans, 1 - axis)
    upper, lower = picture[::2], picture[1::2]
    code = (upper >= 0.5) + 2 * (lower >= 0.5)
    code[(code == 0) & (upper + lower > 0)] = 4
    return [[("".join(" ▀▄█░"[index] for index in row), role)] for row in code.tolist()]
