"""The part of a report on a sweep."""

from collections.abc import Iterator

from rich.console import RenderableType

from arztui.drawing.numbers import estimate, percent
from arztui.drawing.palette import as_text
from arztui.drawing.sweep import families_by_key, short_label, sweep_plot, value_text
from arztui.report.tables import PLOT_WIDTH, table, text
from arztui_engine.analysis.summary import Summary
from arztui_engine.text import printable

PLOT_ROWS = 16


def sweep_report(summary: Summary, width: int) -> Iterator[RenderableType]:
    """One table of all the cases, along the last swept key, and a plot for each key."""
    if not (by_key := families_by_key(summary)):
        return
    key, families = list(by_key.items())[-1]
    grouped, rows = len(families) > 1, []
    for family in families:
        for place, (value, index) in enumerate(zip(family.values, family.cases, strict=True)):
            found = summary.cases[index].thresholds[0]
            rows.append(
                [
                    *[short_label(family.label) if place == 0 else ""] * grouped,
                    printable(value_text(value)),
                    estimate(found.sizes.likelihood),
                    estimate(found.cutoff, "s_c", 0),
                    percent(found.congested_share),
                    ", ".join(found.health.warnings),
                ]
            )
    columns = [*["with "] * grouped, key, "alpha [95%]", "S_c [95%]", "congested", "warnings "]
    yield from (table("The sweep", columns, rows), "")
    for key, families in by_key.items():
        yield text(f"Against {key}", "bold cyan")
        yield from (as_text(sweep_plot(summary, families, min(width, PLOT_WIDTH), PLOT_ROWS)), "")
