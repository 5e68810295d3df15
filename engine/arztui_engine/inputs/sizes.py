"""A column of sizes from another program."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from arztui_engine import limits
from arztui_engine.arrays import Ints
from arztui_engine.errors import InputError, shown
from arztui_engine.inputs.numbers import looks_numeric, parse_numbers
from arztui_engine.inputs.tables import Table, column_name, open_table

USUAL_NAMES = ("size", "sizes", "s", "cluster_size")


def read_sizes(path: Path, column: str | None = None) -> tuple[Ints, list[str]]:
    """The sizes, and notes on the lines that were passed over."""
    named = [column_name(column)] if column and not column.isdecimal() else []
    with open_table(path, usual=[*USUAL_NAMES, *named]) as table:
        if not table.rows:
            raise InputError(f"line {table.above[0][0] if table.above else 1}: found no numbers")
        place = _choose_column(table, column)
        sample, left_out = _single_sample(table, place, chosen=bool(column))
        notes = [
            f"line {line} is taken as a header: {shown(' '.join(cells))}"
            for line, cells in table.above
        ]
        return _sizes(sample, place), notes + left_out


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


def _single_sample(table: Table, place: int, chosen: bool) -> tuple[Table, list[str]]:
    """A histogram, or our own clusters.csv, would give a wrong exponent if taken as it is."""
    others = {name: index for index, name in enumerate(table.names) if index != place}
    if not chosen and (counts := others.keys() & {"count", "counts", "frequency", "freq"}):
        raise InputError(
            f"has a column {min(counts)}, like a histogram, but a fit needs one row for each"
            " cluster. If that is what it has, say which column with --column"
        )
    for name in ("threshold", "case"):
        if name in others and len(set(table.column(others[name]))) > 1:
            raise InputError(
                f"mixes several values of {name}; keep the rows of one, or use --report"
            )
    notes = []
    for name, kind in (
        ("unfinished", "unfinished clusters"),
        ("warm_up", "clusters of the warm-up"),
    ):
        if name in others:
            flagged = zip(table.rows, table.column(others[name]), strict=True)
            kept = [row for row, flag in flagged if flag not in ("1", "True")]
            notes.append(f"{len(table.rows) - len(kept):,} {kind} are left out")
            table = replace(table, rows=kept)
    return table, notes


def _choose_column(table: Table, wanted: str | None) -> int:
    header, names, rows = table.header, table.names, table.rows
    for name in [column_name(wanted)] if wanted else USUAL_NAMES:
        if name in names:
            return names.index(name)
    filled = {place for _, cells in rows for place, cell in enumerate(cells) if cell}
    if wanted and wanted.isdecimal() and int(wanted) - 1 in filled:
        return int(wanted) - 1
    if len(filled) == 1 and not wanted:
        return filled.pop()
    line = next(line for line, cells in rows if wanted or any(cells[min(filled) + 1 :]))
    cause = f"there is no column {shown(wanted)}" if wanted else "there are several columns"
    known = f" ({', '.join(header[:20])})" if header else ""
    raise InputError(
        f"line {line}: {cause}; choose one with --column, by its name{known} or its number."
        + ("" if header else " If those are decimal commas: sizes must be whole numbers")
    )
