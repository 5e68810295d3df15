"""The null model: each road keeps its own series, but is shifted in time at random.

That keeps how much, and how long at a time, each road is congested, and breaks the ties between
roads. Whole days keep the daily rhythm too.
"""

import numpy as np

from arztui_engine.arrays import Bools


def shuffled(congested: Bools, first: int, day: float, random: np.random.Generator) -> Bools:
    """From sample `first` on, in a circle. `day` is in samples, and 0 if there is none."""
    kept, roads = len(congested) - first, congested.shape[1]
    days = int(kept / day + 1e-9) if day >= 1 else 0
    if days >= 2:
        kept, shifts = (
            min(round(days * day), kept),
            np.round(random.integers(days, size=roads) * day),
        )
    else:
        shifts = random.integers(max(kept, 1), size=roads).astype(float)
    result, window = congested.copy(), slice(first, first + kept)
    for shift in np.unique(shifts):
        chosen = shifts == shift
        result[window, chosen] = np.roll(congested[window, chosen], int(shift), axis=0)
    return result
