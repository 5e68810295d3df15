"""Arrays in an .npz file, read with no trust in what the file claims."""

import io
import math
import zipfile
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arztui_engine import limits
from arztui_engine.errors import InputError
from arztui_engine.files import atomic_write

Arrays = dict[str, NDArray[Any]]
# A file up to this size moves in one piece, which spares zipfile hundreds of system calls.
PIECE_BYTES = 2**22
_MAGIC = np.lib.format.magic(1, 0)


class DamagedFile(InputError):
    pass


def write_arrays(path: Path, arrays: Mapping[str, Any]) -> None:
    with atomic_write(path) as file:
        if sum(np.asarray(array).nbytes for array in arrays.values()) > PIECE_BYTES:
            np.savez(file, **arrays)
        else:
            np.savez(whole := io.BytesIO(), **arrays)
            file.write(whole.getbuffer())


def read_arrays(path: Path) -> Arrays:
    try:
        size = path.stat().st_size
        with zipfile.ZipFile(
            path if size > PIECE_BYTES else io.BytesIO(path.read_bytes())
        ) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
            if unpacked > min(limits.RUN_FILE_BYTES, 100 * size + 2**24):
                raise ValueError("it unpacks to an unreasonable size")
            return {
                member.filename.removesuffix(".npy"): _read_member(archive, member)
                for member in archive.infolist()
            }
    except (PermissionError, FileNotFoundError) as error:
        raise DamagedFile(f"{path}: cannot be read: {error.strerror}") from None
    except MemoryError:
        raise
    except Exception as error:  # zipfile, zlib and numpy each have many ways to reject bytes
        raise DamagedFile(f"{path}: damaged: {error}") from None


def _read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> NDArray[Any]:
    """numpy's own reader allocates whatever a header says, and parses each one anew."""
    with archive.open(member) as file:
        piece = file.read(PIECE_BYTES)
        if not piece.startswith(_MAGIC):
            raise ValueError("an array has a header that we never write")
        body = len(_MAGIC) + 2 + int.from_bytes(piece[len(_MAGIC) : len(_MAGIC) + 2], "little")
        shape, by_column, dtype = _header(piece[len(_MAGIC) : body])
        if dtype.hasobject:
            raise ValueError("an array holds Python objects, which would need a pickle")
        if math.prod(shape) * max(dtype.itemsize, 1) > member.file_size:
            raise ValueError("an array is shorter than it says")
        data, filled = np.empty(math.prod(shape) * dtype.itemsize, np.uint8), 0
        while piece:  # reaching the end also verifies the checksum
            if (end := filled + len(piece) - body) > len(data):
                raise ValueError(f"{member.filename} is longer than it says")
            data[filled:end] = np.frombuffer(piece, np.uint8, offset=body)
            piece, body, filled = file.read(PIECE_BYTES), 0, end
    if filled < len(data):
        raise ValueError("an array is shorter than it says")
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
