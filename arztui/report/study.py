"""A study's report: the answer, a table and a plot, and on request all the rest."""

import shlex
from collections.abc import Iterator

from rich.console import RenderableType

from arztui.drawing.answer import answer
from arztui.drawing.cautions import cautions, is_teaching
from arztui.drawing.distribution import summary_plot
from arztui.drawing.measured import adjacency_words, described
from arztui.drawing.numbers import counted
from arztui.drawing.palette import as_text
from arztui.drawing.sweep import families_by_key, short_label
from arztui.report.details import criterion_words, detailed_tables, detailed_words
from arztui.report.glossary import glossary
from arztui.report.overview import overview
from arztui.report.sweep import sweep_plots, sweep_table
from arztui.report.tables import (
    PLOT_HEIGHT,
    PLOT_WIDTH,
    SHORT_PLOT_HEIGHT,
    Verbatim,
    paragraph,
    text,
    warnings,
)
from arztui.report.trips import trips_answer, trips_details, trips_overview
from arztui_engine.analysis.summary import CaseSummary, Summary


def study_report(summary: Summary, place: str, width: int, full: bool) -> Iterator[RenderableType]:
    yield from _heading(summary, place)
    yield from trips_answer(summary)
    yield from paragraph(answer(summary))
    yield from warnings(cautions(summary))
    yield from _context(summary, place, full)
    cases = [case for case in summary.cases if case.runs]
    if not cases:
        return
    if full:
        yield from trips_details(summary)
        yield from detailed_tables(summary)
        yield from _distribution(summary, width, PLOT_HEIGHT)
        yield from sweep_table(summary)
        yield from sweep_plots(summary, list(families_by_key(summary)), width, PLOT_HEIGHT)
        yield from detailed_words(summary)
        yield from glossary([found for case in cases for found in case.thresholds], shuffled=True)
        return
    if any(case.trips for case in cases):
        yield from trips_overview(summary)
    else:
        several = len(summary.cases) > 1
        named = [(short_label(case.label) * several, case.thresholds[0]) for case in cases]
        yield from overview(f"Cluster sizes at {criterion_words(summary)}", named, width)
    yield from _one_plot(summary, width)
    yield ""
    firsts = [case.thresholds[0] for case in cases]
    yield from glossary(firsts, shuffled=any(_has_remarks(summary, case) for case in cases))
    yield text("--full gives every table.", "dim")


def _heading(summary: Summary, place: str) -> Iterator[RenderableType]:
    runs = sum(case.runs for case in summary.cases)
    content = "measured speeds" if summary.cases[0].measured else counted(runs, "run")
    only = [case.label for case in summary.cases] if len(summary.cases) == 1 else []
    yield text(f"{', '.join(dict.fromkeys([summary.name, *only]))}: {content} in {place}", "bold")
    if not summary.complete:
        planned = counted(summary.planned_runs, "run")
        yield text(
            f"Incomplete: {runs:,} of {planned}. --batch on this folder does the rest.", "yellow"
        )


def _has_remarks(summary: Summary, case: CaseSummary) -> bool:
    """In the short report: on the null model, and on each measured day."""
    return bool((len(summary.cases) == 1 or case.measured) and case.thresholds[0].sizes.likelihood)


def _context(summary: Summary, place: str, full: bool) -> Iterator[RenderableType]:
    """What the answer rests on, and where to go from here."""
    alone = len(summary.cases) == 1
    for one in summary.cases:
        if not full and _has_remarks(summary, one):
            start = "" if alone else f"{one.label}: "
            yield from (text(start + remark) for remark in one.thresholds[0].remarks())
    if records := [one.measured for one in summary.cases if one.measured]:
        lines = [*(described(records[0]) if full else ()), *map(adjacency_words, records)]
        yield from map(text, dict.fromkeys(lines))
        yield text("Another adjacency can give other clusters, and another verdict.")
    case = summary.cases[0].thresholds[0].evidence.case
    if is_teaching(summary):
        yield Verbatim(f"A teaching scenario, to be watched: arztui {shlex.quote(place)}")
        yield text(case.guide)
    elif (
        case.network.kind == "file"
        and not case.has_demand
        and not any(one.thresholds[0].evidence.case.trips.duration for one in summary.cases)
    ):
        yield text("Without trips, a city settles and stays so. For jams that come and go, run:")
        yield Verbatim(f"  arztui --batch rush-hour --network {shlex.quote(case.network.path)}")


def _one_plot(summary: Summary, width: int) -> Iterator[RenderableType]:
    common = summary.common(summary.first_threshold)
    if summary.sweeps and not (common and common.slope):
        yield from sweep_plots(summary, [summary.sweeps[-1].key], width, SHORT_PLOT_HEIGHT + 2)
    elif any(case.thresholds[0].sizes.slope for case in summary.cases) or (common and common.slope):
        yield from _distribution(summary, width, SHORT_PLOT_HEIGHT)


def _distribution(summary: Summary, width: int, height: int) -> Iterator[RenderableType]:
    if plot := summary_plot(summary, min(width, PLOT_WIDTH), height):
        yield from ("", as_text(plot))
