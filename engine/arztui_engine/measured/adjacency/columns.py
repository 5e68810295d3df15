"""The tables that describe links: their headers, and the usual names of their columns."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import dropwhile
from pathlib import Path

from arztui_engine.arrays import Ints
from arztui_engine.errors import InputError
from arztui_engine.inputs.cells import Row
from arztui_engine.inputs.numbers import BLANKS, looks_numeric, parse_numbers
from arztui_engine.inputs.tables import HEADER_SEARCH_ROWS, Table, open_table
from arztui_engine.measured.adjacency.ids import Measured, examples, plain_id
from arztui_engine.network.formats.units import squashed
from arztui_engine.scenario.schema import MeasuredKeys

# Patterns for names in lower case, without spaces or punctuation.
_LINK = "tmc|station|sensor|detector|link|segment|edge|site|vds|xdseg"
_UNIT = "(m|km|mi|miles?|ft|met(er|re)s)?"
ID = f"({_LINK})(id|code|no|number)?|(road|node|location)id|id"
FROM = f"(from|source|src|origin|upstream|start)({_LINK}|node)?(id)?|u|i|({_LINK}|node|id)(id)?[1a]"
TO = (
    f"(to|target|dst|dest(ination)?|downstream|end|next|neighbou?r)({_LINK}|node)?(id)?"
    f"|v|j|({_LINK}|node|id)(id)?[2b]"
)
DISTANCE = f"(cost|dist(ance)?|length){_UNIT}"
WEIGHT = "w|weight|similarity|adjacen(t|cy)|connected"
LATITUDE, LONGITUDE = "lat(itude)?(deg|dd)?", "(lon(g(itude)?)?|lng)(deg|dd)?"
X, Y = "x(coord(inate)?|m)?|easting", "y(coord(inate)?|m)?|northing"
# The first that a table has is taken: California's postmiles start again in each county.
ORDERS = (
    "abs(olute)?(pm|postmile)",
    "(road|station)?order|seq(uence)?",
    f"mile(post|marker|point)|postmile|mp|pm|km|kilomet(er|re)(post)?|(chainage|pos(ition)?){_UNIT}",
)
ROAD = "(road|route|freeway|fwy|highway|hwy|motorway|corridor)(name|id|no|number)?"
DIRECTION = "(travel)?dir(ection)?(oftravel)?|carriageway"
NAME = f"(({_LINK}|street)?name|street)"
_ROLES = "|".join([FROM, TO, LATITUDE, LONGITUDE, X, Y, *ORDERS, ROAD, DIRECTION])
# By which the sheet is chosen in a workbook.
_USUAL = ("id", "tmc", "station_id", "sensor_id", "link_id", "from", "source", "latitude", "lat")


@dataclass(frozen=True)
class LinkTable:
    table: Table
    measured: Measured
    keys: MeasuredKeys
    file: str

    @cached_property
    def names(self) -> list[str]:
        return [squashed(name) for name in self.table.header]

    @cached_property
    def width(self) -> int:
        return max(len(cells) for _, cells in self.table.above[-1:] + self.table.rows)

    @property
    def has_known_columns(self) -> bool:
        return any(
            re.fullmatch(_ROLES, name) and not self.measured.has(cell)
            for name, cell in zip(self.names, self.table.header, strict=True)
        )

    def find(self, *patterns: str) -> int | None:
        """The first column that fits the first pattern that any fits."""
        return next((place for pattern in patterns for place in self.find_all(pattern)), None)

    def find_all(self, pattern: str) -> list[int]:
        return [place for place, name in enumerate(self.names) if re.fullmatch(pattern, name)]

    def title(self, place: int) -> str:
        return self.table.header[place] if place < len(self.names) else f"column {place + 1}"

    def numbers(self, place: int, texts: Sequence[str] | None = None) -> list[float | None]:
        table = self.table
        texts = table.column(place) if texts is None else texts
        return parse_numbers(texts, table.lines, self.title(place), table.sheet.decimal_mark)

    def id_column(self, besides: Sequence[int] = ()) -> int | None:
        """The one with the most measured links, among those with a usual name if they have any."""
        measured, columns = self.measured, range(self.width if self.names else 1)
        stated = [place for place in self.find_all(squashed(self.keys.link)) if self.keys.link]
        usual = self.find_all(ID)
        others = [place for place in columns if not self._is_number_column(place)]
        for places in (stated, usual, others) if measured.named else ():
            texts = {place: self.table.column(place) for place in places if place not in besides}
            counts = {place: measured.count(column) for place, column in texts.items()}
            if most := max(counts.values(), default=0):
                best = [place for place in counts if counts[place] == most]
                if len({tuple(map(plain_id, texts[place])) for place in best}) > 1:
                    raise InputError(
                        f"the links' ids could be in {' or '.join(map(self.title, best))};"
                        " remove one of these columns"
                    )
                return best[0]
        places = [place for place in stated + usual if place not in besides]
        return max(places, key=lambda place: len(set(self.table.column(place))), default=None)

    def _is_number_column(self, place: int) -> bool:
        """Row numbers and measures can equal ids by chance."""
        pattern = f"|index|unnamed0|indexlevel0|lanes|{DISTANCE}|{'|'.join(ORDERS)}|{X}|{Y}"
        return place in self.find_all(pattern)

    def ids(self) -> list[str]:
        """Of a table with a row for each link."""
        place = self.id_column()
        if place is None and not self.measured.named:
            return [str(row) for row in range(len(self.table.rows))]
        return self.table.column(place or 0)

    def link_names(self, link: Ints) -> dict[int, str]:
        """Such as: W ROOSEVELT RD WESTBOUND, S CANAL ST."""

        def texts(pattern: str) -> list[str]:
            place = self.find(pattern)
            cells = [""] * len(link) if place is None else self.table.column(place)
            return ["" if cell.lower() in BLANKS else cell for cell in cells]

        rows = zip(texts(ROAD), texts(DIRECTION), texts(f"{NAME}|intersection"), strict=True)
        names = (", ".join(filter(None, [f"{road} {way}".strip(), own])) for road, way, own in rows)
        return dict(zip(link.tolist(), names, strict=True))

    def columns_shown(self) -> str:
        return (
            f"its columns are {examples(self.table.header)}" if self.names else "it has no header"
        )


@contextmanager
def open_link_table(path: Path, measured: Measured, keys: MeasuredKeys) -> Iterator[LinkTable]:
    with open_table(path, usual=_USUAL, encoding=keys.encoding or None) as table:
        rows = table.above + table.rows
        if not rows:
            raise InputError("is empty")
        if table.sheet.content and all(_is_pair_in_one_cell(cells) for _, cells in rows):
            rows = [(line, cells[0].split(",")) for line, cells in rows]
        if any(_filled(cells) > 1 for _, cells in rows[-2:]):
            rows = list(dropwhile(lambda row: _is_title(row[1], measured), rows))
        first = 1 if table.sheet.has_header else _below_header(rows, measured)
        above = rows[:first]
        rows = [row for row in rows[first:] if not above or row[1] != above[-1][1]]
        if not rows:
            raise InputError(f"has no rows below its header ({examples(above[-1][1])})")
        found = LinkTable(Table(table.sheet, above, rows), measured, keys, path.name)
        if found.has_known_columns:
            _require_fit(found.table)
        yield found


def _is_pair_in_one_cell(cells: list[str]) -> bool:
    """Without a header, 101,102 passes for one number with its thousands grouped."""
    return len(cells) == 1 and bool(re.fullmatch(r"\d+,\d+", cells[0]))


def _filled(cells: list[str]) -> int:
    return sum(map(bool, cells))


def _is_title(cells: list[str], measured: Measured) -> bool:
    first = cells[0]
    return _filled(cells) == 1 and bool(first) and not (looks_numeric(first) or measured.has(first))


def _below_header(rows: list[Row], measured: Measured) -> int:
    """A header has words alone. Ids may be words too, so those of measured links do not count."""

    def could_be_header(cells: list[str]) -> bool:
        return not any(looks_numeric(cell) or measured.has(cell) for cell in cells)

    for index, (_, cells) in enumerate(rows[:HEADER_SEARCH_ROWS]):
        known = [cell for cell in cells if re.fullmatch(f"{ID}|{_ROLES}", squashed(cell))]
        if not could_be_header(cells):
            return index + 1 if sum(not measured.has(cell) for cell in known) > 1 else min(index, 1)
        if known:
            return index + 1
    return 1


def _require_fit(table: Table) -> None:
    width = len(table.header)
    for line, cells in table.rows:
        if any(cells[width:]):
            raise InputError(
                f"line {line}: {len(cells)} values under {width} column names;"
                " a decimal comma or a comma in a name needs quotes"
            )
