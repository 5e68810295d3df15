"""The paper's closure (its section 3.3): a Lax-Friedrichs flux against a ghost state G.

The state between G and the road's trace T is U* = ½(U⁻ + U⁺) − (F(U⁺) − F(U⁻))/2α. G minimises
‖D‖ = α‖G − U*‖ among the ghosts whose U* carries the junction's flux δ. We also ask that U* be
admissible, which keeps the road admissible, and that G be no faster than α, as the flux assumes.
Where no such ghost exists, δ is imposed directly.
"""

import math

from arztui_engine.solver.roads.equations import (
    Law,
    density_at,
    preferred_speed,
    pressure,
    velocity,
)
from arztui_engine.solver.vector.jit import inline, subroutine
from arztui_engine.solver.vector.simd import Real

SCAN_POINTS = 16
GOLDEN = (math.sqrt(5) - 1) / 2
PRECISION = 1e-8
SETTLED = 1e-13


@subroutine
def _root(law: Law, c: float, r: float, rho: float) -> float:
    """ρ with ρ(c − ρ^γ) = r. That is concave, so Newton's method closes in from the given side."""
    for _ in range(100):
        p = pressure(law, rho)
        missing = r - rho * (c - p)
        if missing <= 1e-15 * abs(rho * c):
            break
        step = missing / (c - (law.gamma + 1.0) * p)
        rho += step
        if abs(step) <= 1e-13 * rho:
            break
    return rho


@inline
def _carrying(law: Law, delta: float) -> tuple[float, float]:
    """The free and the congested density that have w = 1 and flux δ."""
    if delta >= law.capacity * (1.0 - 1e-14):
        critical = density_at(law, 1.0 / (law.gamma + 1.0))
        return critical, critical
    return _root(law, 1.0, delta, 0.0), _root(law, 1.0, delta, 1.0)


@inline
def _distance_upstream(law: Law, rho: float, q: float, v: float, star: float) -> float:
    """‖G − U*‖² for U* = (star, star) at a road's start; infinite if no ghost gives that U*."""
    # G(α + v_G) = 2αU* − T(α − v_T)
    r = 2.0 * law.alpha * star - rho * (law.alpha - v)
    if r <= 0.0:
        return math.inf
    w = (2.0 * law.alpha * star - q * (law.alpha - v)) / r
    c = law.alpha + w
    peak = max(c, 0.0) / (law.gamma + 1.0)
    if r > law.gamma * peak * density_at(law, peak):
        return math.inf
    ghost = _root(law, c, r, 0.0)
    if w - pressure(law, ghost) > law.alpha:
        return math.inf
    return (ghost - star) ** 2 + (w * ghost - star) ** 2


@subroutine
def flux_into_road(law: Law, rho: float, q: float, delta: float) -> tuple[float, float]:
    """U* has w = 1, so it is the free or the congested root: the one with the smaller ‖D‖."""
    v = velocity(law, rho, q)
    if abs(delta - rho * v) + (rho - q) <= SETTLED * rho:
        return delta, delta
    free, congested = _carrying(law, delta)
    to_free = _distance_upstream(law, rho, q, v, free)
    to_congested = _distance_upstream(law, rho, q, v, congested)
    if min(to_free, to_congested) == math.inf:
        return delta, delta
    star = free if to_free <= to_congested else congested
    return rho * v + law.alpha * (star - rho), q * v + law.alpha * (star - q)


@subroutine
def _distance_downstream(law: Law, sent: tuple[float, float], delta: float, star: float) -> Real:
    """‖G − U*‖² for the U* of density `star` and flux δ at a road's end."""
    # G(α − v_G) = 2αU* − T(α + v_T), and `sent` is T(α + v_T)/2α
    star_q = star * pressure(law, star) + delta
    if star <= sent[0]:
        return math.inf
    r = 2.0 * law.alpha * (star - sent[0])
    w = (star_q - sent[1]) / (star - sent[0])
    above = max(r, density_at(law, max(w - law.alpha, 0.0) + 1.0))
    ghost = _root(law, w - law.alpha, -r, above)
    return (ghost - star) ** 2 + (w * ghost - star_q) ** 2


@inline
def _least_star(law: Law, sent: tuple[float, float], delta: float) -> float:
    """The density of U* below which its ghost would have v < −α, or no positive density."""
    ghost = 0.0  # at v = −α, G = U* − sent
    for _ in range(50):
        star = sent[0] + ghost
        p_star, p_ghost = pressure(law, star), pressure(law, ghost)
        missing = ghost * (p_ghost - law.alpha) - (star * p_star + delta - sent[1])
        if (ghost == 0.0 and missing <= 0.0) or abs(missing) <= 1e-14 * star:
            break
        ghost += missing / (law.alpha + (law.gamma + 1.0) * (p_star - p_ghost))
    return sent[0] + ghost


@subroutine
def flux_out_of_road(law: Law, rho: float, q: float, delta: float) -> tuple[float, float]:
    """U* lies on the curve q = ρ^(γ+1) + δ, between the two roots: scan it, then close in."""
    v = velocity(law, rho, q)
    direct = delta, delta * preferred_speed(law, rho, q)
    if abs(delta - rho * v) <= SETTLED * abs(rho):
        return direct
    weight = (law.alpha + v) / (2.0 * law.alpha)
    sent = rho * weight, q * weight
    low, high = _carrying(law, delta)
    low = max(low, _least_star(law, sent, delta))
    if high < low or high <= sent[0]:
        return direct

    # The trace's own density is tried too, because on a nearly empty road the dip is that narrow.
    star, spacing = min(max(rho, low), high), (high - low) / SCAN_POINTS
    least = _distance_downstream(law, sent, delta, star)
    for point in range(SCAN_POINTS + 1):
        distance = _distance_downstream(law, sent, delta, low + point * spacing)
        if distance < least:
            star, least = low + point * spacing, distance

    low, high = max(star - spacing, low), min(star + spacing, high)
    for _ in range(200):
        if high - low <= PRECISION * star:
            break
        wider_end = high if high - star > star - low else low
        trial = star + (1.0 - GOLDEN) * (wider_end - star)
        distance = _distance_downstream(law, sent, delta, trial)
        if distance < least:
            star, trial, least = trial, star, distance
        low, high = (low, trial) if trial > star else (trial, high)
    star_q = star * pressure(law, star) + delta
    return rho * v - law.alpha * (star - rho), q * v - law.alpha * (star_q - q)
