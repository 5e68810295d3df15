"""One run as an .npz file that stands alone. docs/results.md describes the format."""

import json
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
from arztui_engine.network.graph import Network, Note
from arztui_engine.scenario.reading import from_toml
from arztui_engine.scenario.writing import to_toml
from arztui_engine.solver.run import Run

FORMAT = 1
Arrays = dict[str, NDArray[Any]]

_SERIES = ("time", "vehicles", "entered", "exited", "crossed")
_RUN_ARRAYS = (*_SERIES, "density", "cell_offset", "final_state")
_PER_ROAD = ("source", "target", "length", "lanes", "speed", "green_from")
_NETWORK_ARRAYS = (*_PER_ROAD, "node_xy", "place")
_WHOLE = ("source", "target", "lanes", "place", "cell_offset")
# The runs of a case hold the same scenario, and one made by hand can be long.
_scenario_from = lru_cache(maxsize=16)(from_toml)


class DamagedFile(InputError):
    pass


def require_known_format(path: Path, version: object) -> None:
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{path}: has format {version}, from a newer arztui; this one reads up to format"
            f" {FORMAT}. Upgrade arztui to open it"
        )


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


def write_run(path: Path, run: Run) -> None:
    network = run.network
    about = {
        "label": run.label,
        "repeat": run.repeat,
        "fingerprint": run.fingerprint,
        "geographic": network.geographic,
        "lattice_size": network.lattice_size,
        "node_ids": network.node_ids,
        "road_ids": network.road_ids,
        "notes": [[note.count, note.text] for note in network.notes],
    }
    # The file must not depend on how many other repeats the study had.
    scenario = run.scenario.changed({"run.repeats": run.repeat + 1})
    write_arrays(
        path,
        {
            "format": np.array(FORMAT),
            "scenario": np.array(to_toml(scenario)),
            "about": np.array(json.dumps(about).encode()),
            **{name: getattr(run, name) for name in _RUN_ARRAYS},
            **{name: getattr(network, name) for name in _NETWORK_ARRAYS},
        },
    )


def read_run(path: Path) -> Run:
    """Raises DamagedFile, or InputError for a newer format."""
    arrays = read_arrays(path)
    if "format" in arrays and arrays["format"].size == 1:
        require_known_format(path, arrays["format"].item())
    try:
        return _assemble(arrays)
    except KeyError as error:
        raise DamagedFile(f"{path}: damaged, or not a run file: it lacks {error}") from None
    except (ValueError, TypeError, RecursionError, OverflowError) as error:
        raise DamagedFile(f"{path}: damaged: {error}") from None


def _assemble(arrays: Arrays) -> Run:
    about = json.loads(arrays["about"].item())
    _check(arrays)
    network = Network(
        **{name: arrays[name] for name in _NETWORK_ARRAYS},  # type: ignore[arg-type]
        geographic=bool(about["geographic"]),
        lattice_size=int(about["lattice_size"]),
        node_ids=tuple(map(str, about["node_ids"])),
        road_ids=tuple(map(str, about["road_ids"])),
        notes=tuple(Note(int(count), str(text)) for count, text in about["notes"]),
    )
    for ids, count in ((network.node_ids, network.nodes), (network.road_ids, network.roads)):
        if len(ids) not in (0, count):
            raise ValueError("its ids do not match its network")
    return Run(
        scenario=_scenario_from(str(arrays["scenario"])),
        label=str(about["label"]),
        repeat=int(about["repeat"]),
        fingerprint=str(about["fingerprint"]),
        network=network,
        **{name: arrays[name] for name in _RUN_ARRAYS},
    )


def _check(arrays: Arrays) -> None:
    samples, roads, nodes = (len(arrays[name]) for name in ("time", "source", "node_xy"))
    shapes = {
        **dict.fromkeys(_SERIES, (samples,)),
        **dict.fromkeys(_PER_ROAD, (roads,)),
        "density": (samples, roads),
        "node_xy": (nodes, 2),
        "place": (nodes,),
        "cell_offset": (roads + 1,),
        "final_state": (2, arrays["final_state"].size // 2),
    }
    for name, shape in shapes.items():
        array = arrays[name]
        if array.shape != shape or not array.size or array.dtype.kind != "fi"[name in _WHOLE]:
            raise ValueError(f"{name} has the wrong shape or type")
        if name != "green_from" and not np.isfinite(array).all():
            raise ValueError(f"{name} is not finite")
    for name in ("source", "target", "place"):
        if not 0 <= arrays[name].min() <= arrays[name].max() < nodes:
            raise ValueError(f"{name} points to no node")
    if min(arrays[name].min() for name in ("length", "lanes", "speed")) <= 0:
        raise ValueError("a road has no length, lanes or speed")
