"""Each road's traffic, as a table and for a GIS."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from arztui_engine.analysis.congestion import Criterion
from arztui_engine.analysis.travel import road_delays
from arztui_engine.arrays import Floats
from arztui_engine.files import atomic_write
from arztui_engine.network.graph import Network
from arztui_engine.recording import Recording
from arztui_engine.run import Run
from arztui_engine.study.storage.csv_files import as_text, blank_if_missing, write_csv
from arztui_engine.study.storage.results import Results

_TRAFFIC = ("assigned", "passed", "density", "speed", "lowest_speed", "congested_share", "delay")
_FACTS = ("length", "lanes", "speed_limit", "free_flow_time", "capacity")
COLUMNS = ("case", "label", "runs", "road", "name", "from", "to", *_FACTS, *_TRAFFIC)


def export_roads(results: Results, folder: Path) -> list[Path]:
    rows, features = [], []
    for case in range(len(results.cases)):
        for network, road, row in _case_rows(results, case):
            rows.append([as_text(cell) if isinstance(cell, str) else cell for cell in row])
            if network.geographic:
                features.append(_feature(network, road, row))
    written = [write_csv(folder / "roads.csv", " ".join(COLUMNS), rows)]
    if features:
        written.append(folder / "roads.geojson")
        with atomic_write(written[-1]) as file:
            collection = {"type": "FeatureCollection", "features": features}
            file.write(json.dumps(collection, allow_nan=False).encode())
    return written


def _feature(network: Network, road: int, row: list[Any]) -> dict[str, Any]:
    ends = network.node_xy[[network.source[road], network.target[road]]].tolist()
    kind, place = ("Point", ends[0]) if ends[0] == ends[1] else ("LineString", ends)
    geometry = {"type": kind, "coordinates": place}
    return {
        "type": "Feature",
        "geometry": geometry,
        "properties": dict(zip(COLUMNS, row, strict=True)),
    }


def _case_rows(results: Results, case: int) -> Iterator[tuple[Network, int, list[Any]]]:
    scenario, keys = results.cases[case].scenario, results.runs_of(case)
    if scenario.network.kind == "lattice":  # each repeat has other roads
        keys = keys[:1]
    if not keys:
        return
    criterion = Criterion(scenario.analysis.measure, scenario.analysis.thresholds[0])
    total: Any = 0
    for key in keys:
        run = results.run(*key)
        total = total + _traffic(run, criterion, scenario.analysis.warm_up)
    network = run.network
    numbers = blank_if_missing(np.vstack([_facts(run), total / len(keys)]).T).tolist()
    for road, own in enumerate(numbers):
        name = network.road_names[road] if network.road_names else ""
        ends = [network.node_name(end[road]) for end in (network.source, network.target)]
        ends = ["", ""] if network.is_point[road] else ends
        start = case, results.cases[case].label, len(keys), network.road_id(road), name
        yield network, road, [*start, *ends, *own]


def _facts(run: Recording) -> Floats:
    network = run.network
    physical, unknown = network.physical, np.full(network.roads, np.nan)
    if not isinstance(run, Run):
        return np.array([unknown] * len(_FACTS))
    length, limit = network.length, network.speed
    if physical:
        length, limit = (length, 60 * limit) if physical.has_lengths else (unknown, unknown)
    capacity = physical.capacity if physical else unknown
    return np.array([length, network.lanes, limit, network.length / network.speed, capacity])


def _traffic(run: Recording, criterion: Criterion, warm_up: float) -> Floats:
    """Means are over the time after the warm-up; counts and delays over the whole run."""
    kept, found = slice(min(run.sample_at(warm_up), len(run.time) - 1), None), {}
    values = criterion.values(run)[kept]
    known = np.count_nonzero(~np.isnan(values), axis=0)
    known = np.where(known > 0, known, np.nan)
    found["congested_share"] = criterion.congested(values).sum(axis=0) / known
    if run.velocity is not None:
        found["speed"] = np.nansum(run.velocity[kept], axis=0, dtype=float) / known
        found["lowest_speed"] = np.fmin.reduce(run.velocity[kept])
    if isinstance(run, Run):
        found |= {"assigned": run.assigned, "passed": run.passed}
        found["density"] = run.density[kept].mean(axis=0, dtype=float)
        if run.velocity is not None:  # of its vehicles, or the empty hours would count as free flow
            flux = np.einsum("sr,sr->r", run.density[kept], run.velocity[kept], dtype=float)
            vehicles = run.density[kept].sum(axis=0, dtype=float)
            found["speed"] = np.divide(flux, vehicles, out=np.ones_like(flux), where=vehicles > 0)
        if run.driven is not None:
            found["delay"] = road_delays(run) / (60 if run.network.physical else 1)
    unknown = np.full(run.network.roads, np.nan)
    return np.array([unknown if found.get(name) is None else found[name] for name in _TRAFFIC])
