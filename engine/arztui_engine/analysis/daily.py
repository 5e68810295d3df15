"""The exponent of each day of a measured record."""

from dataclasses import dataclass

import numpy as np

from arztui_engine.analysis.distribution import likelihood_of
from arztui_engine.analysis.evidence import Evidence
from arztui_engine.analysis.fits.powerlaw import PowerLawFit
from arztui_engine.analysis.fits.sample import NoFit, Sample
from arztui_engine.analysis.fits.slope import Slope, fit_slope
from arztui_engine.analysis.plain import HasFits

# Fewer than for the whole record, since a year has many days.
BOOTSTRAP = 100


@dataclass(frozen=True)
class Day(HasFits):
    """Of the fitted clusters that start on it. Its intervals resample single clusters."""

    day: str
    clusters: int
    slope: Slope | NoFit
    likelihood: PowerLawFit | NoFit


def fit_days(evidence: Evidence) -> list[Day]:
    if not (evidence.thorough and evidence.case.is_measured):
        return []
    days, sizes = [], evidence.sizes
    for index, name in enumerate(evidence.block_names):
        values = sizes.values[sizes.run == index]
        own = Sample(values, np.zeros_like(values), 1)
        fits = fit_slope(own, independent=True), likelihood_of(own, True, BOOTSTRAP)
        days.append(Day(name, len(values), *fits))
    return days


def days_in_words(days: list[Day], _: Evidence) -> str:
    alphas = [day.likelihood.alpha for day in days if day.likelihood and day.likelihood.alpha]
    if len(days) < 2 or not alphas:
        return ""
    span = " to ".join(dict.fromkeys(f"{alpha:.2f}" for alpha in (min(alphas), max(alphas))))
    return f"By day, alpha is {span}; clusters suffice on {len(alphas)} of {len(days)} days."
