"""One quantity of the clusters, with its histogram and both fits."""

from dataclasses import dataclass, field

import numpy as np

from arztui_engine.analysis.evidence import Evidence
from arztui_engine.analysis.fits.powerlaw import PowerLawFit, fit_power_law
from arztui_engine.analysis.fits.resampling import BOOTSTRAP
from arztui_engine.analysis.fits.sample import PENDING, NoFit, Sample
from arztui_engine.analysis.fits.slope import (
    Histogram,
    Slope,
    count_intervals,
    fit_slope,
    histogram,
)
from arztui_engine.analysis.plain import HIDDEN, INLINE, HasFits
from arztui_engine.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Distribution(HasFits):
    slope: Slope | NoFit
    likelihood: PowerLawFit | NoFit
    histogram: Ints  # of the finished clusters after the warm-up
    unfinished_histogram: Ints
    fitted: Sample = field(metadata=HIDDEN)
    unfinished: Ints = field(metadata=HIDDEN)

    def bins(self) -> tuple[Histogram, Histogram]:
        """The values that the fits used, and the unfinished ones, over the same bins."""
        fitted, unfinished = histogram(self.fitted.values).counts, self.unfinished_histogram
        size = max(len(fitted), len(unfinished))
        one, other = (np.pad(counts, (0, size - len(counts))) for counts in (fitted, unfinished))
        return Histogram(one), Histogram(other)

    def frequencies(self) -> tuple[Floats, Floats, Floats]:
        """F for each run in each of the fitted values' bins, and its 95% bounds."""
        bins, runs = histogram(self.fitted.values), max(self.fitted.runs, 1)
        low, high = count_intervals(self.fitted)
        return bins.frequency / runs, low / bins.first / runs, high / bins.first / runs


def likelihood_of(
    sample: Sample, independent: bool = False, bootstrap: int = BOOTSTRAP
) -> PowerLawFit | NoFit:
    """`independent` values do not come in runs."""
    fit = fit_power_law(
        sample.values, runs=None if independent else sample.run, bootstrap=bootstrap
    )
    return NoFit(fit.verdict.removeprefix("no fit: ")) if fit.alpha is None else fit


def distribution_of(evidence: Evidence, column: Ints) -> Distribution:
    sample, kept = evidence.sample(column), evidence.after_warm_up
    finished, unfinished = kept & ~evidence.clusters.unfinished, kept & evidence.clusters.unfinished
    return Distribution(
        slope=fit_slope(sample),
        likelihood=likelihood_of(sample) if evidence.thorough else PENDING,
        histogram=histogram(column[finished]).counts,
        unfinished_histogram=histogram(column[unfinished]).counts,
        fitted=sample,
        unfinished=column[unfinished],
    )


@dataclass(frozen=True, eq=False)
class Durations:
    """In samples, each of which stands for `interval`: minutes, if they were measured."""

    longest: int
    interval: float
    spans: Distribution = field(metadata=INLINE)

    @classmethod
    def of(cls, evidence: Evidence) -> "Durations":
        spans = evidence.clusters.span
        return cls(int(spans.max(initial=0)), evidence.interval, distribution_of(evidence, spans))


@dataclass(frozen=True, eq=False)
class SizesFit(HasFits):
    """Of sizes from elsewhere, which are taken to be independent."""

    n: int
    slope: Slope | NoFit
    likelihood: PowerLawFit | NoFit
    histogram: Ints

    @classmethod
    def of(cls, sizes: Ints) -> "SizesFit":
        sample = Sample(sizes, np.zeros_like(sizes), 1)
        fits = fit_slope(sample, independent=True), likelihood_of(sample, independent=True)
        return cls(len(sizes), *fits, histogram(sizes).counts)
