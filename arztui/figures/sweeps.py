"""The exponent, S_c and the congested share against each swept key."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from arztui.drawing.sweep import QUANTITIES, families_by_key, named_ticks, track
from arztui.figures.captions import is_refuted
from arztui.figures.page import (
    PAGE_WIDTH,
    add_footer,
    as_label,
    key,
    name_panels,
    notice,
    series_style,
)
from arztui_engine.analysis.findings import Findings
from arztui_engine.analysis.summary import Summary
from arztui_engine.scenario.families import Family

MOST_KEYS, MOST_FAMILIES = 4, 12
MARK: dict[str, Any] = {"color": "black", "markerfacecolor": "none", "ms": 8, "mew": 0.7}


class Column(NamedTuple):
    title: str
    axis: str
    is_marked: Callable[[Findings], bool] = lambda _: False
    marker: str = ""
    meaning: str = ""


# In the order of QUANTITIES.
COLUMNS = (
    Column(
        "likelihood exponent", r"$\alpha$", is_refuted, "x", "power law rejected or disfavoured"
    ),
    Column("cut-off, where the test finds one", r"$S_c = \langle S^2 \rangle / \langle S \rangle$"),
    Column("congested share", "% of roads × samples"),
)


def _draw_family(
    axes: Axes, summary: Summary, family: Family, quantity: str, column: Column, index: int
) -> list[Line2D]:
    """Returns the legend's entries for the marks that it used."""
    (x, y, low, high, warned), style = track(summary, family, quantity), series_style(index)
    ticks, known = named_ticks(family), np.isfinite(y)
    axes.vlines(x, low, high, color=style["color"], linewidth=0.7)
    axes.plot(x, y, linestyle="" if ticks else "-", linewidth=0.8, **style)
    keys = []
    if (hollow := known & (warned > 0)).any():
        axes.plot(x[hollow], y[hollow], linestyle="", mfc="white", **style)
        keys.append(key("with a warning", color="grey", marker="o", mfc="white", markersize=4))
    places = zip(ticks or family.values, family.cases, strict=True)
    chosen = [
        place for place, case in places if column.is_marked(summary.cases[case].thresholds[0])
    ]
    if (marked := known & np.isin(x, chosen)).any():
        axes.plot(x[marked], y[marked], linestyle="", marker=column.marker, **MARK)
        keys.append(key(column.meaning, marker=column.marker, **MARK))
    if ticks:
        axes.set_xticks(list(ticks), [as_label(name, 20) for name in ticks.values()])
    axes.margins(0.25 if ticks else 0.08, 0.08)
    axes.update_datalim([(place, 0) for place in x], updatey=False)
    return keys


def sweep_figure(summary: Summary) -> Figure:
    every = families_by_key(summary)
    by_key = {name: families[:MOST_FAMILIES] for name, families in [*every.items()][:MOST_KEYS]}
    drawn = [family for families in by_key.values() for family in families]
    columns = {
        quantity: column
        for quantity, column in zip(QUANTITIES, COLUMNS, strict=True)
        if any(np.isfinite(track(summary, family, quantity).value).any() for family in drawn)
    }
    if not columns:
        return notice("The sweep has no runs yet.")
    width = PAGE_WIDTH * (1 if len(columns) > 1 else 0.65)
    figure = Figure((width, 2.4 * len(by_key)), layout="constrained")
    grid = figure.subplots(len(by_key), len(columns), sharex="row", sharey="col", squeeze=False)
    named, marks = [], []
    for row, (name, families) in zip(grid, by_key.items(), strict=True):
        for family in families:
            index = drawn.index(family)
            for axes, (quantity, column) in zip(row, columns.items(), strict=True):
                marks += _draw_family(axes, summary, family, quantity, column, index)
                axes.set(xlabel=as_label(name), ylabel=column.axis)
            if len(families) > 1:
                named.append(key(family.label, **series_style(index)))
    name_panels([*grid.flat], [column.title for column in columns.values()] * len(by_key))
    unfitted = [
        column.title.partition(",")[0] for column in COLUMNS if column not in columns.values()
    ]
    hidden = len(summary.sweeps) - len(drawn)
    notes = [
        "Each case at its first threshold; one without a fit has no point.",
        "Bars: 95%, from resampling whole runs where there are several.",
        f"No case has a {' or a '.join(unfitted)}." * bool(unfitted),
        f"{hidden:,} more series are only in sweep.csv." * bool(hidden),
    ]
    add_footer(figure, notes, [*named, *{one.get_label(): one for one in marks}.values()])
    return figure
