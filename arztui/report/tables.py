"""Text and tables for stdout, in which users' text stays text."""

from collections.abc import Sequence

from rich import box
from rich.table import Table
from rich.text import Text

from arztui_engine.text import printable

PLOT_WIDTH, PLOT_HEIGHT = 100, 20
Cells = Sequence[str | int]


def text(words: str, style: str = "") -> Text:
    return Text(printable(words), style)


class Verbatim(str):
    """A line to be copied, which is never wrapped."""


def _cell(column: str, value: str | int) -> Text:
    """Only a column of numbers may break its lines."""
    if isinstance(value, int):
        return text(f"{value:,}")
    return text(value) if column.endswith(" ") else Text("\n").join(map(text, value.split("\n")))


def table(title: str, columns: Sequence[str], rows: Sequence[Cells]) -> Table:
    """A column whose name ends in a space holds words, and is aligned left."""
    made = Table(
        title=text(title, "bold cyan"),
        title_justify="left",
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
