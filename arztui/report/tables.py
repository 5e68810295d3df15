"""Text and tables for stdout, in which users' text stays text."""

from collections.abc import Iterable, Iterator, Sequence

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from arztui.drawing.numbers import NO_FIT
from arztui_engine.text import printable

PLOT_WIDTH, PLOT_HEIGHT, SHORT_PLOT_HEIGHT = 100, 20, 12
Cells = Sequence[str | int]


def text(words: str, style: str = "") -> Text:
    return Text(printable(words), style)


def paragraph(sentences: Iterable[str], style: str = "") -> Iterator[Text]:
    if words := " ".join(sentences):
        yield text(words, style)


def warnings(sentences: Iterable[str]) -> Iterator[Text]:
    return (text(words, "yellow") for words in sentences)


class Verbatim(str):
    """A line to be copied, which is never wrapped."""


def _cell(column: str, value: str | int) -> Text:
    """Only a column of numbers may break its lines."""
    if isinstance(value, int):
        return text(f"{value:,}")
    return text(value) if column.endswith(" ") else Text("\n").join(map(text, value.split("\n")))


def _table(columns: Sequence[str], rows: Sequence[Cells]) -> Table:
    """A column whose name ends in a space holds words, and is aligned left."""
    made = Table(
        box=box.SIMPLE_HEAD,
        pad_edge=False,
        show_edge=False,
        padding=(0, 1, 0, 0),
    )
    for column in columns:
        words = column.endswith(" ")
        made.add_column(
            Text(column.strip()),
            justify="left" if words else "right",
            overflow="fold",
            no_wrap=not words,
        )
    for row in rows:
        made.add_row(*map(_cell, columns, row))
    return made


def section(
    title: str, columns: Sequence[str], rows: Sequence[Cells], names: int = 1
) -> Iterator[RenderableType]:
    """A table under a blank line, less its empty columns; nothing if only the `names` are left."""
    kept = [i for i in range(len(columns)) if any(row[i] not in ("", NO_FIT) for row in rows)]
    if any(i >= names for i in kept):
        yield from ("", text(title, "bold cyan"))
        yield _table([columns[i] for i in kept], [[row[i] for i in kept] for row in rows])
