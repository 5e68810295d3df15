"""A column of sizes from another program."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from arztui_engine import limits
from arztui_engine.arrays import Floats, Ints
from arztui_engine.errors import InputError, shown
from arztui_engine.inputs import histograms
from arztui_engine.inputs.histograms import Column
from arztui_engine.inputs.numbers import looks_numeric, parse_numbers
from arztui_engine.inputs.summary_rows import stray_label, without_summaries
from arztui_engine.inputs.tables import Table, column_name, open_table
from arztui_engine.inputs.truth import truth

USUAL_NAMES = ("size", "sizes", "s", "cluster_size", "cluster_sizes", "cluster.size")
_FLAGS = {
    r"(is[._]?)?unfinished\??": "unfinished clusters",
    r"(i[sn][._]?)?warm[._]?up\??": "clusters of the warm-up",
}
# What R and pandas put above their row names.
_ROW_NAMES = re.compile(r"|unnamed:_\d+|_?index(_level_\d+_)?|row[._]?names?|\.\.\.1").fullmatch


@dataclass(frozen=True)
class Source:
    """Where in a table the sizes were found."""

    # None without a header.
    column: str | None
    # From 1, as --column takes it.
    column_number: int
    # Those that were used: the clusters, or the distinct sizes of a histogram.
    rows: int
    # The column by which a histogram was expanded.
    count_column: str | None
    sheet: str | None
    notes: list[str]
    warnings: list[str]


def read_sizes(
    path: Path, column: str | None = None, encoding: str | None = None
) -> tuple[Ints, Source]:
    named = [column_name(column)] if column and not column.isdecimal() else []
    with open_table(path, usual=[*USUAL_NAMES, *named], encoding=encoding) as table:
        if not table.rows:
            raise InputError(f"line {table.above[0][0] if table.above else 1}: found no numbers")
        notes = [
            f"line {line} is taken as a header: {shown(' '.join(cells).strip())}"
            for line, cells in table.above
        ]
        table = _with_row_names(table, by_number=bool(column and column.isdecimal()))
        place = _choose_column(table, column)
        table, summaries = without_summaries(table, place)
        table, flagged = _single_sample(table, place)
        if not table.rows:
            raise InputError("no row is left to fit", *summaries, *flagged)

        table = _without_empty_start(table, place)
        sizes, others = _sizes(table, place), _other_numbers(table, place)
        counts = histograms.counts_among(sizes, others, chosen=bool(column))
        warnings = stray_label(table)
        if counts:
            sizes = histograms.expanded(sizes, counts.values)
        elif histograms.lacks_repeats(sizes):
            warnings.append("no size occurs twice, as in a histogram; each is taken as one cluster")
        else:
            warnings += [
                f"{other.label} is not taken as the counts of a histogram; each row is one cluster"
                for other in others
                if histograms.is_count_name(other.name)
            ]
        return sizes, Source(
            column=_heading(table, place),
            column_number=place + 1,
            rows=len(table.rows),
            count_column=table.header[table.names.index(counts.name)] if counts else None,
            sheet=table.sheet.name or None,
            notes=notes + summaries + flagged,
            warnings=warnings,
        )


def _without_empty_start(table: Table, place: int) -> Table:
    """A histogram from numpy's bincount starts by counting no cluster of size 0."""
    cells = table.rows[0][1]
    counted = len(table.rows) > 1 and any(map(histograms.is_count_name, table.names))
    empty = len(cells) > max(place, 1) and set(cells) == {"0"}
    return replace(table, rows=table.rows[1:]) if counted and empty else table


def _heading(table: Table, place: int) -> str | None:
    return table.header[place] or None if place < len(table.header) else None


def _sizes(table: Table, place: int) -> Ints:
    texts, lines = table.column(place), table.lines
    problems = [
        f"line {line}: a size must be a whole number from 1 up, not the text {shown(text)}"
        for line, text in zip(lines, texts, strict=True)
        if not looks_numeric(text)
    ]
    if problems:
        texts = [text if looks_numeric(text) else "1" for text in texts]
    numbers = parse_numbers(texts, lines, "a size", table.sheet.decimal_mark)
    problems += [
        f"line {line}: a size must be a whole number from 1 up, not {text[:40]}"
        for line, text, number in zip(lines, texts, numbers, strict=True)
        if number is None or number % 1 or not 1 <= number <= limits.LARGEST_SIZE
    ]
    if problems:
        more = [f"and {len(problems) - 10:,} more such lines"] if len(problems) > 10 else []
        raise InputError(*problems[:10], *more)
    return np.array(numbers).astype(np.int64)


def _numbers(table: Table, place: int) -> Floats:
    """None of them negative. Raises InputError otherwise."""
    texts = [
        text.removesuffix("%").rstrip() if "%" in text else text for text in table.column(place)
    ]
    numbers = parse_numbers(texts, table.lines, "a count", table.sheet.decimal_mark)
    for line, text, number in zip(table.lines, texts, numbers, strict=True):
        if number is None or not 0 <= number <= limits.LARGEST_SIZE:
            raise InputError(f"line {line}: a count must be from 0 up, not {shown(text)}")
    return np.array(numbers, float)


def _other_numbers(table: Table, place: int) -> list[Column]:
    """The columns that could make the table a histogram."""
    found, distinct = [], len(set(table.column(place))) == len(table.rows)
    for other in sorted(_filled(table) - {place}):
        heading = _heading(table, other)
        name = column_name(heading or "")
        counting = histograms.is_count_name(name) or histograms.may_be_count_name(name)
        if not (distinct or counting or other < place == 1):
            continue
        try:
            label = f"column {shown(heading) if heading else other + 1}"
            found.append(Column(name, label, _numbers(table, other)))
        except InputError:
            if distinct and counting and any(map(looks_numeric, table.column(other))):
                raise
    return found


def _single_sample(table: Table, place: int) -> tuple[Table, list[str]]:
    """Our own clusters.csv would give a wrong exponent if taken as it is."""
    others = {name: index for index, name in enumerate(table.names) if index != place}
    for name in ("threshold", "case"):
        if name in others and len(set(table.column(others[name]))) > 1:
            raise InputError(
                f"mixes several values of {name}; keep the rows of one, or use --report"
            )
    notes = []
    for pattern, kind in _FLAGS.items():
        for name in filter(re.compile(pattern).fullmatch, others):
            flags = zip(table.rows, table.column(others[name]), strict=True)
            kept = [
                row for row, flag in flags if not (flag and truth(flag, f"line {row[0]}", name))
            ]
            notes.append(f"{len(table.rows) - len(kept):,} {kind} are left out")
            table = replace(table, rows=kept)
    return table, notes


def _filled(table: Table) -> set[int]:
    return {place for _, cells in table.rows for place, cell in enumerate(cells) if cell}


def _with_row_names(table: Table, by_number: bool) -> Table:
    """R's write.table gives its first column no name, so every name stands one too far left."""
    header, first = table.header, table.column(0)
    quoted = len(re.findall(r'(?m)^"\d+" ', table.sheet.content)) == len(first)
    if not header:
        width = len(table.rows[0][1])
        return replace(table, above=[(0, [""] * width)]) if quoted and width > 1 else table
    longer = [line for line, cells in table.rows if any(cells[len(header) :])]
    if len(longer) <= len(first) / 2:
        return table
    numbered = first[1:] == [str(number + (first[0] == "1")) for number in range(1, len(first))]
    quoted = table.sheet.content.count('\n"') >= len(first)
    names = len(set(first)) == len(first) and (quoted or not any(map(looks_numeric, first)))
    if (numbered or names) and max(_filled(table)) == len(header):
        return replace(table, above=[(table.above[-1][0], ["", *header])])
    if by_number:
        return replace(table, above=[])
    raise InputError(
        f"line {longer[0]}: there are several columns, and fewer names; choose one with --column,"
        " by its number. If those are decimal commas: sizes must be whole numbers"
    )


def _choose_column(table: Table, wanted: str | None) -> int:
    header, names, rows = table.header, table.names, table.rows
    for name in [column_name(wanted)] if wanted else USUAL_NAMES:
        if name in names:
            places = [place for place, own in enumerate(names) if own == name]
            if any(table.column(place) != table.column(places[0]) for place in places[1:]):
                raise InputError(f"several columns are named {name}; give --column a number")
            return places[0]
    filled = _filled(table)
    if wanted and wanted.isdecimal() and int(wanted) - 1 in filled:
        return int(wanted) - 1
    if not wanted and (place := _only_candidate(table, sorted(filled))) is not None:
        return place
    line = next(line for line, cells in rows if wanted or any(cells[min(filled) + 1 :]))
    cause = f"there is no column {shown(wanted)}" if wanted else "there are several columns"
    known = f" ({', '.join(filter(None, header[:20]))})" if any(header) else ""
    raise InputError(
        f"line {line}: {cause}; choose one with --column, by its name{known} or its number."
        + ("" if wanted else " If it is a histogram, name its columns size and count.")
        + ("" if header else " If those are decimal commas: sizes must be whole numbers")
    )


def _only_candidate(table: Table, places: list[int]) -> int | None:
    names = dict(enumerate(table.names))
    # pandas' value_counts has the sizes in its index.
    counted = len(places) == 2 and histograms.is_count_name(names.get(places[1], ""))
    if len(places) > 1 and places[0] in names and _ROW_NAMES(names[places[0]]) and not counted:
        places = places[1:]
    if len(places) > 1:
        beside = "|".join([*_FLAGS, r"_index_level_\d+_"])
        places = [place for place in places if not re.fullmatch(beside, names.get(place, ""))]
    if len(places) == 2 and histograms.is_count_name(names.get(places[1], "")):
        # As R's table() is saved. Clusters that are numbered and counted have no gaps.
        first = list(filter(str.isdecimal, table.column(places[0])))
        is_sizes = len(first) > len(table.rows) / 2
        return (
            places[0] if is_sizes and not histograms.is_numbering(np.array(first, float)) else None
        )
    if len(places) > 1:
        # A sum's label, or a remark, makes no second column.
        most = len(table.rows) / 2
        places = [place for place in places if sum(map(bool, table.column(place))) > most]
    return places[0] if len(places) == 1 else None
