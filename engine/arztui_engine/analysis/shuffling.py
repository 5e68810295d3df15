"""The null model: each road keeps its own series, but is shifted in time at random.

That keeps how much, and how long at a time, each road is congested, and breaks the ties between
roads. Whole days keep the daily rhythm too.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from arztui_engine.arrays import Bools, Ints


def stretches(gaps: Bools, first: int, day: float) -> Ints:
    """The samples from `first` on, as rows that may stand in for one another.

    Those are whole days, if there are several that are mostly known; else the single known samples.
    `day` is in samples, and 0 if there is none.
    """
    if day >= 1:
        starts = np.round(first + day * np.arange(int((len(gaps) - first) / day + 1e-9)))
        days: Ints = (starts[:, None] + np.arange(int(day + 1e-9))).astype(np.int64)
        days = days.compress(gaps[days].mean(axis=1) < 0.5, axis=0)
        if len(days) >= 2:
            return days
    return np.argwhere(~gaps[first:]) + first


def shuffled(congested: Bools, rows: Ints, random: np.random.Generator) -> Bools:
    """Each road moves through the rows of `stretches` in a circle."""
    shifts = random.integers(0, max(len(rows), 1), congested.shape[1:]) * rows.shape[1]
    result, samples = congested.copy(), rows.ravel()
    # Each turn of a series is a window on two copies of it, end to end.
    turns = sliding_window_view(np.tile(congested[samples].T, 2), len(samples), axis=1)
    result[samples] = turns[np.arange(len(shifts)), len(samples) - shifts].T
    return result
