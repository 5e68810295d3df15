"""The report of --compare."""

from collections.abc import Iterator

from rich.console import RenderableType

from arztui.drawing.answer import answer
from arztui.drawing.cautions import cautions
from arztui.drawing.distribution import comparison_plot
from arztui.drawing.measured import adjacency_words
from arztui.drawing.numbers import counted
from arztui.drawing.palette import as_text
from arztui.report.glossary import glossary
from arztui.report.overview import overview
from arztui.report.tables import (
    PLOT_HEIGHT,
    PLOT_WIDTH,
    SHORT_PLOT_HEIGHT,
    paragraph,
    text,
    warnings,
)
from arztui_engine.analysis.comparison import Comparison, Entry


def comparison_report(comparison: Comparison, width: int, full: bool) -> Iterator[RenderableType]:
    for one in comparison.results:
        summary = one.summary
        yield text(f"{summary.name} in {one.path}", "bold")
        yield from warnings([f"{one.path} is incomplete."] * (not summary.complete))
        yield from paragraph(answer(summary))
        yield from warnings(cautions(summary))
        records = (case.measured for case in summary.cases if case.measured)
        yield from map(text, dict.fromkeys(map(adjacency_words, records)))
    if comparison.differences:
        yield ""
        yield from warnings(comparison.differences)
    entries = [entry for entry in comparison.entries if entry.case.runs]
    named = [(entry.label, entry.findings) for entry in entries]
    yield from overview("Cluster sizes side by side", named, width)
    height = PLOT_HEIGHT if full else SHORT_PLOT_HEIGHT
    if plot := comparison_plot(entries, min(width, PLOT_WIDTH), height):
        yield from ("", as_text(plot))
    yield ""
    if full:
        yield from (text(f"{entry.label}: {'; '.join(_facts(entry))}.") for entry in entries)
    yield from glossary([entry.findings for entry in entries])
    if not full:
        yield text("--full adds each case's size, criterion and sampling.", "dim")


def _facts(entry: Entry) -> Iterator[str]:
    yield counted(entry.case.roads or 0, "link" if entry.case.measured else "road")
    yield counted(entry.findings.clusters, "cluster")
    yield entry.criterion
    yield f"samples of {entry.sampling}"
    if raised := entry.findings.health.warnings:
        yield f"warnings: {', '.join(raised)}"
