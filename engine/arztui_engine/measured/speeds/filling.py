"""From a table's entries to readings on their grid."""

import numpy as np

from arztui_engine.arrays import Floats, Ints
from arztui_engine.errors import InputError, shown
from arztui_engine.measured.parts import Readings
from arztui_engine.measured.speeds.dates import form_of
from arztui_engine.measured.speeds.entries import Chunk, Entries
from arztui_engine.measured.speeds.grid import Grid, grid_of
from arztui_engine.measured.speeds.screening import screen
from arztui_engine.network.graph import Note
from arztui_engine.network.tally import Alert, note_on
from arztui_engine.recording import Values
from arztui_engine.scenario.schema import MeasuredKeys


def fill(entries: Entries, keys: MeasuredKeys) -> Readings:
    """The entries are used up, so that the table is not held twice."""
    grid = grid_of(entries, keys)
    screen(entries, keys)
    layers = 1 if entries.wide else entries.chunks[0].values.shape[1]
    shape = len(grid.clock), len(entries.links)
    speeds, *references = (np.full(shape, np.nan, np.float32) for _ in range(layers))
    listed = 0
    while entries.chunks:
        chunk = entries.chunks.pop(0)
        first = grid.samples[chunk.times] * shape[1] + chunk.links
        if entries.wide:
            places = (first[:, None] + np.arange(shape[1])).ravel()
            listed += _put(speeds, places, chunk.values.ravel(), chunk, entries, grid)
            continue
        listed += _put(speeds, first, chunk.values[:, 0], chunk, entries, grid)
        for layer in references:
            _put(layer, first, chunk.values[:, 1], chunk, entries, grid)

    known = ~np.isnan(speeds)
    if repeats := listed - np.count_nonzero(known):
        entries.notes.append(Note(int(repeats), "readings repeating another: dropped"))
    counts, followed = known.sum(axis=0), (known[1:] & known[:-1]).sum(axis=0)
    text = "links whose readings are seldom in consecutive samples, which cuts their jams short"
    entries.notes += note_on(Alert(text), entries.links, (counts >= 10) & (4 * followed < counts))
    if keys.kind == "travel-time":
        for layer in (speeds, *references):
            np.reciprocal(layer, out=layer)
    reference = _reference(speeds, references[0], entries) if references else None
    travel = "travel times" if keys.kind == "travel-time" else ""
    return Readings(
        links=entries.links,
        named=entries.named,
        speeds=speeds,
        interval=grid.interval,
        clock=grid.clock,
        dated=grid.dated,
        reference=reference,
        layout="; ".join(filter(None, (entries.layout, travel, grid.understood))),
        notes=tuple(entries.notes),
    )


def _put(
    layer: Values, places: Ints, values: Values, chunk: Chunk, entries: Entries, grid: Grid
) -> int:
    """Returns how many values there were. A blank contradicts nothing."""
    known, flat = ~np.isnan(values), layer.reshape(-1)
    if not known.all():
        places, values = places[known], values[known]
    other = flat[places]
    flat[places] = values
    other = np.where(np.isnan(other), flat[places], other)
    if (differs := other != values).any():
        at = int(differs.argmax())
        row = int(np.flatnonzero(known)[at]) // (len(known) // len(chunk.values))
        link, time = entries.links[places[at] % layer.shape[1]], entries.times[chunk.times[row]]
        raise InputError(
            f"line {chunk.lines[row]}: the link {shown(link)} has two values at {shown(time)},"
            f" {values[at]:g} and {other[at]:g}; " + _remedy(entries, grid, int(chunk.times[row]))
        )
    return len(values)


def _remedy(entries: Entries, grid: Grid, time: int) -> str:
    sample = grid.samples[time]
    if np.count_nonzero(grid.samples == sample) > 1:
        return f"two of its times fall in one sample of {grid.interval:g} min. Keep one"
    if form_of(entries.times[time]) in ("date", "clock"):
        return "the times need both a date and a time of day, which measured.time may name"
    remedy = "keep one of the rows, or name a column that tells links apart in measured.link"
    if grid.dated and not grid.understood and (grid.clock[sample] / 60 + 1) % 24 < 5:
        return f"if the clocks went back then, set measured.timezone. If not, {remedy}"
    return remedy


def _reference(speeds: Values, references: Values, entries: Entries) -> Floats:
    """Where a link's changes with time, its speeds are divided here, and it is 1."""
    references[references == 0] = np.nan
    greatest = np.fmax.reduce(references, axis=0)
    changing = np.fmin.reduce(references, axis=0) < greatest
    for link in np.flatnonzero(changing):
        speeds[:, link] /= references[:, link]
    text = "links whose reference changes: each reading is divided by its own"
    entries.notes += note_on(text, entries.links, changing)
    return np.where(changing, 1, greatest).astype(float)
