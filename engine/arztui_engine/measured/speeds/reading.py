"""Measured speeds from any kind of file, which its content tells, or from memory."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from arztui_engine import limits
from arztui_engine.errors import InputError
from arztui_engine.inputs.containers import Container, container_of, pieces, too_large
from arztui_engine.measured.parts import Readings
from arztui_engine.measured.speeds.arrays import array_entries, frame_entries
from arztui_engine.measured.speeds.arrow import ParquetSource
from arztui_engine.measured.speeds.entries import Entries
from arztui_engine.measured.speeds.filling import fill
from arztui_engine.measured.speeds.hdf5 import hdf5_entries
from arztui_engine.measured.speeds.layouts import entries_of
from arztui_engine.measured.speeds.numpy_files import is_npz, npy_entries, npz_entries
from arztui_engine.measured.speeds.sumo import sumo_entries
from arztui_engine.measured.speeds.text import TextSource
from arztui_engine.measured.speeds.workbook import WorkbookSource
from arztui_engine.scenario.schema import MeasuredKeys

PIECE_BYTES = 8 * 2**20


def read_readings(keys: MeasuredKeys) -> Readings:
    path = Path(keys.path)
    try:
        rest = pieces(path, limits.SPEED_TEXT_BYTES, PIECE_BYTES)
        first = next(rest, b"")
        whole = chain([first], rest)
        if re.match(rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*<\0?[?!a-z]", first):
            # A simulation has no detector that could fail.
            return fill(sumo_entries(whole, keys), replace(keys, zeros="standstill"))
        return fill(_entries(first, whole, keys), keys)
    except InputError as error:
        raise (error if str(error).startswith(f"{path}: ") else error.within(path)) from None


def readings_of(
    speeds: Any,
    keys: MeasuredKeys,
    links: Sequence[object] | None = None,
    times: Sequence[Any] | None = None,
) -> Readings:
    """Of an array of samples x links, or of a data frame that is laid out like any table."""
    read = frame_entries if hasattr(speeds, "columns") else array_entries
    try:
        return fill(read(speeds, keys, links, times), keys)
    except InputError as error:
        raise InputError(re.sub(r"\bline (?=\d)", "row ", str(error))).within("speeds") from None


def _entries(first: bytes, whole: Iterator[bytes], keys: MeasuredKeys) -> Entries:
    if first.startswith(b"\x93NUMPY"):
        return npy_entries(_joined(whole), keys)
    if first.startswith(b"\x89HDF\r\n"):
        return hdf5_entries(_joined(whole), keys)
    if re.match(rb"\x80[\x02-\x05]", first):
        raise InputError("is a pickle, which could run code and is never loaded; save it as CSV")
    container = container_of(first)
    if container is Container.TEXT:
        return entries_of(TextSource(whole, keys), keys)
    data = _joined(whole)
    if container is Container.PARQUET:
        return entries_of(ParquetSource(data), keys)
    return npz_entries(data, keys) if is_npz(data) else entries_of(WorkbookSource(data, keys), keys)


def _joined(whole: Iterator[bytes]) -> bytes:
    held = []
    for piece in whole:
        held.append(piece)
        if sum(map(len, held)) > limits.SPEED_BINARY_BYTES:
            raise too_large(limits.SPEED_BINARY_BYTES)
    return b"".join(held)
