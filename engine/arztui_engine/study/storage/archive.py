"""Arrays in an .npz file, read with no trust in what the file claims."""

import math
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from arztui_engine import limits
from arztui_engine.errors import InputError
from arztui_engine.files import atomic_write

Arrays = dict[str, NDArray[Any]]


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
                    _check_claimed_size(member, archive.getinfo(name).file_size)
                    array = np.lib.format.read_array(member, allow_pickle=False)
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


def _check_claimed_size(member: IO[bytes], size: int) -> None:
    """numpy allocates whatever an array's header says."""
    if np.lib.format.read_magic(member) != (1, 0):
        raise ValueError("an array has a header that we never write")
    shape, _, dtype = np.lib.format.read_array_header_1_0(member)
    if math.prod(shape) * max(dtype.itemsize, 1) > size:
        raise ValueError("an array is shorter than it says")
    member.seek(0)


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
