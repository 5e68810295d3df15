"""A column of sizes from another program."""

import re
from pathlib import Path

import numpy as np

from arztui_engine import limits
from arztui_engine.arrays import Ints
from arztui_engine.errors import InputError, shown
from arztui_engine.files import read_text
from arztui_engine.inputs.tables import (
    DELIMITERS,
    HEADER_SEARCH_ROWS,
    Row,
    column_name,
    parse_numbers,
    rows_of,
)

USUAL_NAMES = ("size", "sizes", "s", "cluster_size")
_NUMERIC = re.compile(r"[-+−]?[\d.,'’\s]*\d\.?([eE][-+]?\d+)?|(?i:[-+]?(nan|inf(inity)?))")
_FAILED_NUMBER = re.compile(r"(?i)n/?a|null|none|#.*|[<>~]?\s*\d+\w?")


def read_sizes(path: Path, column: str | None = None) -> tuple[Ints, list[str]]:
    """The sizes, and notes on the lines that were passed over."""
    text = re.sub(r"(?m)^[ \t]*#(?![A-Z/]+[!?0]*$).*$", "", read_text(path, limits.DATA_FILE_BYTES))
    try:
        return _parse(text, column)
    except InputError as error:
        raise error.within(path) from None


def _delimiter(text: str) -> str:
    """Commas that could all be inside numbers split nothing unless a header has them too."""
    lines = [re.sub(r'"[^"]*"', "", line) for line in text[:20_000].split("\n") if line.strip()]
    lines = lines[:-1] or lines
    for delimiter in DELIMITERS[::-1]:
        if sum(delimiter in line.strip() for line in lines) > len(lines) / 2:
            inside = all(re.fullmatch(r"[^,]*|\d+,0+|\d{1,3}(,\d{3})+", line) for line in lines)
            if delimiter != "," or not inside:
                return delimiter
    spaced = sum(bool(re.search(r"\d +\d", line)) for line in lines) > len(lines) / 2
    return " " if spaced else "\t"


def _parse(text: str, column: str | None) -> tuple[Ints, list[str]]:
    delimiter = _delimiter(text)
    rows = list(rows_of(text, delimiter))
    first = _first_row_of_values(rows[:HEADER_SEARCH_ROWS], column)
    if first >= len(rows):
        raise InputError(f"line {rows[0][0] if rows else 1}: found no numbers")
    above, rows = rows[:first], rows[first:]
    header = above[-1][1] if above else []
    place = _choose_column(header, rows, column)
    rows, left_out = _single_sample(header, rows, place, chosen=bool(column))
    texts = [cells[place] if place < len(cells) else "" for _, cells in rows]
    lines = [line for line, _ in rows]

    problems = [
        f"line {line}: a size must be a whole number from 1 up, not the text {shown(text)}"
        for line, text in zip(lines, texts, strict=True)
        if not text.isdigit() and not _NUMERIC.fullmatch(text)
    ]
    if problems:
        texts = [text if _NUMERIC.fullmatch(text) else "1" for text in texts]
    numbers = parse_numbers(texts, lines, "a size", delimiter)
    problems += [
        f"line {line}: a size must be a whole number from 1 up, not {text[:40]}"
        for line, text, number in zip(lines, texts, numbers, strict=True)
        if number is None or number % 1 or not 1 <= number <= limits.LARGEST_SIZE
    ]
    if problems:
        more = [f"and {len(problems) - 10:,} more such lines"] if len(problems) > 10 else []
        raise InputError(*problems[:10], *more)
    notes = [f"line {line} is taken as a header: {shown(' '.join(cells))}" for line, cells in above]
    return np.array(numbers).astype(np.int64), notes + left_out


def _first_row_of_values(rows: list[Row], wanted: str | None) -> int:
    """After a header that names the column; else where numbers, or failed ones, begin."""
    names = {*USUAL_NAMES, column_name(wanted) if wanted and not wanted.isdecimal() else "size"}
    numeric = [any(map(_NUMERIC.fullmatch, cells)) for _, cells in rows]
    for index, (_, cells) in enumerate(rows):
        if (
            not numeric[index]
            and names.intersection(map(column_name, cells))
            and sum(numeric[:index]) < 2
        ):
            return index + 1
    failed = [len(cells) == 1 and bool(_FAILED_NUMBER.fullmatch(cells[0])) for _, cells in rows]
    return next((i for i in range(len(rows)) if numeric[i] or failed[i]), len(rows))


def _single_sample(
    header: list[str], rows: list[Row], place: int, chosen: bool
) -> tuple[list[Row], list[str]]:
    """A histogram, or our own clusters.csv, would give a wrong exponent if taken as it is."""
    others = {column_name(name): index for index, name in enumerate(header) if index != place}
    if not chosen and (counts := others.keys() & {"count", "counts", "frequency", "freq"}):
        raise InputError(
            f"has a column {min(counts)}, like a histogram, but a fit needs one row for each"
            " cluster. If that is what it has, say which column with --column"
        )
    for name in ("threshold", "case"):
        if name in others and len({tuple(cells[others[name] :][:1]) for _, cells in rows}) > 1:
            raise InputError(
                f"mixes several values of {name}; keep the rows of one, or use --report"
            )
    if "unfinished" not in others:
        return rows, []
    kept = [row for row in rows if row[1][others["unfinished"] :][:1] not in (["1"], ["True"])]
    return kept, [f"{len(rows) - len(kept):,} unfinished clusters are left out"]


def _choose_column(header: list[str], rows: list[Row], wanted: str | None) -> int:
    names = [column_name(name) for name in header]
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
