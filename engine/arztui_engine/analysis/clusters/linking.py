"""Which spells of congestion touch: those of neighbouring roads that overlap or follow at once."""

import numpy as np

from arztui_engine.arrays import Ints, offsets, ragged

# Bounds the memory, however many spells there are.
LOOKUPS_AT_ONCE = 1_000_000


def components(road: Ints, first: Ints, stop: Ints, neighbours: Ints, roads: int) -> Ints:
    """A number for each spell's cluster, from 0 on. Spells are in order of road, then of time."""
    from scipy.sparse import coo_array, csgraph

    spells_of = offsets(np.bincount(road, minlength=roads))
    counts = np.diff(spells_of)
    neighbours = neighbours[counts[neighbours].all(axis=1)]
    # On one axis, so that a search finds a time within a road's own spells.
    stride = int(stop.max(initial=0)) + 1
    begins, ends = road * stride + first, road * stride + stop

    cluster, clusters = np.arange(len(road)), len(road)
    batch = np.cumsum(counts[neighbours[:, 0]]) // LOOKUPS_AT_ONCE
    for one, other in (part.T for part in np.split(neighbours, np.flatnonzero(np.diff(batch)) + 1)):
        pair, place = ragged(counts[one])
        spell, axis = spells_of[one[pair]] + place, other[pair] * stride
        low = np.searchsorted(ends, axis + first[spell])
        lookup, place = ragged(np.searchsorted(begins, axis + stop[spell], side="right") - low)
        links = cluster[spell[lookup]], cluster[low[lookup] + place]
        if len(lookup):
            graph = coo_array((np.ones(len(lookup), bool), links), (clusters, clusters))
            clusters, merged = csgraph.connected_components(graph, directed=False)
            cluster = merged[cluster]
    return cluster.astype(np.int64)
