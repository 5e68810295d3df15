"""From readings and their links to a record."""

import hashlib
from dataclasses import replace

import numpy as np

from arztui_engine.arrays import Floats
from arztui_engine.errors import InputError
from arztui_engine.measured.parts import Links, Readings
from arztui_engine.measured.record import Record
from arztui_engine.network.tally import Alert, note_on
from arztui_engine.recording import Values
from arztui_engine.scenario.identity import digest, physics
from arztui_engine.scenario.schema import Scenario

VALUES_AT_ONCE = 2_000_000


def assemble(scenario: Scenario, readings: Readings, links: Links) -> Record:
    """The readings' speeds are divided in place, since they can be large."""
    velocity, network, notes = readings.speeds, links.network, readings.notes
    reference = readings.reference
    if reference is None:
        reference = _percentiles(velocity, float(scenario.measured.reference))
    unusable = ~(reference > 0)
    if unusable.all():
        raise InputError(f"{scenario.measured.path}: no link has a reference speed above 0")
    if unusable.any():
        text = "links with no readings, or no reference speed above 0: never congested"
        notes += tuple(note_on(Alert(text), readings.links, unusable))
    np.divide(velocity, np.where(unusable, np.nan, reference), out=velocity, casting="unsafe")

    content = hashlib.sha256(np.ascontiguousarray(velocity).data)
    for array in (network.neighbours, readings.clock):
        content.update(np.ascontiguousarray(array).data)
    return Record(
        scenario=scenario,
        fingerprint=digest([physics(scenario), content.hexdigest()]),
        label=scenario.name,
        repeat=0,
        network=replace(network, notes=notes + network.notes),
        time=np.arange(len(velocity), dtype=np.float64) * readings.interval,
        interval=readings.interval,
        velocity=velocity,
        clock=readings.clock,
        dated=readings.dated,
        layout=readings.layout,
        adjacency=links.rule,
    )


def _percentiles(speeds: Values, percentile: float) -> Floats:
    """Of each link's known speeds, as numpy's default gives them; NaN where there are none."""
    found = np.full(speeds.shape[1], np.nan)
    step = max(1, VALUES_AT_ONCE // len(speeds))
    for start in range(0, speeds.shape[1], step):
        for link, series in enumerate(
            np.ascontiguousarray(speeds[:, start : start + step].T), start
        ):
            if len(known := series[~np.isnan(series)]):
                found[link] = np.percentile(known.astype(float), percentile)
    return found
