"""F(S) with its fits."""

import math
import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from arztui.drawing.distribution import bin_points, probabilities, slope_line
from arztui.drawing.numbers import conclusion, estimate
from arztui.figures.page import COLOURS, MARKERS, MOST_PANELS, PAGE_WIDTH, as_label, new_panels
from arztui_engine.analysis.comparison import Comparison
from arztui_engine.analysis.findings import Findings
from arztui_engine.analysis.fits.sample import NoFit
from arztui_engine.analysis.fits.slope import Slope
from arztui_engine.analysis.summary import CaseSummary, Summary


def _draw_case(
    axes: Axes, index: int, case: CaseSummary, entry: Findings, unit: float, label: str
) -> None:
    fitted, unfinished = entry.sizes.bins()
    colour, shape = COLOURS[index % len(COLOURS)], MARKERS[index % len(MARKERS)]
    axes.set_ylabel(f"$F(S)$ per {case.block}")
    style: dict[str, Any] = {"color": colour, "linestyle": "", "markersize": 4}
    axes.plot(*bin_points(fitted, case.blocks, unit), marker=shape, label=label, **style)
    axes.plot(*bin_points(unfinished, case.blocks, unit), marker="x", alpha=0.6, **style)


def _finish(
    axes: Axes, slope: Slope | NoFit | None, warnings: list[str], title: str, x_label: str
) -> None:
    if not any(len(np.asarray(points.get_xdata())) for points in axes.lines):
        axes.set(xlim=(1, 100), ylim=(0.01, 1))
    axes.plot(*slope_line(slope), "k-", linewidth=1)
    axes.set(xscale="log", yscale="log", xlabel=x_label)
    caution = textwrap.wrap(f"warnings: {', '.join(warnings)}", 36) if warnings else []
    axes.set_title("\n".join([title, f"slope {estimate(slope)}", *caution]), fontsize=8)


def _legend_below(figure: Figure, cases: list[Line2D]) -> None:
    cross = Line2D([], [], marker="x", color="grey", linestyle="", markersize=4, label="unfinished")
    columns = round(figure.get_figwidth() / 1.1)
    figure.legend(handles=[*cases, cross], loc="outside lower center", ncols=columns)


def per_case(summary: Summary, threshold: float) -> Figure:
    cases = summary.cases[:MOST_PANELS]
    figure, panels = new_panels(len(cases))
    for index, (axes, case) in enumerate(zip(panels, cases, strict=True)):
        entry = case.at(threshold) or case.thresholds[0]
        _draw_case(axes, index, case, entry, 1, "")
        title = f"{as_label(case.label)}, threshold {entry.threshold:g}"
        _finish(axes, entry.sizes.slope, entry.health.warnings, title, "$S$")
    _legend_below(figure, [])
    return figure


def side_by_side(summary: Summary, thresholds: list[float]) -> Figure:
    figure, panels = new_panels(len(thresholds), height=2.9)
    for axes, threshold in zip(panels, thresholds, strict=True):
        common, cases = summary.common(threshold), summary.cases[:MOST_PANELS]
        for index, case in enumerate(cases):
            if entry := case.at(threshold):
                unit = math.sqrt(case.intersections or 1) if common else 1
                _draw_case(axes, index, case, entry, unit, " " + as_label(case.label))
        first = cases[0].at(threshold)
        slope = common.slope if common else first.sizes.slope if first else None
        x_label = r"$S/\sqrt{N}$" if common else "$S$"
        title = f"threshold {threshold:g}"
        if not common and len(cases) > 1:
            title += f"; the line is for {as_label(cases[0].label)}"
        warnings = common.warnings if common else first.health.warnings if first else []
        _finish(axes, slope, warnings, title, x_label)
    _legend_below(figure, [one for one in panels[0].lines if str(one.get_label()).startswith(" ")])
    return figure


def compared(comparison: Comparison) -> Figure:
    """What differs between the results goes under the plot, so that it travels with it."""
    entries = comparison.entries[:MOST_PANELS]
    notes = [row for note in comparison.differences for row in textwrap.wrap(note, 130)]
    figure = Figure((PAGE_WIDTH, 3.8 + 0.14 * (len(entries) + len(notes))), layout="constrained")
    axes = figure.add_subplot(
        xscale="log", yscale="log", xlabel="cluster size $S$", ylabel="$P(S)$"
    )
    if not any(len(entry.findings.sizes.fitted.values) for entry in entries):
        axes.set(xlim=(1, 100), ylim=(0.01, 1))
    for index, entry in enumerate(entries):
        sizes, colour = entry.findings.sizes, COLOURS[index % len(COLOURS)]
        (bins, slope), warnings = probabilities(sizes), entry.findings.health.warnings
        words = [f"slope {estimate(sizes.slope)}", conclusion(sizes.likelihood, ()), *warnings]
        label = f" {as_label(entry.label)}: {'; '.join(filter(None, words))}"
        axes.plot(*bins, MARKERS[index % len(MARKERS)], color=colour, markersize=4, label=label)
        axes.plot(*slope, color=colour, linewidth=1)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1))
    figure.supxlabel("\n".join(as_label(row, 200) for row in notes), x=0.02, ha="left", fontsize=6)
    return figure
