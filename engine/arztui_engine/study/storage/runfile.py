"""One run as an .npz file that stands alone. docs/results.md describes the format."""

import json
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from arztui_engine.errors import InputError
from arztui_engine.network.graph import Network, Note
from arztui_engine.network.handmade import turns_of
from arztui_engine.network.incidents import NO_INCIDENTS, Incidents, scheduled_roads
from arztui_engine.scenario.newer import novelties
from arztui_engine.scenario.reading import from_toml
from arztui_engine.scenario.syntax import parse_toml
from arztui_engine.scenario.writing import to_toml
from arztui_engine.solver.run import Run
from arztui_engine.study.storage.archive import Arrays, DamagedFile, read_arrays, write_arrays

FORMAT = 2

_SERIES = ("time", "vehicles", "entered", "exited", "crossed")
_RUN_ARRAYS = (*_SERIES, "density", "cell_offset", "final_state")
_SINCE_FORMAT_2 = ("velocity",)
_PER_ROAD = ("source", "target", "length", "lanes", "speed", "green_from")
_NETWORK_ARRAYS = (*_PER_ROAD, "node_xy", "place")
_WHOLE = ("source", "target", "lanes", "place", "cell_offset")
# The runs of a case hold the same scenario, and one made by hand can be long.
_scenario_from = lru_cache(maxsize=16)(from_toml)


def require_known_format(path: Path, version: object) -> None:
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{path}: has format {version}, from a newer arztui; this one reads up to format"
            f" {FORMAT}. Upgrade arztui to open it"
        )


def require_known_keys(path: Path, scenario: str) -> None:
    """A later release can add keys without a new format. Text that is not TOML passes."""
    if novelty := _first_novelty(scenario):
        raise InputError(
            f"{path}: has {novelty}, from a newer arztui; this one would take it for other"
            " physics. Upgrade arztui to open it"
        )


@lru_cache(maxsize=16)
def _first_novelty(scenario: str) -> str:
    try:
        return next(novelties(parse_toml(scenario)), "")
    except InputError:
        return ""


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
        "road_names": network.road_names,
        "notes": [[note.count, note.text] for note in network.notes],
        "note_details": [[note.ids, note.warning] for note in network.notes],
        "length_scale": network.length_scale,
        "speed_scale": network.speed_scale,
        "turns": [[a, b, share] for a, to in network.turns.items() for b, share in to.items()],
    }
    # The file must not depend on how many other repeats the study had.
    scenario = run.scenario.changed({"run.repeats": run.repeat + 1})
    write_arrays(
        path,
        {
            "format": np.array(FORMAT),
            "scenario": np.array(to_toml(scenario)),
            "incidents": run.incidents.table(),
            "about": np.array(json.dumps(about).encode()),
            **{name: getattr(run, name) for name in _RUN_ARRAYS + _SINCE_FORMAT_2},
            **{name: getattr(network, name) for name in _NETWORK_ARRAYS},
        },
    )


def read_run(path: Path) -> Run:
    """Raises DamagedFile, or InputError for a file from a newer release."""
    arrays = read_arrays(path)
    if "format" in arrays and arrays["format"].size == 1:
        require_known_format(path, arrays["format"].item())
    require_known_keys(path, str(arrays.get("scenario", "")))
    try:
        return _assemble(arrays)
    except KeyError as error:
        raise DamagedFile(f"{path}: damaged, or not a run file: it lacks {error}") from None
    except (ValueError, TypeError, RecursionError, OverflowError) as error:
        raise DamagedFile(f"{path}: damaged: {error}") from None


def _notes(about: dict[str, Any]) -> tuple[Note, ...]:
    details = about.get("note_details", [((), False)] * len(about["notes"]))
    return tuple(
        Note(int(count), str(text), tuple(map(str, ids)), bool(warning))
        for (count, text), (ids, warning) in zip(about["notes"], details, strict=True)
    )


def _assemble(arrays: Arrays) -> Run:
    about = json.loads(arrays["about"].item())
    _check(arrays)
    scenario = _scenario_from(str(arrays["scenario"]))
    network = Network(
        **{name: arrays[name] for name in _NETWORK_ARRAYS},
        geographic=bool(about["geographic"]),
        lattice_size=int(about["lattice_size"]),
        node_ids=tuple(map(str, about["node_ids"])),
        road_ids=tuple(map(str, about["road_ids"])),
        road_names=tuple(map(str, about.get("road_names", ()))),
        notes=_notes(about),
        turns=_turns(about["turns"]) if "turns" in about else turns_of(scenario.network.roads),
        length_scale=_optional(about.get("length_scale")),
        speed_scale=_optional(about.get("speed_scale")),
    )
    per_road = [(names, network.roads) for names in (network.road_ids, network.road_names)]
    for ids, count in ((network.node_ids, network.nodes), *per_road):
        if len(ids) not in (0, count):
            raise ValueError("its ids do not match its network")
    scheduled_roads(scenario.incidents, network)
    return Run(
        scenario=scenario,
        measure=scenario.analysis.measure,
        incidents=_incidents(arrays.get("incidents"), network),
        interval=scenario.run.sample_interval,
        label=str(about["label"]),
        repeat=int(about["repeat"]),
        fingerprint=str(about["fingerprint"]),
        network=network,
        **{name: arrays[name] for name in _RUN_ARRAYS},
        **{name: arrays[name] for name in _SINCE_FORMAT_2 if arrays["format"] > 1},
    )


def _incidents(table: Any, network: Network) -> Incidents:
    if table is None:
        return NO_INCIDENTS
    if table.shape[1:] != (4,) or not (np.isfinite(table).all() and (table >= 0).all()):
        raise ValueError("incidents has the wrong shape or values")
    if table[:, 0].max(initial=0) >= network.roads:
        raise ValueError("an incident is on no road")
    return Incidents.of(table)


def _optional(number: Any) -> float | None:
    return None if number is None else float(number)


def _turns(listed: Any) -> dict[int, dict[int, float]]:
    turns: dict[int, dict[int, float]] = {}
    for road, onward, share in listed:
        turns.setdefault(int(road), {})[int(onward)] = float(share)
    return turns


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
    if int(arrays["format"]) > 1:
        shapes["velocity"] = samples, roads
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
