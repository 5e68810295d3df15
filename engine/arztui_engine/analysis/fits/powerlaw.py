"""Is it a power law? The likelihood fit with its bootstrap tests and a verdict."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from arztui_engine import limits
from arztui_engine.analysis.fits.alternatives import Comparison, compare
from arztui_engine.analysis.fits.resampling import BOOTSTRAP, SEED, interval
from arztui_engine.analysis.fits.tails import LEAST_DISTINCT, LEAST_TAIL, fit_tails
from arztui_engine.analysis.fits.verdict import SIGNIFICANT, verdict
from arztui_engine.analysis.fits.zeta import Tally, at_least, quick_zeta
from arztui_engine.arrays import Floats, Ints
from arztui_engine.errors import InputError

TABULATED = 256
VALUES_AT_ONCE = 200_000
RESAMPLES_AT_ONCE = 20


@dataclass(frozen=True)
class PowerLawFit:
    """P(S) ∝ S^−alpha for S ≥ x_min. With no fit, the numbers are None and `verdict` says why."""

    conclusion: str
    verdict: str
    alpha: float | None = None
    low: float | None = None
    high: float | None = None
    x_min: int | None = None
    n_tail: int | None = None
    ks: float | None = None
    p: float | None = None
    alternatives: dict[str, Comparison] = field(default_factory=dict)

    @property
    def finds_cutoff(self) -> bool:
        """Whether a law that ends in an exponential fall fits the tail better."""
        tests = (self.alternatives.get(law) for law in ("cutoff", "exponential"))
        return any(test and test.ratio < 0 and test.p < SIGNIFICANT for test in tests)


def fit_power_law(
    sizes: ArrayLike,
    *,
    runs: ArrayLike | None = None,
    bootstrap: int = BOOTSTRAP,
    seed: int = SEED,
) -> PowerLawFit:
    """Fit a discrete power law to positive whole numbers.

    `runs` labels each size with the run that it came from, and the interval then resamples whole
    runs. `bootstrap` is the number of samples behind p and the interval; 0 skips both.
    """
    values, which, counts = _distinct(_checked(sizes))
    if runs is not None and np.shape(runs) != which.shape:
        raise InputError("runs must have one label for each size")
    for found, least, what in (
        (len(which), LEAST_TAIL, "values"),
        (len(values), LEAST_DISTINCT, "different values"),
    ):
        if found < least:
            return PowerLawFit("no fit", f"no fit: needs {least} {what}, and has {found}")
    tally = Tally(values, counts)
    alpha, x_min, n_tail, ks = (column.item() for column in fit_tails([tally]))
    alternatives = compare(Tally(values[values >= x_min], counts[values >= x_min]), alpha)

    random = np.random.default_rng(seed)
    _, distances = _refit(_synthetic(tally, alpha, x_min, random), bootstrap, len(values))
    distances = distances[np.isfinite(distances)]
    p = float(np.mean(distances >= ks)) if len(distances) else None
    alphas, _ = _refit(_resampled(tally, which, runs, random), bootstrap, len(values))
    words = verdict(p, alternatives, int(x_min), int(values[-1]))
    low, high = interval(np.append(alpha, alphas))
    return PowerLawFit(*words, alpha, low, high, int(x_min), int(n_tail), ks, p, alternatives)


def _checked(sizes: ArrayLike) -> Floats:
    try:
        values = np.asarray(sizes, float)
    except (TypeError, ValueError, OverflowError):
        raise InputError("sizes must be a list of numbers") from None
    if values.ndim != 1:
        raise InputError("sizes must be a flat list of numbers")
    wrong = np.flatnonzero(
        ~((values >= 1) & (values <= limits.LARGEST_SIZE) & (values == values.round()))
    )
    if len(wrong):
        raise InputError(f"sizes[{wrong[0]}] must be a whole number from 1 up: {values[wrong[0]]}")
    return values


def _distinct(items: ArrayLike) -> tuple[NDArray[Any], Ints, Ints]:
    """The values, each item's index among them, and their counts. numpy's inverse is far slower."""
    values, counts = np.unique(items, return_counts=True)
    return values, np.searchsorted(values, np.asarray(items)), counts


def _refit(tallies: Iterator[Tally], count: int, distinct: int) -> tuple[Floats, Floats]:
    """The exponents and the distances of the next `count` samples."""
    alphas, distances = [np.empty(0)], [np.empty(0)]
    tallies = islice(tallies, count)
    while batch := list(islice(tallies, max(1, VALUES_AT_ONCE // distinct))):
        tails = fit_tails(batch, quick_zeta)
        alphas.append(tails.alpha)
        distances.append(tails.ks)
    return np.concatenate(alphas), np.concatenate(distances)


def _synthetic(
    tally: Tally, alpha: float, x_min: float, random: np.random.Generator
) -> Iterator[Tally]:
    """Samples that follow the data below x_min and the fitted law from there on."""
    body, total = tally.values < x_min, int(tally.counts.sum())
    steps: Floats = x_min + np.arange(TABULATED + 1, dtype=np.float64)
    reach = at_least(alpha, x_min, steps) * tally.counts[~body].sum() / total
    shares = np.concatenate([tally.counts[body] / total, -np.diff(reach, append=0)]).clip(min=0)
    values = np.append(tally.values[body], steps[:-1])
    shares /= shares.sum()
    while True:
        counts = random.multinomial(total, shares)
        seen = counts[:-1].nonzero()
        if not counts[-1]:
            yield Tally(values[seen], counts[seen])
            continue
        # This far out, rounding a continuous power law is as good as exact.
        growth = np.minimum(random.exponential(1 / (alpha - 1), counts[-1]), 600)
        far, repeats = _tallied(((steps[-1] - 0.5) * np.exp(growth)).round())
        yield Tally(np.concatenate([values[seen], far]), np.concatenate([counts[seen], repeats]))


def _tallied(values: Floats) -> Tally:
    """Far out in a tail, values are few and seldom repeat, and numpy's unique is slow to see it."""
    values.sort()
    if (values[1:] > values[:-1]).all():
        return Tally(values, np.ones(len(values), np.int64))
    return Tally(*np.unique(values, return_counts=True))


def _resampled(
    tally: Tally, which: Ints, runs: ArrayLike | None, random: np.random.Generator
) -> Iterator[Tally]:
    for counts in _redrawn(tally.counts, random) if runs is None else _by_runs(which, runs, random):
        seen = counts.nonzero()
        yield Tally(tally.values[seen], counts[seen])


def _redrawn(counts: Ints, random: np.random.Generator) -> Iterator[Ints]:
    total = int(counts.sum())
    while True:
        yield random.multinomial(total, counts / total)


def _by_runs(which: Ints, runs: ArrayLike, random: np.random.Generator) -> Iterator[Ints]:
    """Each run is tallied once, so that a resample's cost does not grow with its clusters."""
    labels, run, _ = _distinct(runs)
    pairs, repeats = np.unique(which * len(labels) + run, return_counts=True)
    which, run = np.divmod(pairs, len(labels))
    while len(labels) != 1:
        for chosen in random.integers(len(labels), size=(RESAMPLES_AT_ONCE, len(labels))):
            drawn = np.bincount(chosen, None, len(labels))
            yield np.bincount(which, drawn[run] * repeats).astype(np.int64)
