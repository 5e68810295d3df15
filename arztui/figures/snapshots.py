"""One run on its network, at a few telling times."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from arztui.drawing.numbers import moment
from arztui.figures.maps import TrafficMap
from arztui.figures.page import add_footer, name_panels, new_panels
from arztui_engine.analysis.congestion import Criterion
from arztui_engine.analysis.evidence import View
from arztui_engine.recording import Recording

# As in the paper's figures.
SNAPSHOT_TIMES = (0, 5, 50)


def _telling_times(run: Recording, criterion: Criterion) -> Sequence[float]:
    """The paper's; but where trips or incidents make jams come and go, around their worst."""
    end, day = float(run.time[-1]), View.of(run.scenario, 0).day
    if not (
        day or run.scenario.trips.duration or run.scenario.has_demand or len(run.incidents.road)
    ):
        return (
            SNAPSHOT_TIMES
            if end >= SNAPSHOT_TIMES[-1] and run.network.lattice_size
            else (0, end / 2, end)
        )
    first = min(run.sample_at(run.scenario.analysis.warm_up), len(run.time) - 1)
    counts = criterion.congested(criterion.values(run)[first:]).sum(axis=1)
    worst = float(run.time[first + counts.argmax()])
    apart = min(day or end, end) / (12 if run.scenario.is_measured else 5)
    return worst - apart, worst, worst + apart


def snapshots(run: Recording, criterion: Criterion) -> Figure:
    known = np.flatnonzero(~run.gaps)
    times = _telling_times(run, criterion)
    samples = np.unique([known[np.abs(run.time[known] - time).argmin()] for time in times])
    figure, panels = new_panels(len(samples), height=2.3)
    for axes, sample in zip(panels, samples, strict=True):
        traffic = TrafficMap(axes, run, criterion)
        traffic.show(sample)
    name_panels(panels, [moment(run, sample) for sample in samples])
    add_footer(figure, *traffic.explain(figure, panels, samples))
    return figure
