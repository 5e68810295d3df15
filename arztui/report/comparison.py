"""The report of --compare."""

from collections.abc import Iterator

from rich.console import RenderableType

from arztui.drawing.distribution import comparison_plot
from arztui.drawing.numbers import conclusion, estimate
from arztui.drawing.palette import as_text
from arztui.report.tables import PLOT_HEIGHT, PLOT_WIDTH, Cells, table, text
from arztui_engine.analysis.comparison import Comparison


def comparison_report(comparison: Comparison, width: int) -> Iterator[RenderableType]:
    entries, rows = comparison.entries, list[Cells]()
    for entry in entries:
        found = entry.findings
        sizes, cutoff = found.sizes, estimate(found.cutoff, "s_c", 0)
        fits = (estimate(fit).replace(" [", "\n[") for fit in (sizes.slope, sizes.likelihood))
        judged = conclusion(sizes.likelihood, found.health.warnings)
        rows.append([entry.label, found.clusters, *fits, cutoff.replace(" [", "\n["), judged])
    columns = ["results ", "clusters", "slope [95%]", "alpha [95%]", "S_c [95%]", "power law? "]
    yield from (table("Cluster sizes side by side", columns, rows), "")
    if plot := comparison_plot(entries, min(width, PLOT_WIDTH), PLOT_HEIGHT):
        yield from (as_text(plot), "")
    for entry in entries:
        case, warnings = entry.case, entry.findings.health.warnings
        facts = [f"{case.roads or 0:,} {'links' if case.measured else 'roads'}", entry.criterion]
        facts.append(f"samples of {entry.sampling}")
        facts += [f"adjacency: {case.measured.adjacency}"] if case.measured else []
        facts += [f"warnings: {', '.join(warnings)}"] if warnings else []
        yield text(f"{entry.label}: {'; '.join(facts)}.")
    yield ""
    advice = dict.fromkeys(words for entry in entries for words in entry.findings.health.advice)
    incomplete = [
        f"{one.path} is incomplete." for one in comparison.results if not one.summary.complete
    ]
    for sentence in (*comparison.differences, *advice, *incomplete):
        yield text(sentence, "yellow")
