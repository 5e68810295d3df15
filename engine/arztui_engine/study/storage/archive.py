"""Arrays in an .npz file, read with no trust in what the file claims."""

import io
import math
import zipfile
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from arztui_engine import limits
from arztui_engine.errors import InputError
from arztui_engine.files import atomic_write

Arrays = dict[str, NDArray[Any]]
PIECE_BYTES = 2**22


class DamagedFile(InputError):
    pass


def write_arrays(path: Path, arrays: Mapping[str, Any]) -> None:
    with atomic_write(path) as file:
        np.savez(file, **arrays)


def read_arrays(path: Path) -> Arrays:
    try:
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
            if unpacked > min(limits.RUN_FILE_BYTES, 100 * path.stat().st_size + 2**24):
                raise ValueError("it unpacks to an unreasonable size")
            arrays = {}
            for name in archive.namelist():
                with archive.open(name) as member:
                    array = _read_array(member, archive.getinfo(name).file_size)
                    if member.read(1):  # reaching the end also verifies the checksum
                        raise ValueError(f"{name} is longer than it says")
                arrays[name.removesuffix(".npy")] = array
            return arrays
    except (PermissionError, FileNotFoundError) as error:
        raise DamagedFile(f"{path}: cannot be read: {error.strerror}") from None
    except MemoryError:
        raise
    except Exception as error:  # zipfile, zlib and numpy each have many ways to reject bytes
        raise DamagedFile(f"{path}: damaged: {error}") from None


def _read_array(member: IO[bytes], size: int) -> NDArray[Any]:
    """numpy's own reader allocates whatever a header says, and parses each one anew."""
    if np.lib.format.read_magic(member) != (1, 0):
        raise ValueError("an array has a header that we never write")
    length = member.read(2)
    shape, by_column, dtype = _header(length + member.read(int.from_bytes(length, "little")))
    if dtype.hasobject:
        raise ValueError("an array holds Python objects, which would need a pickle")
    if math.prod(shape) * max(dtype.itemsize, 1) > size:
        raise ValueError("an array is shorter than it says")
    data = np.empty(math.prod(shape) * dtype.itemsize, np.uint8)
    for start in range(0, len(data), PIECE_BYTES):
        piece = data[start : start + PIECE_BYTES]
        if len(found := member.read(len(piece))) < len(piece):
            raise ValueError("an array is shorter than it says")
        piece[:] = np.frombuffer(found, np.uint8)
    return np.ndarray(shape, dtype, data, order="F" if by_column else "C")


@lru_cache(maxsize=256)
def _header(header: bytes) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    return np.lib.format.read_array_header_1_0(io.BytesIO(header))


def require_shape(
    arrays: Arrays,
    name: str,
    shape: tuple[int, ...],
    kind: str = "f",
    gaps: bool = False,
    empty: bool = False,
) -> NDArray[Any]:
    """The array, if it is as it should be. It may hold NaN with `gaps`, or be `empty`."""
    array = arrays[name]
    if array.shape != shape or not (array.size or empty) or array.dtype.kind != kind:
        raise ValueError(f"{name} has the wrong shape or type")
    if np.isinf(array).any() or (not gaps and np.isnan(array).any()):
        raise ValueError(f"{name} is not finite")
    return array
