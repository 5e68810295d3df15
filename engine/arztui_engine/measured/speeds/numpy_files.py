"""numpy's .npy and .npz. Arrays of objects, which are pickles, are never loaded."""

import io
import math
import re
import zipfile
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from arztui_engine import limits
from arztui_engine.errors import InputError, shown
from arztui_engine.inputs.cells import damage_named
from arztui_engine.inputs.containers import too_large
from arztui_engine.measured.speeds import usual_names as usual
from arztui_engine.measured.speeds.arrays import array_entries
from arztui_engine.measured.speeds.entries import Entries
from arztui_engine.scenario.schema import MeasuredKeys


def is_npz(data: bytes) -> bool:
    with damage_named("workbook or zip archive"):
        names = zipfile.ZipFile(io.BytesIO(data)).namelist()
    return all(name.endswith(".npy") for name in names)


def npy_entries(data: bytes, keys: MeasuredKeys) -> Entries:
    return array_entries(_array(data), keys)


def npz_entries(data: bytes, keys: MeasuredKeys) -> Entries:
    """The keys `value`, `link` and `time` name its arrays, where they can't be told."""
    with damage_named("npz file"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(member.file_size for member in archive.infolist()) > limits.SPEED_BINARY_BYTES:
            raise too_large(limits.SPEED_BINARY_BYTES)
        axes = {}
        for member in archive.namelist():
            with archive.open(member) as file:
                axes[member.removesuffix(".npy")] = len(_header(file)[0])

        def chosen(key: str, *candidates: list[str]) -> str | None:
            given = getattr(keys, key)
            found = [given] if given else next(filter(None, candidates), [])
            if len(found) > 1 or not set(found) <= set(axes) or (key == "value" and not found):
                raise InputError(
                    f"measured.{key} must name one of its arrays: {', '.join(map(shown, axes))}"
                )
            return found[0] if found else None

        def called(pattern: str, *ranks: int) -> list[str]:
            fitting = (name for name in axes if axes[name] in ranks)
            return [name for name in fitting if re.fullmatch(pattern, usual.words_of(name))]

        names = (
            chosen("value", called(usual.VALUES[keys.kind][1], 2, 3), called(".*", 2, 3)),
            chosen("link", called(f"({usual.LINK}|id)s?", 1)),
            chosen("time", called(f"({usual.TIME})s?", 1)),
        )
        values, links, times = (name and _array(archive.read(f"{name}.npy")) for name in names)
    return array_entries(values, keys, links, times, f"the array {shown(names[0])}")


def _header(file: Any) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    first = npy.read_magic(file) == (1, 0)
    return npy.read_array_header_1_0(file) if first else npy.read_array_header_2_0(file)


def _array(data: bytes) -> NDArray[Any]:
    """A view of the bytes, so that a header cannot ask for more memory than they take."""
    with damage_named("numpy file"):
        shape, by_columns, dtype = _header(file := io.BytesIO(data))
        if dtype.hasobject:
            raise InputError(
                "holds pickled objects, which could run code and are never loaded;"
                " save arrays of numbers, text or datetime64"
            )
        flat = np.frombuffer(data, dtype, math.prod(shape), file.tell())
        return flat.reshape(shape, order="F" if by_columns else "C")
