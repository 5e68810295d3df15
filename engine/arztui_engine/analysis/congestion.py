"""When a road counts as congested."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from arztui_engine.arrays import Bools
from arztui_engine.errors import InputError
from arztui_engine.recording import Recording, Values


class Criterion(NamedTuple):
    """Density above the threshold, or speed below it."""

    measure: str
    threshold: float

    @property
    def side(self) -> str:
        return "above" if self.measure == "density" else "below"

    def values(self, recording: Recording) -> Values:
        values = recording.density if self.measure == "density" else recording.velocity
        if values is None:
            raise InputError(recording.lacking(self.measure))
        return values

    def crowding(self, values: NDArray[Any]) -> NDArray[Any]:
        """From 0 on a free road to 1 in a jam."""
        return values if self.measure == "density" else 1 - values

    def congested(self, values: NDArray[Any]) -> Bools:
        """Compared as stored, in float32: a road at exactly the threshold is not congested."""
        threshold = np.float32(self.threshold)
        return values > threshold if self.measure == "density" else values < threshold
