"""The summaries of some studies as series for the Statistics panel to plot."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from arztui.drawing.distribution import UNFINISHED, Points, bin_points, slope_line
from arztui.drawing.palette import series_role
from arztui.drawing.plot import Series, marker
from arztui_engine.analysis.distribution import Distribution
from arztui_engine.analysis.findings import Findings
from arztui_engine.analysis.scaling import Scaling
from arztui_engine.analysis.summary import CaseSummary, Summary
from arztui_engine.arrays import Ints
from arztui_engine.study.storage.results import Results

CCDF_POINTS = 40


class Curve(NamedTuple):
    """One case of one study, at one threshold."""

    label: str
    case: CaseSummary
    scaling: Scaling | None
    study: Summary

    @property
    def findings(self) -> Findings:
        return self.case.thresholds[0]

    def distribution(self, durations: bool) -> Distribution:
        return self.findings.durations.spans if durations else self.findings.sizes


def gather(studies: Sequence[Results], analysis: Mapping[str, Any], thorough: bool) -> list[Curve]:
    """The first study is the one on screen; the others are overlays."""
    curves = []
    for results in studies:
        # Measured speeds have no density, so beside densities they keep their own criterion.
        own = results.scenario.is_measured and analysis["analysis.measure"] != "speed"
        summary = results.reanalysed({} if own else analysis).summarised(thorough)
        for index, case in enumerate(summary.cases):
            label = case.label
            if results is not studies[0]:
                label = results.path.name + (f": {label}" if len(summary.cases) > 1 else "")
            scaling = next((one for one in summary.scaling if index in one.cases), None)
            curves.append(
                Curve(label, case, scaling or summary.common(summary.first_threshold), summary)
            )
    return curves


def _at_least(values: Ints, among: Ints, unit: float) -> Points:
    """The share of `among` that is at least x, at some of the values."""
    if not len(values) or not len(among):
        return np.empty(0), np.empty(0)
    x = np.unique(values)
    x = x[np.unique(np.searchsorted(x, np.geomspace(x[0], x[-1], CCDF_POINTS) - 1e-6))]
    return x / unit, 1 - np.searchsorted(np.sort(among), x) / len(among)


def points(
    curve: Curve, durations: bool, index: int, unit: float, cumulative: bool
) -> tuple[Series, Series]:
    """The unfinished clusters, and the fitted ones."""
    shown, role = curve.distribution(durations), series_role(index)
    if cumulative:
        values = everything = shown.fitted.values
        if not curve.case.fits_include_unfinished:
            everything = np.append(values, shown.unfinished)
        fitted = _at_least(values, values, unit)
        unfinished = _at_least(shown.unfinished, everything, unit)
    else:
        fitted, unfinished = (bin_points(bins, curve.case.blocks, unit) for bins in shown.bins())
    return Series(*unfinished, role, UNFINISHED), Series(*fitted, role, marker(index))


def fit_line(shown: Distribution, unit: float, cumulative: bool) -> Points:
    """The binned slope for F(S); the likelihood fit for the cumulative distribution."""
    fit, values = shown.likelihood, shown.fitted.values
    if not cumulative:
        return slope_line(shown.slope, unit)
    if not (fit and fit.alpha and fit.x_min and fit.n_tail):
        return slope_line(None)
    from arztui_engine.analysis.fits.zeta import at_least

    x = np.geomspace(fit.x_min, values.max(), 12)
    return x / unit, at_least(fit.alpha, fit.x_min, x) * fit.n_tail / len(values)
