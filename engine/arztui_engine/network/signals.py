"""Fixed-time signals with two phases, by compass axis."""

from dataclasses import replace

import numpy as np

from arztui_engine.network.graph import Network
from arztui_engine.scenario.schema import SignalKeys


def add_signals(network: Network, keys: SignalKeys, random: np.random.Generator) -> Network:
    """East-west approaches have green for the first half of the cycle, the others after it."""
    if keys.share == 0:
        return network
    eligible = np.flatnonzero(network.is_junction & (network.in_degree >= 2))
    chosen = random.choice(eligible, round(keys.share * len(eligible)), replace=False)
    offset = np.full(network.nodes, np.nan)
    offset[chosen] = random.random(len(chosen)) if keys.offset == "random" else 0.0
    return replace(network, green_from=(offset[network.target] + 0.5 * ~network.runs_east_west) % 1)
