"""What a fit takes, and what it gives when it cannot be made."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from arztui_engine.arrays import Ints


class Sample(NamedTuple):
    """Positive whole numbers to fit, and which of `runs` runs each came from."""

    values: Ints
    run: Ints
    runs: int


@dataclass(frozen=True)
class NoFit:
    reason: str

    def __bool__(self) -> Literal[False]:
        return False


# In a quick summary, for the statistics that are slow.
PENDING = NoFit("not tested yet")
