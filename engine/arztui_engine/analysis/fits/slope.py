"""The paper's method: a straight line through a histogram with doubling bins, in log-log."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from arztui_engine.analysis.fits.resampling import (
    RESAMPLES,
    SEED,
    interval,
    lines,
    resampled_totals,
)
from arztui_engine.analysis.fits.sample import NoFit, Sample
from arztui_engine.arrays import Bools, Floats, Ints

LEAST_COUNT = 5
LEAST_BINS = 3


class Histogram(NamedTuple):
    """Bin k counts the values from 2^k to 2^(k+1) − 1."""

    counts: Ints

    @property
    def first(self) -> Ints:
        return 2 ** np.arange(len(self.counts))

    @property
    def last(self) -> Ints:
        return 2 * self.first - 1

    @property
    def position(self) -> Floats:
        return np.asarray(np.sqrt(self.first.astype(float) * self.last))

    @property
    def frequency(self) -> Floats:
        """F: the count over the bin's width."""
        return self.counts / self.first


@dataclass(frozen=True)
class Slope:
    """log10 F = intercept − alpha·log10 S, with F for each run."""

    alpha: float
    low: float | None
    high: float | None
    intercept: float
    s_min: float
    s_max: float


def _bin(values: Ints) -> Ints:
    return np.frexp(values)[1].astype(np.int64) - 1


def histogram(values: Ints) -> Histogram:
    return Histogram(np.bincount(_bin(values)))


def fitted_bins(counts: Floats) -> Bools:
    """For each row: from the fullest bin through the last consecutive one with enough in it."""
    from_peak = np.arange(counts.shape[1]) >= counts.argmax(axis=1)[:, None]
    used = from_peak & (np.cumsum(from_peak & (counts < LEAST_COUNT), axis=1) == 0)
    return np.asarray(used & (used.sum(axis=1, keepdims=True) >= LEAST_BINS))


def _resampled_counts(sample: Sample, random: np.random.Generator, independent: bool) -> Floats:
    counts = histogram(sample.values).counts
    if independent:
        drawn = random.multinomial(counts.sum(), counts / counts.sum(), RESAMPLES)
        return np.vstack([counts, drawn]).astype(float)
    per_run = np.zeros((sample.runs, len(counts)))
    np.add.at(per_run, (sample.run, _bin(sample.values)), 1)
    return resampled_totals(per_run, random)


def count_intervals(sample: Sample) -> tuple[Floats, Floats]:
    """95% bounds on each bin's count: from resampling runs, or Poisson's if there is only one."""
    from scipy.special import gammaincinv  # scipy is slow to import

    counts = histogram(sample.values).counts
    if sample.runs < 2 or not len(counts):
        low = gammaincinv(np.maximum(counts, 1), 0.025) * (counts > 0)
        return low, gammaincinv(counts + 1, 0.975)
    resampled = _resampled_counts(sample, np.random.default_rng(SEED), independent=False)
    low, high = np.percentile(resampled[1:], [2.5, 97.5], axis=0)
    return np.minimum(low, counts), np.maximum(high, counts)


def fit_slope(sample: Sample, independent: bool = False) -> Slope | NoFit:
    """`independent` values are resampled one by one, instead of by runs."""
    found = _line([sample], [1.0], 1, independent)
    return found or NoFit(
        f"needs {LEAST_BINS} bins in a row with {LEAST_COUNT} values each, from the fullest bin on;"
        f" these {len(sample.values):,} values are too few or too alike"
    )


def fit_common_slope(samples: Sequence[Sample], scales: Sequence[float]) -> Slope | NoFit:
    """One line through the fitted points of all samples, against value / scale."""
    return _line(samples, scales, 2, False) or NoFit("fewer than two sizes have a slope")


def _line(
    samples: Sequence[Sample], scales: Sequence[float], least_samples: int, independent: bool
) -> Slope | None:
    """The fit's range is chosen again in each resample, so the interval includes that choice."""
    random = np.random.default_rng(SEED)
    parts = [
        (_resampled_counts(sample, random, independent), sample.runs, scale)
        for sample, scale in zip(samples, scales, strict=True)
        if len(sample.values)
    ]
    if len(parts) < least_samples:
        return None
    rows = min(len(counts) for counts, _, _ in parts)
    x, y, used, edges = [], [], [], []
    for counts, runs, scale in parts:
        bins = Histogram(counts[0].astype(np.int64))
        x.append(np.log10(bins.position / scale))
        y.append(np.log10(np.maximum(counts[:rows], 1) / bins.first / runs))
        used.append(fitted_bins(counts[:rows]))
        edges += [*(bins.first / scale)[used[-1][0]], *(bins.last / scale)[used[-1][0]]]
    enough = np.sum([part.any(axis=1) for part in used], axis=0) >= least_samples
    if not enough[0]:
        return None
    slope, intercept = lines(
        np.concatenate(x), np.hstack(y), np.hstack(used) * 1.0 * enough[:, None]
    )
    low, high = interval(-slope)
    s_min, s_max = (int(e) if e % 1 == 0 else float(e) for e in (min(edges), max(edges)))
    return Slope(float(-slope[0]), low, high, float(intercept[0]), s_min, s_max)
