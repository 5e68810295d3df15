"""A study's results against a swept key, for the terminal or for a figure."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from arztui.drawing.distribution import legend_item
from arztui.drawing.lines import Line, fit, flow, line, notice
from arztui.drawing.numbers import WARNED, has_cutoff
from arztui.drawing.palette import SERIES, series_role
from arztui.drawing.plot import Series, marker, scatter
from arztui_engine.analysis.findings import Findings
from arztui_engine.analysis.summary import Summary
from arztui_engine.arrays import Floats
from arztui_engine.scenario.families import Family
from arztui_engine.scenario.schema import SECTIONS
from arztui_engine.scenario.writing import inline

Estimate = tuple[float | None, float | None, float | None]


def _exponent(found: Findings) -> Estimate:
    fit = found.sizes.likelihood
    return (fit.alpha, fit.low, fit.high) if fit else (None, None, None)


def _cutoff(found: Findings) -> Estimate:
    fit = found.cutoff
    return (fit.s_c, fit.low, fit.high) if fit and has_cutoff(found) else (None, None, None)


QUANTITIES: dict[str, Callable[[Findings], Estimate]] = {
    "exponent alpha": _exponent,
    "S_c": _cutoff,
    "congested, %": lambda found: (100 * found.congested_share, None, None),
}


class Track(NamedTuple):
    """One quantity along one family of cases. What has no fit is NaN."""

    x: Floats
    value: Floats
    low: Floats
    high: Floats
    warned: Floats


def value_text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:g}"
    return value if isinstance(value, str) else inline(value)[:40]


def short_label(label: str) -> str:
    """trips.load=0.4 as load=0.4, where there is little room."""
    return re.sub(rf"\b(?:{'|'.join(SECTIONS)})\.(?=\w+=)", "", label)


def families_by_key(summary: Summary) -> dict[str, list[Family]]:
    keys = dict.fromkeys(family.key for family in summary.sweeps)
    return {key: [family for family in summary.sweeps if family.key == key] for key in keys}


def named_ticks(family: Family) -> dict[float, str]:
    """Values that are not numbers stand at 0, 1, 2 and so on. Empty for numbers."""
    if all(type(value) in (int, float) for value in family.values):
        return {}
    return {float(place): value_text(value) for place, value in enumerate(family.values)}


def track(summary: Summary, family: Family, quantity: str) -> Track:
    """Each case at its first threshold."""
    cases = [summary.cases[index] for index in family.cases]
    rows = [
        (x, *QUANTITIES[quantity](case.thresholds[0]), bool(case.thresholds[0].health.warnings))
        for x, case in zip(named_ticks(family) or family.values, cases, strict=True)
        if case.runs
    ]
    return Track(*np.array(sorted(rows, key=lambda row: row[0]), float).reshape(-1, 5).T)


def sweep_plot(summary: Summary, families: list[Family], width: int, height: int) -> list[Line]:
    """The quantities that have values, side by side, under their titles and above a legend."""
    shown = families[:SERIES]
    quantities = [
        quantity
        for quantity in QUANTITIES
        if any(np.isfinite(track(summary, family, quantity).value).any() for family in shown)
    ]
    each = width // max(len(quantities), 1)
    legend = [
        legend_item(i, short_label(family.label)) for i, family in enumerate(shown) if family.label
    ]
    if len(families) > len(shown):
        legend.append(line((f"and {len(families) - len(shown)} more, not drawn", "muted")))
    if any(summary.cases[i].thresholds[0].health.warnings for one in shown for i in one.cases):
        legend.append(line((WARNED, "warn"), " has a warning"))
    below = flow(legend, width)[: max(height // 4, 1)]
    rows, pictures = height - len(below) - 1, []
    for quantity in quantities:
        lines, points = [], []
        for index, family in enumerate(shown):
            x, y, _, _, warned = track(summary, family, quantity)
            role, known = series_role(index), np.isfinite(y)
            lines.append(Series(x[known], y[known], role))
            for chosen, symbol in (
                (known & (warned == 0), marker(index)),
                (known & (warned > 0), WARNED),
            ):
                points.append(Series(x[chosen], y[chosen], role, symbol))
        picture = scatter(lines + points, each, rows, x_ticks=named_ticks(shown[0]))
        pictures.append([line((quantity, "strong")), *(picture or notice("no fit", each, rows))])
    beside = zip(*pictures, strict=True)
    return [[span for part in row for span in fit(part, each)] for row in beside] + below
