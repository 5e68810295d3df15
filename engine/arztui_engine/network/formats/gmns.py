"""GMNS: a folder with link.csv and, for positions and zones, node.csv."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import product
from pathlib import Path
from typing import NamedTuple

from arztui_engine.errors import InputError, shown
from arztui_engine.inputs.containers import unpacked_name
from arztui_engine.inputs.numbers import BLANKS, parse_numbers
from arztui_engine.inputs.tables import Table, open_table
from arztui_engine.inputs.truth import truth
from arztui_engine.network.formats import access
from arztui_engine.network.formats.direction import UNDIRECTED
from arztui_engine.network.formats.format import Format
from arztui_engine.network.formats.measures import LANES, LENGTH, SPEED, SPEED_LIMITS, Columns
from arztui_engine.network.formats.statements import stated_in_gmns
from arztui_engine.network.formats.tags import Tags, words
from arztui_engine.network.formats.units import squashed
from arztui_engine.network.formats.unused import name_unused
from arztui_engine.network.links import Link, Travel
from arztui_engine.network.survey import Survey
from arztui_engine.network.tally import Alert

SPEEDS = ("free_speed", "free_flow_speed", "speed", *SPEED_LIMITS)
NOT_TURNED = Alert(
    "one-way links with dir_flag -1 and no column directed: not turned, as it orients the geometry"
)


class _Zoning(NamedTuple):
    # The nodes with each zone_id.
    members: dict[str, list[str]]
    centroids: list[str]


def _table_file(folder: Path, kind: str) -> Path | None:
    """link.csv or node.csv, in any letter case, in the plural, or with a prefix.

    Failing that, the same in another container. Excel's and macOS's own files do not count.
    """
    files = sorted(p for p in folder.iterdir() if p.is_file() and p.name[:2] not in ("~$", "._"))
    for suffix, prefix in product((r"csv", r"csv\.gz", r"(xlsx|parquet)(\.gz)?"), ("", ".*[_ -]")):
        pattern = rf"{prefix}{kind}s?\.{suffix}"
        found = [path for path in files if re.fullmatch(pattern, path.name.lower())]
        if len(found) > 1:
            names = ", ".join(path.name for path in found)
            raise InputError(f"{folder}: several files could hold the {kind}s: {names}; keep one")
        if found:
            return found[0]
    return None


def read_gmns(path: Path, encoding: str | None = None) -> Survey:
    """`path` is the folder, or one of its tables."""
    folder = path if path.is_dir() else path.parent
    is_link_file = not path.is_dir() and not re.search(
        r"(nodes?|config|use_group|use_definition)$", unpacked_name(path).stem.lower()
    )
    link_file = path if is_link_file else _table_file(folder, "link")
    if link_file is None:
        raise InputError(f"{folder}: a GMNS folder needs a link.csv")
    survey = Survey(encoding=encoding)
    zoning = _Zoning({}, [])
    for file, required, read in (
        (_table_file(folder, "node"), ["node_id"], _read_nodes),
        (link_file, ["from_node_id", "to_node_id"], partial(_read_links, folder)),
    ):
        if file:
            with survey.open_table(file, required) as table:
                read(table, survey, zoning)
    return survey


def plain_id(text: str) -> str:
    """Spreadsheets and data frames write the id 7 as 7.0 or 7,00."""
    return re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", text)


def _ids(table: Table, name: str) -> list[str]:
    return [plain_id(text) for text in table.texts(name)]


def _read_nodes(table: Table, survey: Survey, zoning: _Zoning) -> None:
    names = _ids(table, "node_id")
    xs, ys = table.numbers("x_coord", "x", "lon"), table.numbers("y_coord", "y", "lat")
    for line, name, x, y in zip(table.lines, names, xs, ys, strict=True):
        if not name:
            raise InputError(f"line {line}: node_id is blank")
        survey.add_node(f"line {line}", name, x, y)

    for name, zone in zip(names, _ids(table, "zone_id"), strict=True):
        if zone.lower() not in BLANKS | {"0", "-1"}:
            zoning.members.setdefault(zone, []).append(name)
    kinds = table.texts("node_type")
    centroids = [n for n, kind in zip(names, kinds, strict=True) if kind.lower() == "centroid"]
    zoning.centroids.extend(dict.fromkeys(centroids))
    # zone_id marks every node in a zone; one of them stands for it.
    chosen = [zone if zone in nodes else nodes[0] for zone, nodes in zoning.members.items()]
    survey.zones = centroids or chosen


def _read_uses(folder: Path, encoding: str | None) -> access.Uses:
    """These tables, like config.csv, are no part of the digest that names results folders."""
    uses = access.Uses()
    if file := _table_file(folder, "use_group"):
        with open_table(file, required=["use_group", "uses"], encoding=encoding) as table:
            for group, members in zip(table.texts("use_group"), table.texts("uses"), strict=True):
                for name in words(group):
                    uses.groups[name] = uses.groups.get(name, frozenset()) | words(members)
    if file := _table_file(folder, "use_definition"):
        with open_table(file, required=["use"], encoding=encoding) as table:
            sizes = table.numbers("persons_per_vehicle"), table.numbers("pce")
            for use, persons, car_equivalents in zip(table.texts("use"), *sizes, strict=True):
                if 0 in (persons, car_equivalents):
                    uses.not_traffic |= words(use)
    return uses


def _stated_units(folder: Path) -> tuple[float | None, float | None]:
    """Of length and speed. They matter only beside values in other units, so they may lack."""
    with suppress(InputError, IndexError):
        if file := _table_file(folder, "config"):
            # Units are in ASCII, whatever the encoding of the other columns.
            with open_table(file, usual=["long_length", "speed"], encoding="latin-1") as table:
                length, speed = (
                    squashed(table.texts(name)[0]) for name in ("long_length", "speed")
                )
                return LENGTH.units.get(length), SPEED.units.get(speed)
    return None, None


def _tags(table: Table) -> list[Tags]:
    columns = {name: texts for name in access.TAGS if any(texts := table.labels(name))}
    rows = range(len(table.rows))
    return [{name: texts[row] for name, texts in columns.items()} for row in rows]


def _read_links(folder: Path, table: Table, survey: Survey, zoning: _Zoning) -> None:
    lines, tags = table.lines, _tags(table)

    def parse(numerals: list[str], rows: list[int], name: str) -> list[float | None]:
        return parse_numbers(numerals, [lines[row] for row in rows], name, table.sheet.decimal_mark)

    def texts(name: str) -> list[str]:
        """By its whole name: free_speed here is not free_speed_mph cut to ten characters."""
        is_unique = table.names.count(name) == 1
        return table.column(table.names.index(name)) if is_unique else table.texts(name)

    has_uses = any("allowed_uses" in link for link in tags[:1])
    verdicts = access.verdicts(
        tags, _read_uses(folder, survey.encoding) if has_uses else access.Uses()
    )
    columns = Columns(table.names, texts, parse, [is_open for is_open, _ in verdicts])
    length_unit, speed_unit = _stated_units(folder)
    lengths = columns.measure(LENGTH, ["length"], length_unit)
    lanes = columns.measure(LANES, ["lanes"])
    speeds = columns.measure(SPEED, SPEEDS, speed_unit)
    times = columns.times()
    survey.stated = lambda: stated_in_gmns(table, columns, *zoning)

    ids = _ids(table, "link_id")
    streets = ["" if name.lower() in BLANKS else name for name in table.labels("name")]
    ends = list(zip(_ids(table, "from_node_id"), _ids(table, "to_node_id"), strict=True))
    nodes_are_listed, counts_lanes, zones = bool(survey.positions), any(lanes), set(survey.zones)
    for row, (travel, direction_note) in enumerate(_directions(table, ends, columns.kept)):
        where, (is_open, note) = f"line {lines[row]}", verdicts[row]
        link = Link(
            ids[row],
            *ends[row],
            lengths[row],
            lanes[row],
            speeds[row],
            streets[row],
            time=times[row],
            is_connector=any("connector" in kind for kind in access.kinds_of(tags[row])),
        )
        lacks_lanes = is_open and counts_lanes and link.lanes == 0 and zones.isdisjoint(ends[row])
        if lacks_lanes and not access.is_road(tags[row]):
            is_open, note = False, access.NO_CAR_LANES
        if not is_open:
            survey.drop_link(link, note)
            continue
        for end in ends[row]:
            if end and nodes_are_listed and end not in survey.positions:
                raise InputError(f"{where}: node {shown(end)} is not in the node file")
        survey.add_link(where, link, travel, [note, direction_note, *columns.notes.get(row, ())])
    read = {*columns.used, *access.TAGS, "directed", "allowed_us", "alloweduses"}
    name_unused(survey, (name for name in table.names if name not in read), table.labels)


def _directions(
    table: Table, ends: list[tuple[str, str]], kept: Sequence[bool]
) -> Iterator[tuple[Travel, str]]:
    """Where `directed` is silent, dir_flag 0 means undirected, unless ways back are listed."""
    stated, flags = (
        table.texts("directed"),
        [re.sub(r"[.,]0+$", "", f) for f in table.labels("dir_flag")],
    )
    listed = {pair for pair, is_kept in zip(ends, kept, strict=True) if is_kept}
    paired = [source != target and (target, source) in listed for source, target in ends]
    zeros = [
        is_paired
        for is_paired, flag, directed, is_kept in zip(paired, flags, stated, kept, strict=True)
        if is_kept and flag == "0" and directed.lower() in BLANKS
    ]
    zero_is_undirected = sum(zeros) <= len(zeros) / 2
    for row, line in enumerate(table.lines):
        directed = stated[row].lower()
        is_stated = kept[row] and directed not in BLANKS
        undirected = is_stated and not truth(stated[row], f"line {line}", "directed")
        flag = flags[row] if directed in BLANKS and not paired[row] else ""
        if undirected or (flag == "0" and zero_is_undirected):
            yield Travel.BOTH, UNDIRECTED
        elif flag == "0":
            yield Travel.FORWARD, "links with dir_flag 0, where most have a way back: left one-way"
        else:
            yield (
                Travel.FORWARD,
                NOT_TURNED if flag == "-1" and "directed" not in table.names else "",
            )


GMNS = Format(
    name="a GMNS folder with link.csv",
    marks=(b"from_node_",),
    suffixes=(".csv", ".xlsx", ".parquet"),
    read=read_gmns,
    owns_folder=lambda folder: _table_file(folder, "link") is not None,
)
