"""A data frame that pandas stored in HDF5, in its fixed format.

pandas and PyTables unpickle attributes as they open a file. h5py leaves them as bytes.
"""

import io
import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arztui_engine import limits
from arztui_engine.errors import InputError, shown
from arztui_engine.inputs.cells import cell_text, damage_named
from arztui_engine.inputs.containers import needs_extra, too_large
from arztui_engine.measured.speeds.arrays import Columns
from arztui_engine.measured.speeds.entries import Entries
from arztui_engine.measured.speeds.layouts import entries_of
from arztui_engine.measured.speeds.timeline import offsets_in, zone_named
from arztui_engine.scenario.schema import MeasuredKeys

_REMEDY = 'save a frame of numbers with to_hdf(format="fixed"), or as Parquet or CSV'


def hdf5_entries(data: bytes, keys: MeasuredKeys) -> Entries:
    """The key `value` names the frame, if the file has several."""
    try:
        import h5py
    except ImportError:
        raise needs_extra("an HDF5 file", "h5py") from None
    with damage_named("HDF5 file"), h5py.File(io.BytesIO(data), "r") as file:
        # This follows no link, least of all to another file.
        stored: dict[str, Any] = {}
        file.visititems(stored.__setitem__)
        if sum(getattr(one, "nbytes", 0) for one in stored.values()) > limits.SPEED_BINARY_BYTES:
            raise too_large(limits.SPEED_BINARY_BYTES)
        frames = [name for name, one in stored.items() if _attribute(one, "pandas_type") == "frame"]
        if not frames:
            raise InputError(f"holds no data frame in pandas' fixed format; {_REMEDY}")
        if keys.value.strip("/") in frames:
            frames, keys = [keys.value.strip("/")], replace(keys, value="")
        if len(frames) > 1:
            raise InputError(
                f"measured.value must name one of its frames: {', '.join(map(shown, frames))}"
            )
        source = _frame(stored, frames[0])
    entries = entries_of(source, keys)
    entries.layout = f"the frame {shown(frames[0])}, {entries.layout}"
    return entries


def _attribute(node: Any, name: str) -> str:
    return cell_text(node.attrs[name]) if name in node.attrs else ""


def _frame(stored: dict[str, Any], frame: str) -> Columns:
    def part(name: str) -> NDArray[Any]:
        node = stored.get(f"{frame}/{name}")
        if node is None or node.external or node.is_virtual:
            raise InputError(f"the frame {shown(frame)} has no plain {name}; {_REMEDY}")
        if node.dtype.kind not in "fiubS":
            raise InputError(f"holds pickled objects, which are never loaded; {_REMEDY}")
        return _typed(node)

    columns: dict[str, NDArray[Any]] = {}
    for block in range(int(stored[frame].attrs["nblocks"])):
        items = map(cell_text, part(f"block{block}_items").tolist())
        columns |= dict(zip(items, part(f"block{block}_values").T, strict=True))
    names = [cell_text(name) for name in part("axis0").tolist()]
    return Columns(["index", *names], [part("axis1"), *(columns[name] for name in names)])


def _typed(node: Any) -> NDArray[Any]:
    values: NDArray[Any] = node[()]
    kind = _attribute(node, "kind") or _attribute(node, "value_type")
    if not (found := re.match(r"(datetime64|timedelta64)(?:\[(\w+))?", kind)):
        return values
    times = values.astype(f"{found[1]}[{found[2] or 'ns'}]")
    if _attribute(node, "tz") in ("", "N."):  # the second is a pickled None
        return times
    # They are stored in UTC. A zone that is itself a pickle is left to the key `timezone`.
    instants = times.astype("datetime64[ms]").astype(np.int64).ravel()
    offsets = np.zeros(len(instants))
    with suppress(InputError):
        offsets = offsets_in(zone_named(_attribute(node, "tz")), instants)
    walls = (instants + offsets.astype(np.int64)).astype("datetime64[ms]")
    texts = [
        f"{wall}{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02.0f}:{abs(minutes) % 60:02.0f}"
        for wall, minutes in zip(walls, offsets / 60_000, strict=True)
    ]
    return np.array(texts).reshape(values.shape)
