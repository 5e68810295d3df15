"""Trip tables as files have them: TNTP's blocks by origin, or GMNS's rows."""

import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, NoReturn

import numpy as np

from arztui_engine import limits
from arztui_engine.arrays import Floats, Ints
from arztui_engine.errors import InputError, shown
from arztui_engine.inputs.containers import is_text
from arztui_engine.inputs.decoding import read_text, start_of
from arztui_engine.inputs.numbers import finite, whole
from arztui_engine.inputs.sheets import sheets_in
from arztui_engine.inputs.tables import find_heading, open_table
from arztui_engine.network.formats.gmns import plain_id
from arztui_engine.network.formats.statements import tntp_metadata
from arztui_engine.network.graph import Note
from arztui_engine.network.tally import Alert, note_on

SPELLINGS = (("o_zone_id", "d_zone_id", "volume"), ("orig_taz", "dest_taz", "total"))
MOST_TRIPS = 1e12
# Totals in the metadata are rounded.
TOTAL_TOLERANCE = 1e-3
_ORIGIN = re.compile(r"(?i)origin")
_PAIRS = re.compile(r"(?:[\s;]*+[^\s:;]++\s*+:\s*+[^\s:;]++)*+[\s;]*+")


class Entries(NamedTuple):
    zones: list[str]
    # Places in `zones`.
    origin: Ints
    destination: Ints
    trips: Floats
    notes: list[Note]


def has_trips(path: Path) -> bool:
    """Whether a file begins as only a trip table does."""
    zones = "|".join(origin for origin, _, _ in SPELLINGS).encode()
    return is_text(path) and bool(re.search(rb"<total od|" + zones, start_of(path)))


def read_entries(path: Path, encoding: str | None) -> Entries:
    try:
        marks = rb"<number of|<total od|<end of metadata|(?m:^)\W*origin\s+\d"
        if not (is_text(path) and re.search(marks, start_of(path))):
            return _read_gmns(path, encoding)
        text = read_text(path, limits.DATA_FILE_BYTES, encoding)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    try:
        return _read_tntp(text)
    except InputError as error:
        raise error.within(path) from None


def _read_tntp(text: str) -> Entries:
    before, *blocks = _ORIGIN.split(re.sub(r"[~<].*", "", text))
    if not blocks:
        kind = "is a network, not a trip table: it " if "<NUMBER OF LINKS" in text else ""
        raise InputError(f'{kind}has no line such as "Origin 1"')
    line = before.count("\n") + 1
    if stray := re.search(r"\d\s*:\s*[\d.]+\s*;", before):
        line = before.count("\n", 0, stray.start()) + 1
        raise InputError(f'line {line}: trips come before any line such as "Origin 1"')
    origins, pairs = [], []
    for block in blocks:
        name, rest = (*block.lstrip(" \t:").split(maxsplit=1), "", "")[:2]
        origins.append(float(whole(name.rstrip(":;"), f"line {line}", "an origin")))
        found = _pairs(rest)
        if found is None:
            _refuse(rest, line + block.count("\n", 0, len(block) - len(rest)))
        pairs.append(found)
        line += block.count("\n")
    destination, trips = np.concatenate(pairs).T
    zones = np.unique(np.concatenate([origins, destination]))
    origin = np.searchsorted(zones, origins).repeat([len(found) for found in pairs])
    notes = []
    if declared := tntp_metadata(text, "TOTAL OD FLOW"):
        total = finite(declared, "the metadata", "<TOTAL OD FLOW>")
        if abs(trips.sum() - total) > max(TOTAL_TOLERANCE * total, 1):
            doubt = "; is the file cut short?" if trips.sum() < total else ""
            said = f"trips are listed, but <TOTAL OD FLOW> is {total:,.0f}{doubt}"
            notes.append(Note(round(trips.sum()), said, warning=True))
    names = [str(int(zone)) for zone in zones]
    return Entries(names, origin, np.searchsorted(zones, destination), trips, notes)


def _pairs(text: str) -> Floats | None:
    """Rows of a destination and its trips; None if anything is amiss."""
    with suppress(ValueError):
        if "_" not in text and _PAIRS.fullmatch(text):
            words = text.replace(":", " ").replace(";", " ").split()
            pairs = np.array(words, float).reshape(-1, 2)
            if ((pairs >= 0) & (pairs <= MOST_TRIPS)).all() and not (pairs[:, 0] % 1).any():
                return pairs
    return None


def _refuse(text: str, first_line: int) -> NoReturn:
    line, entry = next(
        (line, entry)
        for line, row in enumerate(text.split("\n"), first_line)
        for entry in row.split(";")
        if _pairs(entry) is None
    )
    raise InputError(
        f"line {line}: {shown(' '.join(entry.split()))} must be a zone's number and its trips,"
        f' from 0 to {MOST_TRIPS:g}, as in "2 : 13.5;"'
    )


def _spelling(path: Path, encoding: str | None) -> tuple[str, str, str]:
    sheets, problems = sheets_in(path, False, encoding), []
    for columns in SPELLINGS:
        try:
            find_heading(sheets, columns, ())
        except InputError as error:
            problems += [text for text in error.problems if "found no header" not in text]
        else:
            return columns
    known = " or ".join(", ".join(columns) for columns in SPELLINGS)
    unknown = f"line 1: not a TNTP trip table, nor a table with the columns {known}"
    raise InputError(problems[0] if problems else unknown).within(path)


def _read_gmns(path: Path, encoding: str | None) -> Entries:
    columns = _spelling(path, encoding)
    with open_table(path, required=columns, encoding=encoding) as table:
        lines, ends = table.lines, [table.texts(name) for name in columns[:2]]
        for name, texts in zip(columns, ends, strict=False):
            if "" in texts:
                raise InputError(f"line {lines[texts.index('')]}: {name} is blank")
        trips = np.array(table.numbers(columns[2]), float)
        if (wrong := (trips < 0) | (trips > MOST_TRIPS)).any():
            raise InputError(
                f"line {lines[wrong.argmax()]}: {columns[2]} must be from 0 to {MOST_TRIPS:g},"
                f" not {trips[wrong.argmax()]:g}"
            )
    places: dict[str, int] = {}
    place_of = {
        text: places.setdefault(plain_id(text), len(places))
        for text in dict.fromkeys(ends[0] + ends[1])
    }
    origin, destination = (np.array([place_of[text] for text in end], np.int64) for end in ends)
    blank = [f"line {lines[row]}" for row in np.flatnonzero(np.isnan(trips))]
    notes = note_on(Alert(f"rows whose {columns[2]} is blank: taken as 0"), blank)
    return Entries(list(places), origin, destination, np.nan_to_num(trips), notes)
