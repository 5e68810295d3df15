"""All that changes in a run, in the network's own order: the same for every vector width."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from arztui_engine.arrays import Floats, Ints
from arztui_engine.solver.layout.memory import TABLE_FIELDS, TILE
from arztui_engine.solver.layout.packing import Packing
from arztui_engine.solver.stepping import Fields
from arztui_engine.solver.vector.simd import WIDTH

Checkpoint = dict[str, NDArray[Any]]


def _places(packing: Packing, fields: Fields) -> dict[str, tuple[Floats, Ints]]:
    """The arrays that are laid out in lanes, and where each number lies in them."""
    return {
        "state": (fields.state, packing.cell_at + np.arange(0, packing.row_size, WIDTH)[:, None]),
        "table": (fields.table, packing.position + np.arange(0, TILE, WIDTH)[:, None]),
    }


def _without_repeats(values: NDArray[Any], owner: Ints) -> NDArray[Any]:
    kept = np.zeros(owner.max(initial=-1) + 1, values.dtype)
    kept[owner] = values
    return kept


def snapshot(packing: Packing, fields: Fields, samples_done: int) -> Checkpoint:
    # A bound is a place in the table, which we spell as a road and a field.
    row, lane = np.divmod(fields.bases.bound.astype(np.int64), WIDTH)
    tile, field = np.divmod(row, TABLE_FIELDS)
    bound = packing.tiles.road[tile * WIDTH + lane] * TABLE_FIELDS + field
    return {
        **{name: array[at] for name, (array, at) in _places(packing, fields).items()},
        **{name: array[:samples_done] for name, array in fields.samples._asdict().items()},
        "inverse": _without_repeats(fields.bases.inverse, packing.inverse_owner),
        "bound": _without_repeats(bound, packing.bound_owner),
    }


def restore(packing: Packing, fields: Fields, samples_done: int, saved: Checkpoint) -> bool:
    """Changes nothing, and returns False, unless the checkpoint fits."""
    for name, own in snapshot(packing, fields, samples_done).items():
        if name not in saved or (saved[name].shape, saved[name].dtype) != (own.shape, own.dtype):
            return False
    road, field = np.divmod(saved["bound"][packing.bound_owner], TABLE_FIELDS)
    if ((road < 0) | (road >= packing.network.roads)).any():  # the kernel trusts its indices
        return False
    for name, (array, at) in _places(packing, fields).items():
        array[at] = saved[name]
    for name, array in fields.samples._asdict().items():
        array[:samples_done] = saved[name]
    fields.bases.inverse[:] = saved["inverse"][packing.inverse_owner]
    fields.bases.bound[:] = packing.position[road] + field * WIDTH
    return True
