"""Values that may stand for no reading."""

import numpy as np

from arztui_engine.arrays import Bools
from arztui_engine.errors import InputError, shown
from arztui_engine.measured.speeds.batches import single
from arztui_engine.measured.speeds.entries import Chunk, Entries
from arztui_engine.network.graph import Note
from arztui_engine.scenario.schema import MeasuredKeys

# More zeros than both of these are many.
FEW_ZEROS, FEW_ZEROS_SHARE = 4, 0.001
# A speed so many times the upper quartile is more likely a code, such as 999.
IMPLAUSIBLE = 5


def screen(entries: Entries, keys: MeasuredKeys) -> None:
    """Blanks the values in `missing`, and refuses those that may have been meant to be."""
    declared = known = zeros = 0
    greatest, some = 0.0, []
    for chunk in entries.chunks:
        values = chunk.values if entries.wide else chunk.values[:, :1]
        for code in single(keys.missing):
            declared += int(np.count_nonzero(values == code))
            chunk.values[chunk.values == code] = np.nan
        if (infinite := np.isinf(chunk.values)).any():
            raise InputError(f"{_found(entries, chunk, infinite)[0]}; leave it blank")
        impossible = chunk.values < 0 if keys.kind == "speed" else chunk.values <= 0
        if impossible.any():
            where, value = _found(entries, chunk, impossible)
            raise InputError(
                f"{where}, which is no {keys.kind.replace('-', ' ')}; if it stands for no reading,"
                f" set measured.missing = [{', '.join(f'{x:g}' for x in (*keys.missing, value))}]"
            )
        readings = values[~np.isnan(values)]
        known, zeros = known + len(readings), zeros + int(np.count_nonzero(readings == 0))
        greatest = max(greatest, float(readings.max(initial=0)))
        some.append(readings[:: len(readings) // 1000 + 1].copy())
    if not known:
        raise InputError("has no readings: every value is blank or in measured.missing")
    if declared:
        entries.notes.append(Note(declared, "values in measured.missing: no reading"))
    if zeros and keys.zeros == "auto":
        if zeros > max(FEW_ZEROS, FEW_ZEROS_SHARE * known):
            raise InputError(
                f"{zeros:,} of {known:,} speeds ({zeros / known:.1%}) are exactly 0, which may be"
                ' gaps or standstills; set measured.missing = [0] or measured.zeros = "standstill"'
            )
        entries.notes.append(Note(zeros, "speeds of exactly 0: taken as standstills", (), True))
    if keys.kind == "speed" and greatest > IMPLAUSIBLE * np.quantile(np.concatenate(some), 0.75):
        text = f"speeds of {greatest:g}, far above most: if that means no reading, add it to"
        count = sum(int(np.count_nonzero(chunk.values == greatest)) for chunk in entries.chunks)
        entries.notes.append(Note(count, f"{text} measured.missing", (), True))


def _found(entries: Entries, chunk: Chunk, which: Bools) -> tuple[str, float]:
    row, column = np.argwhere(which)[0]
    link, value = (
        entries.links[column if entries.wide else chunk.links[row]],
        chunk.values[row, column],
    )
    return f"line {chunk.lines[row]}: the link {shown(link)} has the value {value:g}", float(value)
