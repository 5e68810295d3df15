"""Which of a file's speeds to believe, and what its free-flow times add."""

import re
from collections.abc import Sequence

import numpy as np

from arztui_engine.arrays import Bools, Floats
from arztui_engine.network.links import Link
from arztui_engine.network.tally import Alert

# The most that GMNS allows, in km/h or mph. As units are seldom known, the limit on a road's
# speed is also held between these multiples of the median.
TOP_SPEED = 200
DOUBTFUL, ABSURD = 5, 25
# Speed over length / time: in like units; km/h or mph from minutes or seconds; the same from
# metres; mph from feet and minutes.
USUAL_FACTORS = np.array([1, 60, 3600, 0.06, 3.6, 60 / 5280])

Findings = dict[str, Bools]


def is_placeholder(speed: float) -> bool:
    """Such as -1 and 9999, which stand for no value."""
    return speed == -1 or bool(re.fullmatch(r"-9+|9{3,}", f"{speed:.12g}"))


def settle_speeds(links: Sequence[Link], is_connector: Bools) -> tuple[Floats, Findings]:
    """Each link's speed, NaN if it has none, and the links that each note is about."""
    speed, length, time = (
        np.array([getattr(link, name) or np.nan for link in links], float)
        for name in ("speed", "length", "time")
    )
    findings: Findings = {}
    absurd = np.isin(speed, [value for value in np.unique(speed) if is_placeholder(value)])
    with np.errstate(all="ignore"):
        implied = length / time
    implied[~((implied > 1e-15) & (implied < 1e15))] = np.nan
    timed = ~np.isnan(implied)
    if timed.sum() > 2 and not np.ptp(time[timed]) and np.ptp(length[timed]):
        findings["links that all have one free-flow time, a placeholder: not used"] = timed
        implied[:] = np.nan

    # Speeds on connectors alone cannot be weighed against roads that have only times.
    if np.isnan(speed[~is_connector]).all() and not np.isnan(implied[~is_connector]).all():
        absurd |= ~np.isnan(speed)
    absurd |= _too_fast(np.where(absurd, np.nan, speed), is_connector, time > 0)
    if absurd.any():
        worst = speed[absurd].max()
        text = f"links with a placeholder or absurd speed, such as {worst:g}: taken as having none"
        findings[Alert(text)] = absurd
        speed[absurd] = np.nan

    speed = _filled(speed, implied, is_connector, findings)
    if (known := speed[speed > 0]).size:
        ratio = speed / np.median(known)
        fast = f"links over {DOUBTFUL} times as fast as the median: kept"
        slow = f"links under 1/{ABSURD} of the median speed: kept"
        findings |= {Alert(fast): ratio > DOUBTFUL, Alert(slow): ratio < 1 / ABSURD}
    return speed, findings


def _too_fast(speed: Floats, is_connector: Bools, has_time: Bools | bool = False) -> Bools:
    """Judged by the real roads, because connectors may be the majority."""
    roads = speed[~is_connector & (speed > 0)]
    if not roads.size:
        return np.zeros(len(speed), bool)
    # The lower of two middle values, lest a placeholder be averaged in.
    median = np.quantile(roads, 0.5, method="lower")
    limit = np.clip(TOP_SPEED, DOUBTFUL * median, ABSURD * median)
    # A connector that outruns every road is suspect, less so if its author also gave it a time.
    beyond_roads = np.maximum(np.where(has_time, 4, 3) * median, 1.25 * roads[roads <= limit].max())
    connector_limit = np.minimum(limit, beyond_roads)
    return np.asarray(speed > np.where(is_connector, connector_limit, limit))


def _filled(speed: Floats, implied: Floats, is_connector: Bools, findings: Findings) -> Floats:
    """Links that have both a speed and a time show how the units of the two relate."""
    given, timed = ~np.isnan(speed), ~np.isnan(implied)
    text, factor = "links without a speed: given length / free-flow time", 1.0
    if (both := given & timed).any():
        factor = float(np.median(speed[both] / implied[both]))
        differs = np.abs(np.log(speed / (implied * factor))) > np.log(1.25)
        conflict = "links whose free-flow time does not fit their speed: the speed is used"
        findings[Alert(conflict) if differs.sum() > both.sum() / 4 else conflict] = differs
    elif given.any() and timed.any():
        apart = np.median(speed[given]) / np.median(implied[timed])
        factor = USUAL_FACTORS[np.abs(np.log(USUAL_FACTORS / apart)).argmin()]
        text = Alert(f"{text} times {factor:.4g}, a guess at the units")
    filled = np.where(given, speed, implied * factor)
    absurd = ~given & _too_fast(filled, is_connector)
    findings[text] = ~given & timed & ~absurd
    findings[Alert("links whose free-flow time gives an absurd speed: not used")] = absurd
    return np.where(absurd, np.nan, filled)
