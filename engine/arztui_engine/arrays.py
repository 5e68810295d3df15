"""Array types, and index arithmetic for ragged lists stored flat."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def offsets(counts: Ints) -> Ints:
    """Where each group starts, then the total: (2, 3) gives (0, 2, 5)."""
    starts = np.zeros(len(counts) + 1, np.int64)
    starts[1:] = np.add.accumulate(counts, dtype=np.int64)
    return starts


def ragged(counts: Ints) -> tuple[Ints, Ints]:
    """Each item's group and place in it: (2, 3) gives (0, 0, 1, 1, 1) and (0, 1, 0, 1, 2)."""
    group = np.arange(len(counts)).repeat(counts)
    return group, np.arange(len(group)) - offsets(counts)[group]


def sums(group: Ints, values: Floats, groups: int = 0) -> Floats:
    """The sum of the values in each group."""
    return np.bincount(group, values, groups).astype(np.float64)
