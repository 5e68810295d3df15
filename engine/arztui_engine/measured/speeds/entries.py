"""A table's readings as it lists them, before their times are understood."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from arztui_engine import limits
from arztui_engine.errors import InputError
from arztui_engine.measured.speeds.batches import Batch, Coded, Codes, is_blank
from arztui_engine.network.graph import Note
from arztui_engine.recording import Values


@dataclass
class Chunk:
    lines: Sequence[int]
    times: Codes
    links: Codes  # in a wide table all 0
    values: Values  # for each row: of every link if wide, or else its value and any reference


@dataclass
class Names:
    """Distinct texts, numbered as they are first met."""

    what: str
    most: int
    codes: dict[str, int] = field(default_factory=dict)
    lines: list[int] = field(default_factory=list)

    def number(self, column: Coded, lines: Sequence[int]) -> Codes:
        """Blanks are -1."""
        found = np.array([self.codes.get(text, -1) for text in column.texts], np.int32)
        if (found < 0).any():
            rows = np.flatnonzero(found[column.codes] < 0)
            new, first = np.unique(column.codes[rows], return_index=True)
            for row, own in sorted(zip(rows[first].tolist(), new.tolist(), strict=True)):
                if not is_blank(text := column.texts[own]):
                    found[own] = self.codes.setdefault(text, len(self.codes))
                    self.lines += [lines[row]] * (len(self.codes) - len(self.lines))
            limits.require_at_most(
                len(self.codes), self.most, f"distinct {self.what}s", "is that the right column?"
            )
        return found[column.codes]


@dataclass
class Entries:
    layout: str
    links: tuple[str, ...]
    named: bool
    wide: bool
    chunks: list[Chunk]
    times: list[str]  # distinct; without any, the chunks' times count samples
    time_lines: list[int]
    time_name: str = ""
    notes: list[Note] = field(default_factory=list)


def gather(
    batches: Iterable[Batch], layout: str, time_name: str = "", wide: Sequence[str] | None = None
) -> Entries:
    """A batch's texts are the link, unless the table is `wide`, and then the parts of the time."""
    times, links = Names("time", limits.DISTINCT_TIMES), Names("link", limits.MEASURED_LINKS)
    chunks: list[Chunk] = []
    rows = cells = 0
    for lines, texts, values in batches:
        link: Codes = np.zeros(len(values), np.int8)
        time: Codes = np.arange(rows, rows + len(values))
        if wide is None:
            link, texts = links.number(texts[0], lines), texts[1:]
        if texts:
            time = times.number(texts[0] if len(texts) == 1 else _joined(*texts), lines)
        rows, cells = rows + len(values), cells + (len(values) if wide is None else values.size)
        limits.require_at_most(cells, limits.READINGS, "readings", "take fewer days or links")
        if (blank := (time < 0) | (link < 0)).any():
            if len(lost := np.flatnonzero(blank & ~np.isnan(values).all(axis=1))):
                what = "time" if time[lost[0]] < 0 else "link"
                raise InputError(f"line {lines[lost[0]]}: a reading without its {what}")
            lines = np.array(lines)[~blank].tolist()
            time, link, values = time[~blank], link[~blank], values[~blank]
        if len(values):
            chunks.append(Chunk(lines, _small(time), _small(link), values))
    if not chunks:
        raise InputError("has no readings")
    names = tuple(links.codes if wide is None else wide)
    # Numbers from 0 in the order of the columns say no more than no names do.
    named = wide is None or names != tuple(map(str, range(len(names))))
    return Entries(
        layout, names, named, wide is not None, chunks, list(times.codes), times.lines, time_name
    )


def _small(codes: Codes) -> Codes:
    return codes.astype(np.min_scalar_type(codes.max()))


def _joined(dates: Coded, clocks: Coded) -> Coded:
    count = len(clocks.texts)
    pairs, codes = np.unique(
        dates.codes.astype(np.int64) * count + clocks.codes, return_inverse=True
    )
    # A workbook's date comes with the time 00:00:00.
    days = [text.partition(" 00:00:00")[0].partition("T00:00:00")[0] for text in dates.texts]
    texts = [f"{days[pair // count]} {clocks.texts[pair % count]}" for pair in pairs.tolist()]
    return Coded([text.strip() for text in texts], codes)
