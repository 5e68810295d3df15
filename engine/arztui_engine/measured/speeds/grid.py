"""The even grid of samples on which a table's times lie."""

from dataclasses import dataclass

import numpy as np

from arztui_engine import limits
from arztui_engine.arrays import Floats, Ints
from arztui_engine.errors import InputError, shown
from arztui_engine.measured.speeds.dates import DAY, MINUTE, SECOND
from arztui_engine.measured.speeds.entries import Entries
from arztui_engine.measured.speeds.timeline import Timeline, offsets_in, timeline_of
from arztui_engine.network.tally import Alert, note_on
from arztui_engine.scenario.schema import MeasuredKeys

# How far off the grid a time may lie, as a share of the interval.
JITTER = 0.25
LINKS_THAT_TELL = 16
_ROUND_STEPS = np.array([1, 2, 5, 10, 15, 20, 30, 60, 90, 120, 150, 180, 240, 300, 360, 600, 720])
_ROUND_STEPS = SECOND * np.concatenate([_ROUND_STEPS, [900, 1200, 1800, 3600, 7200, 86400]])


@dataclass(frozen=True)
class Grid:
    samples: Ints  # for each of the entries' times
    interval: float
    clock: Floats
    dated: bool
    understood: str = ""


def grid_of(entries: Entries, keys: MeasuredKeys) -> Grid:
    if not entries.times:
        if not keys.interval:
            raise InputError(
                "has no times; set measured.interval to the minutes from one sample to the next,"
                " as in --set measured.interval=5. If it is the adjacency, swap the two files"
            )
        samples = np.arange(sum(len(chunk.values) for chunk in entries.chunks))
        limits.require_at_most(len(samples), limits.SAMPLES, "samples", "take fewer days")
        return Grid(samples, keys.interval, samples.astype(float) * keys.interval, False)
    timeline = timeline_of(entries, keys)
    instants = timeline.instants
    _refuse_a_stray(entries, instants)
    step = _step(entries, instants, keys.interval)
    samples, start, off = _snapped(instants, step)
    if off.max() > JITTER * step and not keys.interval:
        raise InputError(
            f"{_where(entries, int(off.argmax()))} is off the grid of {step / MINUTE:g} min that"
            " most times are on; set measured.interval to move each to the nearest sample"
        )
    count = int(samples.max()) + 1
    if count > limits.SAMPLES or count * len(entries.links) > limits.READINGS:
        remedy = f"the longest gap is {_gap_text(entries, instants)}. Take fewer days or links"
        limits.require_at_most(count, limits.SAMPLES, "samples", remedy)
        limits.require_at_most(count * len(entries.links), limits.READINGS, "values", remedy)
    text = f"times off the grid by up to {off.max() / SECOND:g} s: moved to the nearest sample"
    entries.notes += note_on(
        Alert(text) if off.max() > JITTER * step else text, entries.times, off > 1
    )
    moments = np.rint(start + step * np.arange(count)).astype(np.int64)
    clock = (moments + _offsets(timeline, samples, moments)) / MINUTE
    return Grid(samples, step / MINUTE, clock, timeline.dated, timeline.understood)


def _where(entries: Entries, place: int) -> str:
    return f"line {entries.time_lines[place]}: {shown(entries.times[place])}"


def _gap_text(entries: Entries, instants: Ints) -> str:
    order = np.argsort(instants)
    gap = int(np.diff(instants[order]).argmax())
    before, after = (
        f"{shown(entries.times[place])} (line {entries.time_lines[place]})"
        for place in order[gap : gap + 2]
    )
    return f"from {before} to {after}"


def _refuse_a_stray(entries: Entries, instants: Ints) -> None:
    """A lone time far from all others is a slip, such as the year 1970."""
    times = np.unique(instants)
    for lone, others in ((times[0], times[1:]), (times[-1], times[:-1])) if len(times) > 3 else ():
        distance = np.abs(others - lone).min()
        if distance > max(30 * DAY, 3 * np.ptp(others)):
            raise InputError(
                f"{_where(entries, int((instants == lone).argmax()))} is {distance / DAY:,.0f} days"
                " from every other time; correct or remove it"
            )


def _step(entries: Entries, instants: Ints, interval: float) -> float:
    """In milliseconds. Each link's own steps tell it, as links may report moments apart."""
    steps = _steps_of_links(entries, instants)
    if not len(steps):
        steps = np.diff(np.unique(instants)).astype(np.int64)
    if not len(steps):
        if not interval:
            raise InputError("has only one time, so nothing tells the interval")
        return max(interval * MINUTE, 1)
    lengths, counts = np.unique(steps, return_counts=True)
    # Where readings are missing, longer steps may be the most common.
    step = float(np.quantile(steps, 0.1, method="lower"))
    usual = float(np.median(steps[steps <= 2 * step - 1])) if step > 1 else step
    nearest = float(_ROUND_STEPS[np.abs(_ROUND_STEPS - usual).argmin()])
    commonest = float(lengths[counts.argmax()])
    for step in (usual, commonest, nearest):
        is_exact = not ((instants - instants.min()) % step).any()
        if is_exact and len(steps[steps == step]) >= len(steps) / 10:
            if interval and abs(interval * MINUTE - step) > 0.01 * step:
                raise InputError(
                    f"measured.interval is {interval:g}, but the times are {step / MINUTE:g} min"
                    " apart; leave it out, since readings are never averaged or filled in"
                )
            return step
    if interval:
        return max(interval * MINUTE, 1)
    rounds = _ROUND_STEPS[np.abs(_ROUND_STEPS / np.median(steps) - 1) < 0.15].tolist()
    fitting = (
        one for one in (*rounds, nearest, usual) if _snapped(instants, one)[2].max() <= JITTER * one
    )
    return float(next((one for one in fitting if one > usual / 2), rounds[0] if rounds else usual))


def _steps_of_links(entries: Entries, instants: Ints) -> Ints:
    count = 1 if entries.wide else len(entries.links)
    telling = np.zeros(count, bool)
    telling[:: -(-count // LINKS_THAT_TELL)] = True
    links, times = [], []
    for chunk in entries.chunks:
        rows = np.flatnonzero(telling[chunk.links])
        links.append(chunk.links[rows].astype(np.int32))
        times.append(instants[chunk.times[rows]])
        if sum(map(len, times)) > limits.SAMPLES:
            break
    link, time = np.concatenate(links), np.concatenate(times)
    order = np.lexsort((time, link))
    steps: Ints = np.diff(time[order])
    return np.asarray(steps[(np.diff(link[order]) == 0) & (steps > 0)])


def _snapped(instants: Ints, step: float) -> tuple[Ints, float, Floats]:
    """Each time's sample, the time of sample 0, and how far each time is from its sample's."""
    phases = instants % step
    lengths, counts = np.unique(phases, return_counts=True)
    phase = float(lengths[counts.argmax()])
    if 2 * counts.max() <= len(phases):
        phase = float(np.angle(np.exp(2j * np.pi * phases / step).sum())) * step / (2 * np.pi)
        # Times that scatter about, or just after, the full interval belong to it.
        is_round = np.minimum(phases, step - phases).max() <= JITTER * step
        phase = 0.0 if is_round else round(phase / SECOND) * SECOND
    samples = np.floor((instants - phase) / step + 0.5).astype(np.int64)
    off = np.abs(instants - phase - samples * step)
    return samples - samples.min(), phase + samples.min() * step, off


def _offsets(timeline: Timeline, samples: Ints, moments: Ints) -> Floats:
    """How far the clocks were ahead at each sample. In a gap, as at the last reading."""
    if timeline.zone:
        return offsets_in(timeline.zone, moments)
    if timeline.offsets is None:
        return np.zeros(len(moments))
    order = np.argsort(samples, kind="stable")
    offsets = timeline.offsets[order]
    changes = moments[samples[order][1:][np.diff(offsets) != 0]]
    if (np.diff(changes) < DAY).any():
        raise InputError(
            "its times have several offsets from UTC on one day;"
            " set measured.timezone to say which clocks count"
        )
    return offsets[np.searchsorted(samples[order], np.arange(len(moments)), "right") - 1]
