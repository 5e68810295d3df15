"""The parts of a report that only measured speeds have."""

from collections.abc import Iterator

from rich.console import RenderableType

from arztui.drawing.numbers import conclusion, estimate
from arztui.report.tables import Cells, section, text
from arztui_engine.analysis.findings import Findings

MOST_DAYS = 40


def days_report(found: Findings) -> Iterator[RenderableType]:
    if len(found.days) < 2:
        return
    rows: list[Cells] = [
        [
            day.day,
            day.clusters,
            estimate(day.slope),
            estimate(day.likelihood),
            conclusion(day.likelihood, found.health.warnings),
        ]
        for day in found.days[:MOST_DAYS]
    ]
    columns = ["day ", "fitted", "slope [95%]", "alpha [95%]", "power law? "]
    yield from section("Sizes on each day", columns, rows)
    if len(found.days) > MOST_DAYS:
        yield text(f"--json and --export have all {len(found.days):,} days.")
