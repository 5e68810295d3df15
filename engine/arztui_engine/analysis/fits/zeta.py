"""The discrete power law P(x) = x^−α / ζ(α, x_min), and its likelihood fit to many samples at once.

Clauset, Shalizi and Newman, SIAM Review 51 (2009). A bootstrap repeats the whole fit hundreds of
times, so the samples lie end to end in flat arrays and share each numpy call.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import zeta

from arztui_engine.arrays import Floats, Ints, offsets, ragged

LEAST_TAIL = 50
LEAST_DISTINCT = 3
# Candidates for x_min: the smallest distinct values, then ever sparser ones.
DENSE_CANDIDATES = 32
CANDIDATE_RATIO = 1.15


class Tally(NamedTuple):
    """A sample as its distinct values, ascending, and how often each occurs."""

    values: Floats
    counts: Ints


class Tails(NamedTuple):
    """For each sample; alpha and ks are NaN where it has no fit."""

    alpha: Floats
    x_min: Floats
    n_tail: Ints
    ks: Floats


def scaled_zeta(alpha: Any, x: Any) -> Floats:
    """x^α ζ(α, x) = Σ (1 + k/x)^−α, which stays finite however steep the law is."""
    alpha, x = np.broadcast_arrays(np.atleast_1d(alpha), x)
    result = _euler_maclaurin(alpha, x)
    near = np.flatnonzero(x < 30 * alpha)
    exponent = alpha[near] * np.log(x[near])
    result[near] = zeta(alpha[near], x[near]) * np.exp(np.minimum(exponent, 600))
    if len(underflows := near[exponent > 600]):
        a, start = alpha[underflows], x[underflows]
        terms = np.exp(-a[:, None] * np.log1p(np.arange(257) / start[:, None]))
        rest = terms[:, -1] * _euler_maclaurin(a, start + 256)
        result[underflows] = terms[:, :-1].sum(axis=1) + rest
    return result


def _euler_maclaurin(alpha: Floats, x: Floats) -> Floats:
    """The same sum, to 1e-13 for x ≥ 30α, at a tenth of the cost of scipy's zeta."""
    return x / (alpha - 1) + 0.5 + alpha / x * (1 - (alpha + 1) / x * ((alpha + 2) / x) / 60) / 12


def at_least(alpha: float, x_min: float, x: Floats) -> Floats:
    """P(X ≥ x)"""
    return (x / x_min) ** -alpha * scaled_zeta(alpha, x) / scaled_zeta(alpha, x_min)


def _likeliest_alpha(x_min: Floats, mean_log: Floats) -> Floats:
    """Newton's method for E[ln(X/x_min)] = mean_log, in ln(α − 1), where it is nearly linear."""
    excess: Floats = 1 / (mean_log + np.log(x_min / (x_min - 0.5)))
    active = np.arange(len(x_min))
    for _ in range(60):
        h = 1e-4 * excess[active]
        below, here, above = (
            np.log(scaled_zeta(1 + excess[active] + shift, x_min[active])) for shift in (-h, 0, h)
        )
        mean = np.maximum((below - above) / (2 * h), 1e-300)
        variance = np.maximum((below - 2 * here + above) / h**2, 1e-300)
        step = (np.log(mean / mean_log[active]) * mean / (variance * excess[active])).clip(-1, 1)
        excess[active] *= np.exp(step)
        active = active[np.abs(step) > 1e-4]
        if not len(active):
            break
    return 1 + excess


def fit_tails(tallies: Sequence[Tally]) -> Tails:
    """For each sample, the x_min whose fit has the least Kolmogorov-Smirnov distance."""
    values = np.concatenate([tally.values for tally in tallies])
    counts = np.concatenate([tally.counts for tally in tallies])
    lengths = np.array([len(tally.values) for tally in tallies])
    sample, rank = ragged(lengths)
    stop = offsets(lengths)[sample + 1]
    seen, logs = offsets(counts), np.append(0, np.cumsum(counts * np.log(values)))
    tail = seen[stop] - seen[:-1]
    distinct = stop - np.arange(len(values))

    step = np.floor(np.log(rank + 1) / np.log(CANDIDATE_RATIO))
    spaced = (rank < DENSE_CANDIDATES) | (np.diff(step, prepend=0) > 0)
    start = np.flatnonzero(spaced & (tail >= LEAST_TAIL) & (distinct >= LEAST_DISTINCT))
    x_min, owner = values[start], sample[start]
    mean_log = (logs[stop[start]] - logs[start]) / tail[start] - np.log(x_min)
    alpha = _likeliest_alpha(x_min, np.maximum(mean_log, 1e-15))
    norm = scaled_zeta(alpha, x_min)

    def distances(candidate: Ints, point: Ints) -> Floats:
        """Both distributions step only at whole numbers, so look just below and above a value."""
        a, x, n = alpha[candidate], values[point], tail[start[candidate]]
        probability = (x / x_min[candidate]) ** -a / norm[candidate]
        below = probability * scaled_zeta(a, x) - tail[point] / n
        return np.maximum(np.abs(below), np.abs(below - probability + counts[point] / n))

    ks = np.full(len(start), np.inf)

    def measure(chosen: Ints) -> None:
        points = distinct[start[chosen]]
        which, place = ragged(points)
        everywhere = distances(chosen[which], start[chosen[which]] + place)
        ks[chosen] = np.maximum.reduceat(everywhere, offsets(points)[:-1])

    def least(score: Floats) -> Ints:
        order = np.lexsort((score, owner))
        return order[np.diff(owner[order], prepend=-1) > 0]

    # A few quantiles bound each distance from below, which rules out most candidates.
    bound = np.zeros(len(start))
    probes = max(4, int(np.sqrt(lengths.mean())) // 3)
    for share in np.arange(0.5, probes) / probes:
        point = np.searchsorted(seen, seen[start] + share * tail[start], side="right") - 1
        bound = np.maximum(bound, distances(np.arange(len(start)), point))
    measure(favourite := least(bound))
    to_beat = np.zeros(len(tallies))
    to_beat[owner[favourite]] = ks[favourite]
    measure(np.flatnonzero((bound <= to_beat[owner]) & np.isinf(ks)))

    best = least(ks)
    alphas, x_mins, distance = np.full((3, len(tallies)), np.nan)
    tails = Tails(alphas, x_mins, np.zeros(len(tallies), np.int64), distance)
    for column, found in zip(tails, (alpha, x_min, tail[start], ks), strict=True):
        column[owner[best]] = found[best]
    return tails
