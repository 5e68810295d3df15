"""The choice of x_min by the least Kolmogorov-Smirnov distance, for many samples at once.

Every distinct value is a candidate. The distance at any one point bounds a candidate's from below,
so a few points rule out nearly all, and the result is that of a full scan. A bootstrap repeats this
hundreds of times, so the samples lie end to end in flat arrays and share each numpy call.
"""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from arztui_engine.analysis.fits.zeta import Tally, Zeta, likeliest_alpha, scaled_zeta
from arztui_engine.arrays import Floats, Ints, offsets, ragged

LEAST_TAIL = 50
LEAST_DISTINCT = 3
# Those still open are simply measured once that costs this many points for each candidate.
FEW_POINTS = 3


class Tails(NamedTuple):
    """For each sample; alpha and ks are NaN where it has no fit."""

    alpha: Floats
    x_min: Floats
    n_tail: Ints
    ks: Floats


class _Candidates:
    """Each is a fit to the values of one sample from `start` on. A point is an index of a value."""

    def __init__(self, tallies: Sequence[Tally], zeta: Zeta) -> None:
        self._zeta = zeta
        self._values = values = np.concatenate([tally.values for tally in tallies])
        self._counts = counts = np.concatenate([tally.counts for tally in tallies])
        lengths = np.array([len(tally.values) for tally in tallies])
        sample, _ = ragged(lengths)
        stop, self._seen = offsets(lengths)[sample + 1], offsets(counts)
        self._at_least = self._seen[stop] - self._seen[:-1]
        distinct = stop - np.arange(len(values))

        self.start = np.flatnonzero((self._at_least >= LEAST_TAIL) & (distinct >= LEAST_DISTINCT))
        self.sample, self.points = sample[self.start], distinct[self.start]
        self.x_min, self.n_tail = values[self.start], self._at_least[self.start]
        logs = np.append(0, np.cumsum(counts * np.log(values)))
        mean_log = (logs[stop[self.start]] - logs[self.start]) / self.n_tail - np.log(self.x_min)
        self.alpha = likeliest_alpha(self.x_min, np.maximum(mean_log, 1e-15), zeta)
        self._norm = zeta(self.alpha, self.x_min)

    def distance_at(self, chosen: Ints, point: Ints) -> Floats:
        """Both distributions step only at whole numbers, so look just below and above a value."""
        alpha, x, n = self.alpha[chosen], self._values[point], self.n_tail[chosen]
        probability = (x / self.x_min[chosen]) ** -alpha / self._norm[chosen]
        below = probability * self._zeta(alpha, x) - self._at_least[point] / n
        return np.maximum(np.abs(below), np.abs(below - probability + self._counts[point] / n))

    def quantile(self, chosen: Ints, share: float) -> Ints:
        rank = self._seen[self.start[chosen]] + (share * self.n_tail[chosen]).astype(np.int64)
        return np.searchsorted(self._seen, rank, side="right") - 1

    def measure(self, chosen: Ints) -> tuple[Floats, Ints]:
        """Each one's distance, and a point at which it is reached."""
        which, place = ragged(self.points[chosen])
        point, firsts = self.start[chosen[which]] + place, offsets(self.points[chosen])[:-1]
        everywhere = self.distance_at(chosen[which], point)
        distance = np.maximum.reduceat(everywhere, firsts)
        return distance, np.maximum.reduceat(point * (everywhere == distance[which]), firsts)

    def least(self, chosen: Ints, score: Floats) -> Ints:
        """Of each sample that has any, the first of those with the least score."""
        first = np.diff(self.sample[chosen], prepend=-1) > 0
        lowest = np.minimum.reduceat(score[chosen], np.flatnonzero(first))
        tied: Ints = chosen[score[chosen] == lowest[np.cumsum(first) - 1]]
        return tied[np.flatnonzero(np.diff(self.sample[tied], prepend=-1))]


def _shares() -> Iterator[float]:
    """Evenly spread between 0 and 1 however many are taken."""
    return ((0.25 + 0.6180339887 * index) % 1 for index in count())


def fit_tails(tallies: Sequence[Tally], zeta: Zeta = scaled_zeta) -> Tails:
    fits = _Candidates(tallies, zeta)
    everyone = open_ = np.arange(len(fits.start))
    bound, ks = np.zeros(len(everyone)), np.full(len(everyone), np.inf)
    to_beat, telling = np.full(len(tallies), np.inf), np.zeros(len(tallies), np.int64)

    def tighten(point: Ints) -> Ints:
        bound[open_] = np.maximum(bound[open_], fits.distance_at(open_, point))
        return open_[bound[open_] <= to_beat[fits.sample[open_]]]

    shares = _shares()
    while len(open_):
        for _ in range(2):
            open_ = tighten(fits.quantile(open_, next(shares)))
        if fits.points[open_].sum() <= FEW_POINTS * len(everyone):
            ks[open_], _ = fits.measure(open_)
            break
        favourites = fits.least(open_, bound)
        own = fits.sample[favourites]
        ks[favourites], telling[own] = fits.measure(favourites)
        to_beat[own] = np.minimum(to_beat[own], ks[favourites])
        open_ = open_[np.isinf(ks[open_])]
        # Where the favourite fits worst, its neighbours do too.
        open_ = tighten(np.maximum(telling[fits.sample[open_]], fits.start[open_]))

    best = fits.least(everyone, ks)
    alpha, x_min, distance = np.full((3, len(tallies)), np.nan)
    tails = Tails(alpha, x_min, np.zeros(len(tallies), np.int64), distance)
    for column, found in zip(tails, (fits.alpha, fits.x_min, fits.n_tail, ks), strict=True):
        column[fits.sample[best]] = found[best]
    return tails
