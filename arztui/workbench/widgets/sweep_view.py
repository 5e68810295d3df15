"""The Statistics panel's view of a sweep: plots against one key, above a table of the cases."""

from arztui.drawing.lines import Line, heading, line, tall
from arztui.drawing.numbers import cutoff_text, estimate, percent
from arztui.drawing.sweep import families_by_key, short_label, sweep_plot
from arztui.workbench.widgets.listing import Column, Listing, cells, titles
from arztui_engine.analysis.summary import Summary


def sweep_view(
    summary: Summary, key: str, note: str, listing: Listing, width: int, height: int
) -> list[Line]:
    columns = (
        Column("case"),
        Column("alpha [95%]", 18, True),
        Column("S_c", 18 if width >= 100 else 6, True),
        Column("congested", 9, True),
        Column(" warnings", 20 if width >= 100 else 10),
    )

    def row(index: int) -> Line:
        case = summary.cases[index]
        found, warnings = case.thresholds[0], case.thresholds[0].health.warnings
        texts = [
            short_label(case.label),
            estimate(found.sizes.likelihood),
            cutoff_text(found, interval=width >= 100),
            percent(found.congested_share) if case.runs else "",
            " " + ", ".join(warnings),
        ]
        return line((cells(columns, texts, width - 1), "warn" if warnings else ""))

    count = len(summary.cases)
    table = [titles(columns, width), *listing.rows(count, row, width, min(count, height // 4))]
    rows = height - len(table) - 1
    picture = sweep_plot(summary, families_by_key(summary)[key], width, rows)
    return [heading(f"Against {key}", width, note), *tall(picture, rows), *table]
