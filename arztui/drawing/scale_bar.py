"""A bar of round length, for a map in km."""

import math
from functools import lru_cache

import numpy as np

from arztui.drawing.lines import Line, line
from arztui.drawing.viewport import Viewport
from arztui_engine.network.graph import Network

KM_IN_A_DEGREE = 111.2
# Roads whose lengths differ more than this from the gaps between their ends are not drawn to scale.
MOST_SCATTER = 1.6


@lru_cache(maxsize=2)
def _km_in_a_typical_road(network: Network) -> float:
    if network.geographic:
        return KM_IN_A_DEGREE * network.typical_span
    if not (network.physical and network.physical.has_lengths):
        return 0.0
    spans = np.hypot(*(network.node_xy[network.target] - network.node_xy[network.source]).T)
    spans[network.physical.connectors] = 0
    if not spans.any():
        return 0.0
    low, middle, high = np.percentile(network.length[spans > 0] / spans[spans > 0], (25, 50, 75))
    return float(middle * network.typical_span) if high < MOST_SCATTER * low else 0.0


def scale_bar(network: Network, view: Viewport, most: int) -> list[Line]:
    """None unless the map is to a known scale."""
    per_column = _km_in_a_typical_road(network) / view.scale
    if not per_column:
        return []
    unit = 10.0 ** math.floor(math.log10(most * per_column))
    km = max(unit * step for step in (1, 2, 5) if unit * step <= most * per_column * (1 + 1e-9))
    bar = "├" + "─" * (round(km / per_column) - 1) + "┤"
    return [line((bar, "strong"), (f" {km:g} km" if km >= 1 else f" {1000 * km:g} m", "muted"))]
