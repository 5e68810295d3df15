"""Maps for the panels, redrawn from scratch only when the network or the view changes."""

from functools import lru_cache

import numpy as np

from arztui.drawing.lines import Line
from arztui.drawing.network_map import NetworkMap, Scene, density_levels
from arztui.drawing.viewport import Viewport, fitted
from arztui_engine.analysis.congestion import Criterion
from arztui_engine.network.graph import Network
from arztui_engine.solver.run import Run


@lru_cache(maxsize=6)
def map_of(network: Network, view: Viewport) -> NetworkMap:
    return NetworkMap(network, view)


def scene_at(run: Run, sample: int, threshold: float) -> Scene:
    density, network = run.density[sample], run.network
    red = None
    if not np.isnan(network.green_from).all():
        red = network.red(run.time[sample], run.scenario.signals.cycle)
    return Scene(density_levels(density), Criterion("density", threshold).congested(density), red)


def small_map(run: Run, sample: int, threshold: float, width: int, height: int) -> list[Line]:
    if height < 2:
        return []
    view = fitted(run.network, width, height)
    return map_of(run.network, view).draw(scene_at(run, sample, threshold))
