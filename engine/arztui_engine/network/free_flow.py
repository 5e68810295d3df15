"""Free-flow times in minutes and lengths in km, from a file whose units may be unknown or wrong."""

from dataclasses import dataclass

import numpy as np

from arztui_engine.arrays import Bools, Floats
from arztui_engine.errors import InputError
from arztui_engine.network.formats.units import KM_PER_HOUR, METRES, SECONDS, squashed
from arztui_engine.network.links import Link
from arztui_engine.network.speeds import Findings, settle_speeds
from arztui_engine.network.stated import Stated
from arztui_engine.network.tally import Alert
from arztui_engine.scenario.schema import LENGTH_UNITS, SPEED_UNITS, TIME_UNITS, NetworkKeys

# What the median street can have: km/h, metres, and length over the distance between its ends.
LIKELY_SPEED = 5, 150
LIKELY_LENGTH = 2, 50_000
LIKELY_DETOUR = 0.7, 3
# Positions tell the unit of length if this share of the streets have such a detour in it.
MOST, CLOSE_DETOUR = 0.8, (0.9, 1.4)
TOO_FAST = 250
ASK_LENGTH = f"network.length_unit ({', '.join(LENGTH_UNITS)})"
ASK_SPEED = f"network.speed_unit ({', '.join(SPEED_UNITS)})"
ASK_TIME = f"network.time_unit ({', '.join(TIME_UNITS)})"


@dataclass(frozen=True)
class FreeFlow:
    minutes: Floats
    # NaN where a link has none. None if the unit is unknown.
    km: Floats | None
    # The sizes of the file's units, where known.
    metres: float | None
    km_per_hour: float | None
    findings: Findings


def free_flow(
    links: list[Link], stated: Stated, keys: NetworkKeys, street: Bools, span: Floats
) -> FreeFlow:
    """`span` is the distance in metres between the ends of each link, or NaN."""
    length = np.array([link.length for link in links], float)
    time = np.array([link.time for link in links], float)
    speed, of_speeds = settle_speeds([link._replace(time=None) for link in links], ~street)
    findings: Findings = {Alert("links with a negative free-flow time: not used"): time < 0}
    time[(time < 0) | ~(time > 0).any()] = np.nan
    drivable = (length >= 0) & (speed > 0)
    if not stated.times_lead:
        time[drivable] = np.nan
    elif drivable.all() and len(links) > 2 and np.ptp(time) == 0 and np.ptp(length / speed):
        findings["links that all have one free-flow time, a placeholder: not used"] = time > 0
        time[:] = np.nan
    timed = ~np.isnan(time)
    findings |= {text: which & ~timed for text, which in of_speeds.items()}

    metres = _length_unit(length, span, street, stated, keys, findings)
    km_per_hour = KM_PER_HOUR.get(squashed(keys.speed_unit), stated.km_per_hour)
    driven = ~timed & (length >= 0)
    asks = [ASK_LENGTH] if driven.any() and not metres else []
    asks += [ASK_SPEED] if (driven & drivable).any() and not km_per_hour else []
    seconds = SECONDS.get(keys.time_unit, stated.seconds or stated.usual_seconds)
    asks += [ASK_TIME] if timed.any() and not seconds else []
    if asks:
        raise InputError(f"does not say what its units are; set {' and '.join(asks)}")

    minutes = time * (seconds or np.nan) / 60
    if keys.time_unit == "auto":
        _check_times(length[street], minutes[street], metres, keys)
    km = length * (metres or np.nan) / 1000
    speed = speed * (km_per_hour or np.nan)
    usual = positive_median(speed[street & driven])
    if keys.speed_unit == "auto" and usual and not _within(usual, LIKELY_SPEED):
        raise InputError(
            f"its units can't be right: the median speed is {usual:.3g} km/h; set {ASK_SPEED}"
        )
    guessed = driven & ~drivable
    text = f"links without a speed: given network.default_speed = {keys.default_speed:g} km/h"
    findings[Alert(text) if guessed.mean() > 0.1 else text] = guessed
    minutes[driven] = (60 * km / np.where(guessed, keys.default_speed, speed))[driven]

    if not (typical := positive_median(minutes)):
        raise InputError("has neither free-flow times nor lengths, which physical units need")
    lacking = np.isnan(minutes)
    findings[Alert("links without a length or a free-flow time: given the median time")] = lacking
    minutes[lacking] = typical
    too_fast = street & (minutes > 0) & (60 * km > TOO_FAST * minutes)
    findings[Alert(f"links faster than {TOO_FAST} km/h: kept")] = too_fast
    return FreeFlow(minutes, km if positive_median(km) else None, metres, km_per_hour, findings)


def _length_unit(
    length: Floats,
    span: Floats,
    street: Bools,
    stated: Stated,
    keys: NetworkKeys,
    findings: Findings,
) -> float | None:
    """Its size in metres: by the key, the file or the positions, in that order."""
    spanned = street & (span > 0) & (length > 0)
    detour = length[spanned] / span[spanned]
    fitting = [
        name
        for name in LENGTH_UNITS
        if _within(detour * METRES[name], CLOSE_DETOUR).sum() >= max(MOST * len(detour), 5)
    ]
    metres = METRES.get(keys.length_unit, stated.metres)
    if not metres:
        if len(fitting) != 1:
            return None
        findings[f"lengths taken as {fitting[0]}, which fits the positions"] = length > 0
        return METRES[fitting[0]]

    usual, usual_detour = positive_median(length[street]) * metres, positive_median(detour) * metres
    if usual_detour and not _within(usual_detour, LIKELY_DETOUR):
        doubt = f"the median link is {usual_detour:.4g} times the distance between its ends"
    elif usual and not _within(usual, LIKELY_LENGTH):
        doubt = f"the median link is {usual / 1000:.4g} km long"
    else:
        return metres
    if keys.length_unit != "auto":
        findings[Alert(f"lengths taken as {keys.length_unit}, although {doubt}")] = length > 0
        return metres
    name = next((name for name in LENGTH_UNITS if METRES[name] == metres), f"{metres:g} m")
    hint = f"; {fitting[0]} fits the positions" if fitting else ""
    raise InputError(f"its lengths can't be in {name}: {doubt}; set {ASK_LENGTH}{hint}")


def _check_times(length: Floats, minutes: Floats, metres: float | None, keys: NetworkKeys) -> None:
    """Where the unit of length is unknown, some unit must give a likely speed."""
    timed = minutes > 0
    pace = positive_median(length[timed] / minutes[timed]) * 60 / 1000
    sizes = np.array([metres] if metres else [METRES[name] for name in LENGTH_UNITS])
    if not pace or _within(pace * sizes, LIKELY_SPEED).any():
        return
    outcome = f"a median speed of {pace * metres:.3g} km/h" if metres else "no likely speed"
    also = f", and check {ASK_LENGTH}" if metres and keys.length_unit == "auto" else ""
    raise InputError(
        f"its units can't be right: its lengths and free-flow times give {outcome};"
        f" set {ASK_TIME}{also}"
    )


def positive_median(values: Floats) -> float:
    """Of the positive ones; 0 if there are none."""
    positive = values[values > 0]
    return float(np.median(positive)) if len(positive) else 0.0


def _within(values: float | Floats, bounds: tuple[float, float]) -> Bools:
    return np.asarray((bounds[0] <= values) & (values <= bounds[1]))
