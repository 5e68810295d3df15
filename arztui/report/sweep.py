"""The part of a report on a sweep."""

from collections.abc import Iterator

from rich.console import RenderableType

from arztui.drawing.numbers import cutoff_text, estimate, percent
from arztui.drawing.palette import as_text
from arztui.drawing.sweep import families_by_key, short_label, sweep_plot, value_text
from arztui.report.tables import PLOT_WIDTH, section, text
from arztui_engine.analysis.summary import Summary
from arztui_engine.text import printable


def sweep_table(summary: Summary) -> Iterator[RenderableType]:
    """All the cases, along the last swept key."""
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
                    cutoff_text(found),
                    percent(found.congested_share) if summary.cases[index].runs else "",
                    ", ".join(found.health.warnings),
                ]
            )
    columns = [*["with "] * grouped, key, "alpha [95%]", "S_c [95%]", "congested", "warnings "]
    yield from section("The sweep", columns, rows, 1 + grouped)


def sweep_plots(
    summary: Summary, keys: list[str], width: int, height: int
) -> Iterator[RenderableType]:
    by_key = families_by_key(summary)
    for key in keys:
        plot = sweep_plot(summary, by_key[key], min(width, PLOT_WIDTH), height)
        yield from ("", text(f"Against {key}", "bold cyan"), as_text(plot))
