"""What the Statistics panel computes in the background, and how it becomes series to plot."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from arztui.drawing.distribution import UNFINISHED, Points, bin_points, slope_line
from arztui.drawing.palette import series_role
from arztui.drawing.plot import Series, marker
from arztui_engine.analysis.clusters.catalogue import Sample
from arztui_engine.analysis.fits.cutoff import measure_cutoff
from arztui_engine.analysis.fits.slope import fit_slope, histogram
from arztui_engine.arrays import Ints
from arztui_engine.study.storage.results import Results
from arztui_engine.study.summary import Json, fits_or_reasons, scaling_at

CCDF_POINTS = 40


class Curve(NamedTuple):
    """One case of one study."""

    label: str
    intersections: int
    sample: Sample
    includes_unfinished: bool
    unfinished: Ints
    unfinished_share: float
    leak: float | None
    fits: Json


class Curves(NamedTuple):
    curves: list[Curve]
    scaling: Json | None


def gather(
    studies: Sequence[Results], threshold: float, column: str, with_unfinished: bool
) -> Curves:
    """The first study is the one on screen; the others are overlays."""
    curves = []
    for results in studies:
        for index, case in enumerate(results.cases):
            digests, catalogue = (
                results.digests(index, [threshold]),
                results.catalogue(index, threshold),
            )
            sample = catalogue.sample(column, with_unfinished)
            label = case.label
            if results is not studies[0]:
                label = (
                    f"{results.path.name}: {label}" if len(results.cases) > 1 else results.path.name
                )
            crossed = sum(run.crossed for run in digests)
            leaks = case.scenario.junctions.closure == "ghost" and crossed > 0
            curves.append(
                Curve(
                    label,
                    max(digests[0].intersections, 1) if digests else 1,
                    sample,
                    with_unfinished,
                    catalogue.rows[column][catalogue.rows["unfinished"]],
                    catalogue.unfinished_share,
                    sum(run.leaked for run in digests) / crossed if leaks else None,
                    fits_or_reasons(slope=fit_slope(sample), cutoff=measure_cutoff(sample)),
                )
            )
    analysis = {
        "analysis.thresholds": [threshold],
        "analysis.unfinished": "include" if with_unfinished else "exclude",
    }
    scaling = scaling_at(studies[0].reanalysed(analysis), threshold) if column == "size" else None
    return Curves(curves, scaling)


def _at_least(values: Ints, among: Ints, unit: float) -> Points:
    """The share of `among` that is at least x, at some of the values."""
    if not len(values) or not len(among):
        return np.empty(0), np.empty(0)
    x = np.unique(values)
    x = x[np.unique(np.searchsorted(x, np.geomspace(x[0], x[-1], CCDF_POINTS) - 1e-6))]
    return x / unit, 1 - np.searchsorted(np.sort(among), x) / len(among)


def points(curve: Curve, index: int, unit: float, cumulative: bool) -> tuple[Series, Series]:
    """The unfinished clusters, and the fitted ones."""
    values, role = curve.sample.values, series_role(index)
    if cumulative:
        everything = values if curve.includes_unfinished else np.append(values, curve.unfinished)
        fitted, unfinished = (
            _at_least(values, values, unit),
            _at_least(curve.unfinished, everything, unit),
        )
    else:
        fitted = bin_points(histogram(values), curve.sample.runs, unit)
        unfinished = bin_points(histogram(curve.unfinished), curve.sample.runs, unit)
    return Series(*unfinished, role, UNFINISHED), Series(*fitted, role, marker(index))


def fit_line(curve: Curve, likelihood: Json | None, unit: float, cumulative: bool) -> Points:
    """The binned slope for F(S); the likelihood fit for the cumulative distribution."""
    if not cumulative:
        return slope_line(curve.fits["slope"], unit)
    if not likelihood or not len(curve.sample.values):
        return slope_line(None)
    from arztui_engine.analysis.fits.zeta import at_least

    x_min, values = likelihood["x_min"], curve.sample.values
    x = np.geomspace(x_min, max(values.max(), x_min), 12)
    return x / unit, at_least(likelihood["alpha"], x_min, x) * likelihood["n_tail"] / len(values)
