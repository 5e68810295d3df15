"""95% intervals from resampling whole runs: periodic driving repeats clusters within a run."""

import json
from functools import lru_cache
from typing import Any

import numpy as np

from arztui_engine.arrays import Floats

RESAMPLES = 1000
# For the likelihood fit, which takes far longer.
BOOTSTRAP = 400
SEED = 0

Interval = tuple[float | None, float | None]


def resampled_totals(per_run: Floats, random: np.random.Generator) -> Floats:
    """For rows of one run each: their sum, then RESAMPLES sums of rows drawn with replacement."""
    runs = len(per_run)
    totals = [per_run.sum(axis=0, keepdims=True)]
    if runs > 1:
        at_once = max(1, min(RESAMPLES, 10**6 // runs))
        for done in range(0, RESAMPLES, at_once):
            count = min(at_once, RESAMPLES - done)
            source = random.bit_generator
            weights, source.state = _weights(json.dumps(source.state), runs, count)
            # Not a matrix product, whose rounding depends on the threads of the BLAS.
            totals.append(np.einsum("br,rk->bk", weights, per_run))
    return np.concatenate(totals)


@lru_cache(maxsize=6)
def _weights(state: str, runs: int, count: int) -> tuple[Floats, Any]:
    """With the generator's state afterwards. Every statistic of a case draws the same ones."""
    random = np.random.default_rng(SEED)
    random.bit_generator.state = json.loads(state)
    weights = random.multinomial(runs, np.full(runs, 1 / runs), count)
    return weights.astype(float), random.bit_generator.state


def interval(estimates: Floats) -> Interval:
    """From the sample's own estimate, then its resamples'. None if most of those had no fit.

    A resample repeats values, and so can shun the sample's own choice of range altogether. The
    interval is then widened to hold the estimate.
    """
    own, resampled = estimates[0], estimates[1:]
    fitted = resampled[np.isfinite(resampled)]
    if len(fitted) <= len(resampled) / 2:
        return None, None
    low, high = np.percentile(fitted, [2.5, 97.5])
    return float(min(low, own)), float(max(high, own))


def lines(x: Floats, y: Floats, used: Floats) -> tuple[Floats, Floats]:
    """Least-squares slope and intercept of each row of y, over the points with `used` = 1."""
    with np.errstate(invalid="ignore", divide="ignore"):
        count = used.sum(axis=1)
        mean_x, mean_y = (used * x).sum(axis=1) / count, (used * y).sum(axis=1) / count
        dx = used * (x - mean_x[:, None])
        slope = (dx * y).sum(axis=1) / (dx * dx).sum(axis=1)
        return slope, mean_y - slope * mean_x
