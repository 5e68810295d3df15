"""Numbers as people and their programs write them."""

import math
import re
from collections.abc import Callable, Sequence

from arztui_engine.errors import InputError, shown

BLANKS = frozenset({"", "null", "none", "na", "nan", "n/a", "#n/a", "-"})
_NUMERIC = re.compile(r"[-+−]?[\d.,'’\s]*\d\.?([eE][-+]?\d+)?|(?i:[-+]?(nan|inf(inity)?))")
_FAILED_NUMBER = re.compile(r"(?i)n/?a|null|none|#.*|[<>~]?\s*\d+\w?")


class StoredNumber(str):
    """A number that a file stores as one, so that its point is a decimal point in any country."""


def looks_numeric(text: str) -> bool:
    """Written as a number in some country, though perhaps not a valid one."""
    return text.isdigit() or bool(_NUMERIC.fullmatch(text))


def is_failed_number(text: str) -> bool:
    """What stands where a number was meant, such as #N/A or <5."""
    return bool(_FAILED_NUMBER.fullmatch(text))


def finite(text: str, where: str, name: str) -> float:
    """One number with a decimal point."""
    try:
        number = math.nan if "_" in text else float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{where}: {name} must be a finite number, not {shown(text)}")
    return number


def whole(text: str, where: str, name: str) -> int:
    number = finite(text, where, name)
    if number != int(number) or number < 0:
        raise InputError(f"{where}: {name} must be a whole number, not {shown(text)}")
    return int(number)


def numbers_in(value: object) -> list[float]:
    """In a tag that anyone may have typed: "30-50" has two; "-1" and a condition after @ none."""
    unconditional = re.sub(r"@[^,;']*", "", str(value))
    found = re.findall(r"(?<![\d.])(?<!^-)(?<!'-)\d{1,9}(?:\.\d+)?", unconditional)
    return [float(number) for number in found]


def _grouped(mark: str) -> Callable[[str], re.Match[str] | None]:
    return re.compile(rf"[-+]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+([^{mark}\d]\d*)?").fullmatch


_GROUPED_BY = {",": _grouped(","), ".": _grouped(".")}
_SPACING = re.compile(r"(?<=\d)[ '’\u00a0\u202f](?=\d{3}(?!\d))")


def parse_numbers(
    texts: Sequence[str], lines: Sequence[int], name: str, usual_mark: str
) -> list[float | None]:
    """A column as finite numbers, with None for blanks. One decimal mark holds for the column.

    `usual_mark` is the decimal mark to expect where the column does not show its own.
    """
    texts = [
        text if _is_plain(text) else _SPACING.sub("", text).replace("−", "-") for text in texts
    ]
    decimal = _decimal_mark(texts, lines, name, usual_mark)
    thousands = "." if decimal == "," else ","
    numbers: list[float | None] = []
    for line, text in zip(lines, texts, strict=True):
        if text.lower() in BLANKS:
            numbers.append(None)
            continue
        if _is_plain(text):
            numbers.append(finite(text, f"line {line}", name))
            continue
        if thousands in text and not _GROUPED_BY[thousands](text):
            raise InputError(
                f"line {line}: {name} is {shown(text)}, but other rows use"
                f" {shown(decimal)} as the decimal mark; use one mark throughout"
            )
        numbers.append(finite(text.replace(thousands, "").replace(",", "."), f"line {line}", name))
    return numbers


def _is_plain(text: str) -> bool:
    return text.isdigit() or isinstance(text, StoredNumber)


def _decimal_mark(texts: Sequence[str], lines: Sequence[int], name: str, usual_mark: str) -> str:
    doubtful = None
    for line, text in zip(lines, texts, strict=True):
        marks = [] if _is_plain(text) else re.findall(r"[.,]", text)
        if not marks or re.search(r"[^\d.,eE+-]", text):
            continue
        last: str = marks[-1]
        if len(set(marks)) == 2 or not _GROUPED_BY[last](text):
            return last
        if len(marks) > 1:
            return "." if last == "," else ","
        # One mark before three digits: a decimal if it is the usual one.
        if last != usual_mark:
            doubtful = doubtful or (line, text)
    if doubtful:
        raise InputError(
            f"line {doubtful[0]}: {name} is {shown(doubtful[1])}, which is ambiguous: the mark"
            " could be a decimal one or group thousands; save without thousands separators"
        )
    return usual_mark
