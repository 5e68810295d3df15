"""Size distributions and their fits as series to plot, in the terminal or in a figure."""

import numpy as np

from arztui.drawing.lines import Line, flow, line
from arztui.drawing.palette import series_role
from arztui.drawing.plot import Series, log_log, marker
from arztui_engine.analysis.comparison import Entry
from arztui_engine.analysis.distribution import Distribution
from arztui_engine.analysis.fits.sample import NoFit
from arztui_engine.analysis.fits.slope import Histogram, Slope
from arztui_engine.analysis.summary import Summary
from arztui_engine.arrays import Floats

UNFINISHED = "×"
Points = tuple[Floats, Floats]


def bin_points(bins: Histogram, runs: int, unit: float = 1) -> Points:
    """F for each run, so that cases with different numbers of runs can be compared."""
    filled = bins.counts > 0
    return bins.position[filled] / unit, bins.frequency[filled] / max(runs, 1)


def slope_line(slope: Slope | NoFit | None, unit: float = 1) -> Points:
    if not slope:
        return np.empty(0), np.empty(0)
    x = np.array([slope.s_min, slope.s_max], float)
    return x / unit, 10**slope.intercept * x**-slope.alpha


def legend_item(index: int, label: str) -> Line:
    return line((marker(index), series_role(index)), " ", label[:40])


def summary_plot(summary: Summary, width: int, height: int) -> list[Line]:
    """F(S) of every case: the collapse with the common slope where there is one."""
    threshold = summary.first_threshold
    common = summary.common(threshold)
    fits = [Series(*slope_line(common.slope), "strong")] if common else []
    points, legend = [], []
    for index, case in enumerate(summary.cases):
        if (entry := case.at(threshold)) and entry.clusters:
            role, unit = series_role(index), np.sqrt(case.intersections or 1) if common else 1
            fitted, unfinished = entry.sizes.bins()
            points.append(Series(*bin_points(fitted, case.blocks, unit), role, marker(index)))
            fits.append(Series(*bin_points(unfinished, case.blocks, unit), role, UNFINISHED))
            if not common:
                fits.insert(0, Series(*slope_line(entry.sizes.slope), role))
            legend.append(legend_item(index, case.label))
    if not points:
        return []
    against = "S/sqrt(N)" if common else "S"
    title = line(
        (f"F(S) per {summary.cases[0].block} against {against}, threshold {threshold:g}", "strong")
    )
    if any(len(one.x) for one in fits if one.marker == UNFINISHED):
        legend.append(line(f"{UNFINISHED} unfinished"))
    return [title, *log_log(fits + points, width, height), *flow(legend, width)]


def probabilities(sizes: Distribution) -> tuple[Points, Points]:
    """The bins and the slope's line for each cluster, so that any two can be compared."""
    count, (x, y) = len(sizes.fitted.values), slope_line(sizes.slope)
    return bin_points(sizes.bins()[0], count), (x, y * sizes.fitted.runs / max(count, 1))


def comparison_plot(entries: list[Entry], width: int, height: int) -> list[Line]:
    lines, points, legend = [], [], []
    for index, entry in enumerate(entries):
        bins, slope = probabilities(entry.findings.sizes)
        lines.append(Series(*slope, series_role(index)))
        points.append(Series(*bins, series_role(index), marker(index)))
        legend.append(legend_item(index, entry.label))
    if not (picture := log_log(lines + points, width, height)):
        return []
    title = line(("P(S) of the fitted clusters, with the binned slopes", "strong"))
    return [title, *picture, *flow(legend, width)]
