"""Size distributions and their fits as series to plot, in the terminal or in a figure."""

import numpy as np

from arztui.drawing.lines import Line, flow, line
from arztui.drawing.palette import series_role
from arztui.drawing.plot import Series, log_log, marker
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
            points.append(Series(*bin_points(fitted, case.runs, unit), role, marker(index)))
            fits.append(Series(*bin_points(unfinished, case.runs, unit), role, UNFINISHED))
            if not common:
                fits.insert(0, Series(*slope_line(entry.sizes.slope), role))
            legend.append(legend_item(index, case.label))
    if not points:
        return []
    against = "S/sqrt(N)" if common else "S"
    title = line((f"F(S) per run against {against}, threshold {threshold:g}", "strong"))
    legend.append(line(f"{UNFINISHED} unfinished (lower bounds)"))
    return [title, *log_log(fits + points, width, height), *flow(legend, width)]
