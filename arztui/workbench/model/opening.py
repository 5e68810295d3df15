"""Where to start playing a run that has a warm-up: as its first jams build up."""

import numpy as np

from arztui_engine.analysis.congestion import Criterion
from arztui_engine.solver.run import Run

SHARE_OF_PEAK = 1 / 3


def opening_sample(run: Run, criterion: Criterion, warm_up: float) -> int | None:
    """None until enough of the run has been simulated to tell."""
    keys = run.scenario
    if not 0 < warm_up < keys.run.duration:
        return 0
    until = min(warm_up + (keys.trips.day or warm_up), keys.run.duration)
    first, last = run.sample_at(warm_up), run.sample_at(until)
    if last >= len(run.time):
        return None
    counts = criterion.congested(criterion.values(run)[first : last + 1]).sum(axis=1)
    return first + int(np.argmax(counts >= SHARE_OF_PEAK * counts.max()))
