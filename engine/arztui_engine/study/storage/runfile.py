"""One run, or one measured record, as an .npz file that stands alone; see docs/results.md."""

import json
import re
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from arztui_engine.errors import InputError
from arztui_engine.measured.record import Record
from arztui_engine.network.graph import Network
from arztui_engine.network.incidents import NO_INCIDENTS, Incidents, scheduled_roads
from arztui_engine.recording import Recording
from arztui_engine.run import Run
from arztui_engine.scenario.newer import novelties
from arztui_engine.scenario.reading import from_toml
from arztui_engine.scenario.schema import Scenario
from arztui_engine.scenario.syntax import parse_toml
from arztui_engine.scenario.writing import to_toml
from arztui_engine.study.storage.archive import (
    Arrays,
    DamagedFile,
    read_arrays,
    require_shape,
    write_arrays,
)
from arztui_engine.study.storage.stored_network import network_arrays, network_facts, read_network
from arztui_engine.study.storage.stored_routing import read_routing, routing_arrays, routing_facts

FORMAT = 2

_SERIES = ("vehicles", "entered", "exited", "crossed")
_COUNTS = ("passed", "driven")
_TRIPS = ("demanded", "abandoned")
_CELLS = ("cell_density", "cell_velocity")
# The runs of a case hold the same scenario but for this line, and one made by hand can be long.
_REPEATS = re.compile(r"(\n\[run\]\n(?:\w+ = .*\n)*?repeats = )([1-9][0-9]{0,3})\n")
_parsed = lru_cache(maxsize=16)(from_toml)


def _with_one_repeat(scenario: str) -> tuple[str, int | None]:
    """The text that a case's runs share, and the repeats that this one had."""
    found = _REPEATS.search(scenario)
    if not found or '"""' in scenario or "'''" in scenario:  # it could be within a string
        return scenario, None
    return f"{scenario[: found.end(1)]}1{scenario[found.end(2) :]}", int(found[2])


def _scenario_from(text: str) -> Scenario:
    shared, repeats = _with_one_repeat(text)
    return _parsed(shared).changed({"run.repeats": repeats}) if repeats else _parsed(shared)


def require_known_format(path: Path, version: object) -> None:
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{path}: has format {version}, from a newer arztui; this one reads up to format"
            f" {FORMAT}. Upgrade arztui to open it"
        )


def require_known_keys(path: Path, scenario: str) -> None:
    """A later release can add keys without a new format. Text that is not TOML passes."""
    if novelty := _first_novelty(_with_one_repeat(scenario)[0]):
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


def write_run(path: Path, run: Recording) -> None:
    about = {"label": run.label, "repeat": run.repeat, "fingerprint": run.fingerprint}
    arrays = {"time": run.time, "velocity": run.velocity, **network_arrays(run.network)}
    if isinstance(run, Run):
        own = (*_SERIES, *_CELLS, *_TRIPS, *_COUNTS, "density", "cell_offset", "final_state")
        arrays |= {name: getattr(run, name) for name in own} | {"incidents": run.incidents.table()}
        if run.routing:
            arrays, about = arrays | routing_arrays(run.routing), about | routing_facts(run.routing)
    elif isinstance(run, Record):
        arrays["clock"] = run.clock
        about |= {name: getattr(run, name) for name in ("interval", "dated", "layout", "adjacency")}
    # The file must not depend on how many other repeats the study had.
    scenario = run.scenario.changed({"run.repeats": run.repeat + 1})
    write_arrays(
        path,
        {
            # Only a run that was read from format 1 has no velocity.
            "format": np.array(1 if run.velocity is None else FORMAT),
            "scenario": np.array(to_toml(scenario)),
            "about": np.array(json.dumps(about | network_facts(run.network)).encode()),
            **{name: array for name, array in arrays.items() if array is not None},
        },
    )


def read_run(path: Path) -> Recording:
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


def _assemble(arrays: Arrays) -> Recording:
    about = json.loads(arrays["about"].item())
    scenario = _scenario_from(str(arrays["scenario"]))
    network, samples = read_network(arrays, about, scenario), len(arrays["time"])
    common: dict[str, Any] = {
        "scenario": scenario,
        "measure": scenario.analysis.measure,
        "label": str(about["label"]),
        "repeat": int(about["repeat"]),
        "fingerprint": str(about["fingerprint"]),
        "network": network,
        "time": require_shape(arrays, "time", (samples,)),
    }
    shape = samples, network.roads
    if int(arrays["format"]) > 1:
        common["velocity"] = require_shape(arrays, "velocity", shape, gaps=scenario.is_measured)
    if scenario.is_measured:
        return _record(arrays, about, common)
    scheduled_roads(scenario.incidents, network)
    common |= {name: require_shape(arrays, name, (samples,)) for name in _SERIES}
    counts = (name for name in _COUNTS if name in arrays)
    common |= {name: require_shape(arrays, name, (network.roads,)) for name in counts}
    if scenario.has_demand:
        common |= {name: require_shape(arrays, name, (samples,)) for name in _TRIPS}
        common["routing"] = read_routing(arrays, about, network)
    cells = arrays["final_state"].size // 2
    if scenario.run.record == "cells":
        common |= {name: require_shape(arrays, name, (samples, cells)) for name in _CELLS}
    return Run(
        **common,
        interval=scenario.run.sample_interval,
        incidents=_incidents(arrays.get("incidents"), network),
        density=require_shape(arrays, "density", shape),
        cell_offset=require_shape(arrays, "cell_offset", (network.roads + 1,), "i"),
        final_state=require_shape(arrays, "final_state", (2, cells)),
    )


def _record(arrays: Arrays, about: dict[str, Any], common: dict[str, Any]) -> Record:
    record = Record(
        **common,
        interval=float(about["interval"]),
        clock=require_shape(arrays, "clock", common["time"].shape),
        dated=bool(about["dated"]),
        layout=str(about["layout"]),
        adjacency=str(about["adjacency"]),
    )
    if not 0 < record.interval < 1e12 or np.abs(record.clock).max() > 1e12 or record.gaps.all():
        raise ValueError("it has no readings, or no times for them")
    return record


def _incidents(table: Any, network: Network) -> Incidents:
    if table is None:
        return NO_INCIDENTS
    if table.shape[1:] != (4,) or not (np.isfinite(table).all() and (table >= 0).all()):
        raise ValueError("incidents has the wrong shape or values")
    if table[:, 0].max(initial=0) >= network.roads:
        raise ValueError("an incident is on no road")
    return Incidents.of(table)
