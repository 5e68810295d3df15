"""A study's summary as tables, words and a plot."""

import shlex
from collections.abc import Iterator

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from arztui.drawing.distribution import summary_plot
from arztui.drawing.measured import described
from arztui.drawing.numbers import (
    ALTERNATIVES,
    FEW_RUNS,
    NO_FIT,
    conclusion,
    counted,
    estimate,
    fit_range,
    percent,
    probability,
    ratios,
    threshold_text,
    verdict,
)
from arztui.drawing.palette import as_text
from arztui.report.measured import days_report
from arztui.report.sweep import sweep_report
from arztui.report.tables import PLOT_HEIGHT, PLOT_WIDTH, Cells, Verbatim, table, text
from arztui.report.trips import trips_report
from arztui_engine.analysis.findings import Findings
from arztui_engine.analysis.fits.sample import NoFit
from arztui_engine.analysis.scaling import Scaling
from arztui_engine.analysis.summary import Summary

Entries = list[tuple[tuple[str, str], Findings]]
_CASE = ("case ", "thr.")


def study_report(summary: Summary, place: str, width: int) -> Iterator[RenderableType]:
    runs = sum(case.runs for case in summary.cases)
    measured = summary.cases[0].measured
    content = "measured speeds" if measured else counted(runs, "run")
    yield text(f"{summary.name}: {content} in {place}", "bold")
    if measured:
        yield from map(text, described(measured))
        yield text("Another adjacency can give other clusters, and another verdict.")
    if not summary.complete:
        planned = summary.planned_runs
        yield text(
            f"Incomplete: {runs:,} of {planned:,} runs. --batch on this folder does the rest.",
            "yellow",
        )

    if any(case.trips for case in summary.cases):
        yield ""
        yield from trips_report(summary)
    # One row for each case and threshold; a case is named on its first.
    entries = [
        ((case.label if index == 0 else "", threshold_text(entry.threshold)), entry)
        for case in summary.cases
        for index, entry in enumerate(case.thresholds)
    ]
    for made in (
        *_tests(entries),
        _durations(entries, summary.cases[0].in_minutes),
        _slopes(entries),
        _health(entries),
    ):
        yield from ("", made)
    yield ""
    if plot := summary_plot(summary, min(width, PLOT_WIDTH), PLOT_HEIGHT):
        yield from (as_text(plot), "")
    if summary.scaling:
        yield from (_scaling(summary.scaling), "")
    yield from days_report(summary.cases[0].thresholds[0])
    yield from sweep_report(summary, width)
    yield from _verdicts(summary)
    yield from _advice(summary)
    yield text("")
    yield from _caveats(summary)


def _slopes(entries: Entries) -> Table:
    rows: list[Cells] = [
        [
            *name,
            entry.clusters,
            f"{entry.unfinished:,} ({percent(entry.unfinished_share)})",
            estimate(entry.sizes.slope),
            fit_range(entry.sizes.slope),
        ]
        for name, entry in entries
    ]
    columns = [*_CASE, "clusters", "unfinished\n(congestion)", "slope [95%]", "over S"]
    return table("Sizes: the paper's binned slope", columns, rows)


def _health(entries: Entries) -> Table:
    rows = [
        [
            *name,
            percent(entry.congested_share),
            percent(entry.health.stuck),
            ", ".join(entry.health.warnings) or "none",
        ]
        for name, entry in entries
    ]
    return table("Health of the traffic", [*_CASE, "congested", "stuck", "warnings "], rows)


def _likelihood_cells(entry: Findings) -> Cells:
    if not (fit := entry.sizes.likelihood):
        return [NO_FIT, "", "", "", ""]
    judged = conclusion(fit, entry.health.warnings)
    return [estimate(fit), fit.x_min or "", fit.n_tail or "", probability(fit.p), judged]


def _tests(entries: Entries) -> tuple[Table, Table]:
    fits = [[*name, *_likelihood_cells(entry)] for name, entry in entries]
    compared = [
        [*name, *ratios(entry.sizes.likelihood), estimate(entry.cutoff, "s_c", 0)]
        for name, entry in entries
    ]
    columns = [*_CASE, "alpha [95%]", "x_min", "tail", "p", "power law? "]
    return (
        table("Sizes: likelihood fit", columns, fits),
        table(
            "Sizes: log-likelihood ratio (p), positive for the power law; cut-off size",
            [*_CASE, *ALTERNATIVES.values(), "S_c [95%]"],
            compared,
        ),
    )


def _durations(entries: Entries, in_minutes: bool) -> Table:
    rows = []
    for name, entry in entries:
        spans = entry.durations.spans
        judged = conclusion(spans.likelihood, entry.health.warnings)
        longest = [f"{entry.durations.longest * entry.durations.interval:,.6g}"] * in_minutes
        rows.append([*name, *longest, estimate(spans.slope), estimate(spans.likelihood), judged])
    columns = [*_CASE, *["longest"] * in_minutes, "slope [95%]", "alpha [95%]", "power law? "]
    title = "Durations: recovery times, in minutes" if in_minutes else "Durations, in samples"
    return table(title, columns, rows)


def _scaling(scaling: list[Scaling]) -> Table:
    grouped = any(one.label for one in scaling)
    rows = [
        [
            *[one.label] * grouped,
            threshold_text(one.threshold),
            estimate(one.slope),
            estimate(one.cutoff, "nu"),
            ", ".join(one.warnings),
        ]
        for one in scaling
    ]
    columns = ["thr.", "common slope\nin S/sqrt(N)", "nu in\nS_c ~ N^nu", "warnings "]
    return table("Scaling over the regular lattices", ["with "] * grouped + columns, rows)


def _verdicts(summary: Summary) -> Iterator[Text]:
    measure, threshold = criterion = summary.cases[0].thresholds[0].evidence.view.criterion
    alike = all(case.thresholds[0].evidence.view.criterion == criterion for case in summary.cases)
    where = f"threshold {threshold:g} ({measure} {criterion.side} it)"
    yield text(f"Verdicts at {where if alike else 'the first threshold of each case'}", "bold cyan")
    for case in summary.cases:
        entry = case.thresholds[0]
        slope = entry.sizes.slope
        words = verdict(entry.sizes.likelihood, entry.health.warnings)
        words += f" No slope: {slope.reason}." if isinstance(slope, NoFit) else ""
        yield text(f"{case.label}: {words if entry.clusters else 'No fit: there are no clusters.'}")
        yield from (text(f"  {remark}") for remark in entry.remarks())
    for scaling in summary.scaling[:1]:
        for name, fit in (("slope", scaling.slope), ("cutoff", scaling.cutoff)):
            if isinstance(fit, NoFit):
                yield text(f"Scaling, {name}: no fit: {fit.reason}.")


def _advice(summary: Summary) -> Iterator[RenderableType]:
    findings = [entry for case in summary.cases for entry in case.thresholds]
    for sentence in dict.fromkeys(words for entry in findings for words in entry.health.advice):
        yield text(sentence, "yellow")
    case = findings[0].evidence.case
    if (
        case.network.kind == "file"
        and not case.has_demand
        and not any(e.evidence.case.trips.duration for e in findings)
    ):
        yield text("Without trips, a city settles and stays so. For jams that come and go, run:")
        path = shlex.quote(case.network.path)
        yield Verbatim(f"  arztui --batch rush-hour --network {path}")


def _caveats(summary: Summary) -> Iterator[Text]:
    cases = summary.cases
    if warm_ups := sorted({case.warm_up for case in cases} - {0}):
        first = [case.thresholds[0] for case in cases]
        early, every = (sum(e.warm_up_clusters for e in first), sum(e.clusters for e in first))
        times = " or ".join(f"{time:g}" for time in warm_ups[:5])
        yield text(
            f"{early:,} of {counted(every, 'cluster')} start in the warm-up, before t ="
            f" {times}. They are counted, but not fitted."
        )
    if shares := [e.unfinished_share for case in cases for e in case.thresholds if e.clusters]:
        span = " to ".join(dict.fromkeys(percent(end) for end in (min(shares), max(shares))))
        which = "cut by a gap or an end" if cases[0].measured else "still alive at the end"
        included = {case.fits_include_unfinished for case in cases}
        use = "leave them out" if included == {False} else "include them"
        yield text(
            f"Unfinished clusters, {which}, hold {span} of all congestion. The fits"
            f" {use}{' in some cases' if len(included) > 1 else ''}.",
            "yellow" if max(shares) > 0.5 else "",
        )
    if any(case.blocks < FEW_RUNS for case in cases):
        block = cases[0].block
        yield text(
            f"Intervals resample whole {block}s: one {block} gives none, and fewer than {FEW_RUNS}"
            f" give rough ones.{'' if cases[0].measured else ' --set run.repeats=60 adds runs.'}"
        )
    for case in cases:
        if leak := case.leak:
            share = "" if leak.share is None else f", {leak.share:+.2%} of junction throughput"
            yield text(
                f"{case.label}: the ghost closure leaks {leak.vehicles:+.3g} vehicles a run"
                f"{share}; the mass error reaches {case.mass_error:.2%} of capacity.",
                "yellow",
            )
    errors = [case.mass_error for case in cases if case.mass_error is not None and not case.leak]
    if errors:
        yield text(f"Mass error under the flux closure: at most {max(errors):.0e} of capacity.")
