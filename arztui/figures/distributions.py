"""F(S) with its fits."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from arztui.drawing.distribution import Points, bin_points, probabilities, slope_line
from arztui.drawing.numbers import counted, estimate
from arztui.figures import captions
from arztui.figures.captions import SIZE_LABEL
from arztui.figures.page import (
    MOST_PANELS,
    PAGE_WIDTH,
    add_footer,
    columns_for,
    key,
    name_panels,
    new_panels,
    notice,
    series_style,
)
from arztui.figures.scales import criterion_text, share_log_scales
from arztui_engine.analysis.comparison import Comparison
from arztui_engine.analysis.findings import Findings
from arztui_engine.analysis.summary import Summary

CROSS: dict[str, Any] = {"marker": "x", "color": "0.65", "markersize": 3, "markeredgewidth": 0.6}


def _draw_bins(
    axes: Axes, found: Findings, style: dict[str, Any], unit: float = 1, factor: float = 1
) -> Points:
    """Returns what the scales must hold: the bars, but for ends at zero."""
    f, low, high = (column * factor for column in found.sizes.frequencies())
    filled = f > 0
    x = found.sizes.bins()[0].position[: len(f)][filled] / unit
    axes.vlines(x, low[filled], high[filled], color=style["color"], linewidth=0.7)
    axes.plot(x, f[filled], linestyle="", **style)
    return np.tile(x, 2), np.append(np.where(low > 0, low, f)[filled], high[filled])


def _draw_line(axes: Axes, line: Points, findings: Sequence[Findings], colour: str) -> None:
    if len(line[0]):
        dashes = "--" if any(map(captions.is_refuted, findings)) else "-"
        axes.plot(*line, color=colour, linestyle=dashes, linewidth=0.9)


def _lines_note(findings: Iterable[Findings]) -> str:
    return (
        "Lines: least squares through the bins; dashed where the likelihood test rejects or"
        " disfavours a power law."
    ) * any(found.sizes.slope for found in findings)


def _label(panels: Sequence[Axes], x_labels: Sequence[str], block: str) -> None:
    for place, (axes, x_label) in enumerate(zip(panels, x_labels, strict=True)):
        axes.set_xlabel(x_label)
        if place % columns_for(len(panels)) == 0:
            axes.set_ylabel(f"$F(S)$ per {block}")


def _definition(block: str) -> str:
    return f"F(S): the clusters per {block} in a doubling bin, over the bin's width."


def per_case(summary: Summary) -> Figure:
    shown = captions.drawable(summary)
    if not shown:
        return notice(captions.cases_not_drawn(summary, shown))
    figure, panels = new_panels(len(shown), height=2.9)
    points, details, keys = [], [], []
    for axes, (index, case, found) in zip(panels, shown, strict=True):
        points.append(_draw_bins(axes, found, series_style(index)))
        _draw_line(axes, slope_line(found.sizes.slope), [found], "black")
        if left_out := captions.unfinished([(case, found)]):
            crosses = bin_points(found.sizes.bins()[1], case.blocks)
            axes.plot(*crosses, linestyle="", zorder=1, **CROSS)
            keys = [key("unfinished (lower bounds on S), as far as the axes reach", **CROSS)]
        count = counted(len(found.sizes.fitted.values), "cluster")
        details.append(
            [
                f"{count}, {criterion_text(found.evidence.view.criterion)}",
                f"slope: {estimate(found.sizes.slope)}",
                *(captions.tested([found]), left_out, captions.warned([found])),
            ]
        )
    block = shown[0][1].block
    share_log_scales(panels, points)
    _label(panels, [SIZE_LABEL] * len(panels), block)
    name_panels(panels, [case.label for _, case, _ in shown], details)
    bars = captions.error_bars([case for _, case, _ in shown])
    left_out = captions.unfinished_note([(case, found) for _, case, found in shown])
    lines = _lines_note(found for _, _, found in shown)
    notes = _definition(block), bars, lines, left_out, captions.cases_not_drawn(summary, shown)
    add_footer(figure, notes, keys)
    return figure


def _overlay(axes: Axes, summary: Summary, shown: captions.Shown) -> tuple[list[Points], list[str]]:
    """All cases at one threshold. Returns their points, and what there is to say."""
    common, points = summary.common(shown[0][2].threshold), []
    for index, case, found in shown:
        style = series_style(index)
        if common and index not in common.cases:
            style["markerfacecolor"] = "white"
        unit = math.sqrt(case.intersections or 1) if common else 1
        points.append(_draw_bins(axes, found, style, unit))
        if not common:
            _draw_line(axes, slope_line(found.sizes.slope), [found], style["color"])
    findings, slope = [found for _, _, found in shown], ""
    if common:
        findings = [one for i in common.cases if (one := summary.cases[i].at(common.threshold))]
        _draw_line(axes, slope_line(common.slope), findings, "black")
        slope = f"common slope: {estimate(common.slope)}"
    elif len(shown) == 1:
        slope = f"slope: {estimate(findings[0].sizes.slope)}"
    left_out = captions.unfinished([(case, found) for _, case, found in shown])
    return points, [slope, captions.tested(findings), left_out, captions.warned(findings)]


def side_by_side(summary: Summary, thresholds: list[float]) -> Figure:
    drawn = {one: shown for one in thresholds if (shown := captions.drawable(summary, one))}
    empty = captions.not_drawn([f"threshold {one:g}" for one in thresholds if one not in drawn], 0)
    if not drawn:
        return notice(empty)
    figure, panels = new_panels(len(drawn), height=2.9)
    parts = [_overlay(axes, summary, one) for axes, one in zip(panels, drawn.values(), strict=True)]
    share_log_scales(panels, [one for points, _ in parts for one in points])
    commons, block = [summary.common(one) for one in drawn], summary.cases[0].block
    scaled = r"scaled cluster size $S/\sqrt{N}$"
    _label(panels, [scaled if common else SIZE_LABEL for common in commons], block)
    titles = [criterion_text(shown[0][2].evidence.view.criterion) for shown in drawn.values()]
    name_panels(panels, titles, [words for _, words in parts])

    everything = [one for shown in drawn.values() for one in shown]
    cases = dict(sorted({index: case for index, case, _ in everything}.items()))
    apart = {index for index in cases for common in commons if common and index not in common.cases}
    keys = [
        key(case.label, **series_style(i), **({"markerfacecolor": "white"} if i in apart else {}))
        for i, case in cases.items()
    ]
    notes = [
        "S: congested roads summed over samples. N: intersections." * any(commons),
        *(_definition(block), captions.error_bars([*cases.values()])),
        _lines_note(found for _, _, found in everything),
        "Hollow points are not in the common slope." * bool(apart),
        captions.unfinished_note([(case, found) for _, case, found in everything]),
        *(empty, captions.cases_not_drawn(summary, everything)),
    ]
    add_footer(figure, notes, keys)
    return figure


def compared(comparison: Comparison) -> Figure:
    """What differs between the results goes under the plot, so that it travels with it."""
    entries = [one for one in comparison.entries if len(one.findings.sizes.fitted.values)]
    entries = entries[:MOST_PANELS]
    labels = {one.label for one in entries}
    others = [one.label for one in comparison.entries if one.label not in labels]
    missing = captions.not_drawn(others, len(entries))
    if not entries:
        return notice(missing)
    figure = Figure((PAGE_WIDTH, 3.6), layout="constrained")
    axes = figure.add_subplot(xlabel=SIZE_LABEL, ylabel="$P(S)$")
    points: list[Points] = []
    keys: list[Line2D] = []
    for index, entry in enumerate(entries):
        found, style, sizes = entry.findings, series_style(index), entry.findings.sizes
        each = sizes.fitted.runs / len(sizes.fitted.values)
        points.append(_draw_bins(axes, found, style, factor=each))
        _draw_line(axes, probabilities(sizes)[1], [found], style["color"])
        words = f"slope {estimate(sizes.slope)}", captions.tested([found]), captions.warned([found])
        keys.append(key(f"{entry.label[:40]}: {'; '.join(filter(None, words))}", **style))
    share_log_scales([axes], points)
    notes = [
        "P(S): the share of the fitted clusters in a doubling bin, over the bin's width.",
        captions.error_bars([entry.case for entry in entries]),
        captions.unfinished_note([(entry.case, entry.findings) for entry in entries]),
        _lines_note(entry.findings for entry in entries),
        *(missing, *comparison.differences),
    ]
    add_footer(figure, notes, keys)
    return figure
