"""SUMO's edgeData output: for each interval, the edges with their mean speeds."""

from collections.abc import Iterator
from xml.parsers import expat

import numpy as np

from arztui_engine.errors import InputError, shown
from arztui_engine.inputs.numbers import finite
from arztui_engine.measured.speeds.batches import Batch, coded, single
from arztui_engine.measured.speeds.entries import Entries, gather
from arztui_engine.measured.speeds.text import utf8_blocks
from arztui_engine.network.graph import Note
from arztui_engine.scenario.schema import MeasuredKeys


def sumo_entries(pieces: Iterator[bytes], keys: MeasuredKeys) -> Entries:
    names = [keys.value or ("speed" if keys.kind == "speed" else "traveltime")]
    names += [keys.reference] if isinstance(keys.reference, str) else []
    reader = _Reader(names)
    batches = reader.batches(utf8_blocks(pieces, keys.encoding))
    entries = gather(batches, f"SUMO's edgeData; value {shown(names[0])}", "seconds")
    if absent := [name for name in names if name not in reader.seen]:
        raise InputError(f"no edge has the attribute {shown(absent[0])}")
    if len(entries.times) == 1:
        raise InputError('has only one interval; give the edgeData a period, such as period="60"')
    if reader.empty:
        entries.notes.append(Note(reader.empty, "times that an edge had no vehicle: no reading"))
    return entries


class _Reader:
    def __init__(self, names: list[str]) -> None:
        self.names, self.empty = names, 0
        self.seen: set[str] = set()
        self.root = self.begin = ""
        self.output: str | None = None
        self.rows: list[tuple[int, str, str, list[float]]] = []
        self.parser = expat.ParserCreate("utf-8")
        self.parser.StartElementHandler = self.start
        self.parser.EntityDeclHandler = self.refuse_entity
        self.parser.SkippedEntityHandler = self.refuse_entity

    @property
    def where(self) -> str:
        return f"line {self.parser.CurrentLineNumber}"

    def refuse_entity(self, *_: object) -> None:
        raise InputError(
            f"{self.where}: uses an XML entity; entities are never expanded or fetched"
        )

    def start(self, tag: str, own: dict[str, str]) -> None:
        self.root = self.root or tag
        if self.root != "meandata":
            raise InputError(f"is XML, but a {shown(tag)} and not the meandata of SUMO's edgeData")
        if tag == "edge" and own.get("id", "")[:1] != ":":  # those lie inside junctions
            self.seen.update(own)
            self.empty += self.names[0] not in own
            values = [
                finite(own[name], self.where, name) if name in own else np.nan
                for name in self.names
            ]
            self.rows.append((self.parser.CurrentLineNumber, own.get("id", ""), self.begin, values))
        elif tag == "interval":
            if self.output not in (None, own.get("id", "")):
                raise InputError(
                    f"{self.where}: holds both {shown(self.output)} and {shown(own.get('id', ''))};"
                    " write each edgeData to a file of its own"
                )
            self.output = own.get("id", "")
            # With --human-readable-time, it is days:hours:minutes:seconds.
            parts = [finite(part, self.where, "begin") for part in own.get("begin", "").split(":")]
            seconds = zip(parts[::-1], (1, 60, 3600, 86400), strict=False)
            self.begin = f"{sum(part * unit for part, unit in seconds):.2f}"
        elif tag == "lane":
            raise InputError(f"{self.where}: is SUMO's laneData; write edgeData instead")

    def batches(self, blocks: Iterator[bytes]) -> Iterator[Batch]:
        try:
            for block in blocks:
                self.parser.Parse(block, False)
                yield from self._taken()
            self.parser.Parse(b"", True)
            yield from self._taken()
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code)
            raise InputError(
                f"line {error.lineno}: not valid XML: {cause}; is the file cut short?"
            ) from None

    def _taken(self) -> Iterator[Batch]:
        if self.rows:
            lines, links, times, values = zip(*self.rows, strict=True)
            self.rows = []
            yield Batch(lines, [coded(links), coded(times)], single(values))
