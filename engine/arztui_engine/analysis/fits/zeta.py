"""The discrete power law P(x) = x^−α / ζ(α, x_min), and its likeliest α.

Clauset, Shalizi and Newman, SIAM Review 51 (2009).
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from arztui_engine.arrays import Floats, Ints

Zeta = Callable[[Floats, Floats], Floats]
# B_2k / (2k)!, for k from 1 on.
_BERNOULLI = (1 / 12, -1 / 720, 1 / 30240, -1 / 1209600, 1 / 47900160, -691 / 1307674368000)
# From this x_min on, the continuous law's α is a close guess.
ROUGH_BELOW = 50
MANY_FITS = 1000


class Tally(NamedTuple):
    """A sample as its distinct values, ascending, and how often each occurs."""

    values: Floats
    counts: Ints


def scaled_zeta(alpha: Any, x: Any) -> Floats:
    """x^α ζ(α, x) = Σ (1 + k/x)^−α, which stays finite however steep the law is."""
    from scipy.special import zeta  # scipy is slow to import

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


def quick_zeta(alpha: Floats, x: Floats) -> Floats:
    """`scaled_zeta` but for rounding, by a longer series that leaves less to scipy.

    It is for refits. A bootstrap's draws turn on the last bits of the fit that they start from.
    """
    step, series = 1 / x, np.full(len(x), _BERNOULLI[-1])
    near = np.flatnonzero(x < 2 * alpha + 7)
    step[near] = 0  # where the series would diverge
    for k in range(len(_BERNOULLI) - 1, 0, -1):
        series *= (alpha + (2 * k - 1)) * step
        series *= (alpha + 2 * k) * step
        series += _BERNOULLI[k - 1]
    result: Floats = x / (alpha - 1) + 0.5 + alpha * step * series
    result[near] = scaled_zeta(alpha[near], x[near])
    return result


def at_least(alpha: float, x_min: float, x: Floats) -> Floats:
    """P(X ≥ x)"""
    return (x / x_min) ** -alpha * scaled_zeta(alpha, x) / scaled_zeta(alpha, x_min)


def likeliest_alpha(x_min: Floats, mean_log: Floats, zeta: Zeta = scaled_zeta) -> Floats:
    """The α at which E[ln(X/x_min)] = mean_log."""
    excess: Floats = 1 / (mean_log + np.log(x_min / (x_min - 0.5)))
    rough = np.flatnonzero(x_min < ROUGH_BELOW)
    if zeta is quick_zeta and len(rough) > MANY_FITS:
        # A bootstrap's fits are much alike, so a few of them show how far off that guess is.
        place = x_min + excess / (1 + excess)
        few = rough[np.argsort(place[rough])[::16]]
        error = (_newton(x_min[few], mean_log[few], excess[few], zeta) - 1) / excess[few]
        excess[rough] *= np.interp(place[rough], place[few], error)
    return _newton(x_min, mean_log, excess, zeta)


def _newton(x_min: Floats, mean_log: Floats, excess: Floats, zeta: Zeta) -> Floats:
    """From a guess of α − 1, and in its logarithm, where the problem is nearly linear."""
    active = np.arange(len(x_min))
    for _ in range(60):
        h = 1e-4 * excess[active]
        below, here, above = (
            np.log(zeta(1 + excess[active] + shift, x_min[active])) for shift in (-h, 0, h)
        )
        mean = np.maximum((below - above) / (2 * h), 1e-300)
        variance = np.maximum((below - 2 * here + above) / h**2, 1e-300)
        step = (np.log(mean / mean_log[active]) * mean / (variance * excess[active])).clip(-1, 1)
        excess[active] *= np.exp(step)
        active = active[np.abs(step) > 1e-4]
        if not len(active):
            break
    return 1 + excess
