"""Which spells of congestion touch: those of neighbouring roads that overlap or follow at once."""

import numpy as np

from arztui_engine.arrays import Ints, offsets, ragged

# Bounds the memory, however many spells there are.
LOOKUPS_AT_ONCE = 1_000_000


def components(road: Ints, first: Ints, stop: Ints, neighbours: Ints, roads: int) -> Ints:
    """Each spell's cluster, numbered as they first appear. Spells go by road, then by time."""
    spells_of = offsets(np.bincount(road, minlength=roads))
    counts = np.diff(spells_of)
    neighbours = neighbours[counts[neighbours].all(axis=1)]
    # On one axis, so that a search finds a time within a road's own spells.
    stride = int(stop.max(initial=0)) + 1
    begins, ends = road * stride + first, road * stride + stop

    root = np.arange(len(road))
    batch = np.cumsum(counts[neighbours[:, 0]]) // LOOKUPS_AT_ONCE
    for one, other in (part.T for part in np.split(neighbours, np.flatnonzero(np.diff(batch)) + 1)):
        pair, place = ragged(counts[one])
        spell, axis = spells_of[one[pair]] + place, other[pair] * stride
        low = np.searchsorted(ends, axis + first[spell])
        lookup, place = ragged(np.searchsorted(begins, axis + stop[spell], side="right") - low)
        root = _merged(root, spell[lookup], low[lookup] + place)
    number: Ints = np.cumsum(root == np.arange(len(root))) - 1
    return number[root]


def _merged(root: Ints, one: Ints, other: Ints) -> Ints:
    """The first spell of each spell's cluster, once these pairs are linked too.

    The clusters that are still to merge halve at least every second round. scipy's csgraph takes
    longer to check a small run's graph than this does to finish.
    """
    while len(apart := np.flatnonzero((one := root[one]) != (other := root[other]))):
        one, other = one[apart], other[apart]
        np.minimum.at(root, np.maximum(one, other), np.minimum(one, other))
        while ((above := root[root]) != root).any():
            root = above
    return root
