"""Where to start playing measured speeds, or a run with a warm-up: as the first jams build up."""

import numpy as np

from arztui_engine.analysis.congestion import Criterion
from arztui_engine.measured.record import DAY, Record
from arztui_engine.recording import Recording

SHARE_OF_PEAK = 1 / 3


def opening_sample(run: Recording, criterion: Criterion, warm_up: float) -> int | None:
    """None until enough of the run has been simulated to tell."""
    keys = run.scenario
    if isinstance(run, Record):
        first = min(run.sample_at(warm_up), len(run.time) - 1)
        last = run.sample_at(warm_up + DAY)
    elif 0 < warm_up < keys.run.duration:
        until = min(warm_up + (keys.trips.day or warm_up), keys.run.duration)
        first, last = run.sample_at(warm_up), run.sample_at(until)
        if last >= len(run.time):
            return None
    else:
        return 0
    counts = criterion.congested(criterion.values(run)[first : last + 1]).sum(axis=1)
    return first + int(np.argmax(counts >= SHARE_OF_PEAK * counts.max()))
