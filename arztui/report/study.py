"""A study's summary as tables, words and a plot."""

from collections.abc import Iterator

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from arztui.drawing.distribution import summary_plot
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
from arztui.report.tables import PLOT_HEIGHT, PLOT_WIDTH, Cells, table, text
from arztui_engine.analysis.findings import Findings
from arztui_engine.analysis.fits.sample import NoFit
from arztui_engine.analysis.scaling import Scaling
from arztui_engine.analysis.summary import Summary

Entries = list[tuple[tuple[str, str], Findings]]
_CASE = ("case ", "thr.")


def study_report(summary: Summary, place: str, width: int) -> Iterator[RenderableType]:
    runs = sum(case.runs for case in summary.cases)
    yield text(f"{summary.name}: {counted(runs, 'run')} in {place}", "bold")
    if not summary.complete:
        planned = summary.planned_runs
        yield text(
            f"Incomplete: {runs:,} of {planned:,} runs. --batch on this folder does the rest.",
            "yellow",
        )

    # One row for each case and threshold; a case is named on its first.
    entries = [
        ((case.label if index == 0 else "", threshold_text(entry.threshold)), entry)
        for case in summary.cases
        for index, entry in enumerate(case.thresholds)
    ]
    for made in (*_tests(entries), _durations(entries), _slopes(entries)):
        yield from ("", made)
    yield ""
    if plot := summary_plot(summary, min(width, PLOT_WIDTH), PLOT_HEIGHT):
        yield from (as_text(plot), "")
    if summary.scaling:
        yield from (_scaling(summary.scaling), "")
    yield from _verdicts(summary)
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


def _likelihood_cells(entry: Findings) -> Cells:
    if not (fit := entry.sizes.likelihood):
        return [NO_FIT, "", "", "", ""]
    return [estimate(fit), fit.x_min or "", fit.n_tail or "", probability(fit.p), conclusion(fit)]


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


def _durations(entries: Entries) -> Table:
    rows = []
    for name, entry in entries:
        spans = entry.durations.spans
        rows.append(
            [*name, estimate(spans.slope), estimate(spans.likelihood), conclusion(spans.likelihood)]
        )
    columns = [*_CASE, "slope [95%]", "alpha [95%]", "power law? "]
    return table("Durations, in samples", columns, rows)


def _scaling(scaling: list[Scaling]) -> Table:
    rows = [
        [threshold_text(one.threshold), estimate(one.slope), estimate(one.cutoff, "nu")]
        for one in scaling
    ]
    columns = ["threshold", "common slope in S/sqrt(N)", "nu in S_c ~ N^nu"]
    return table("Scaling over the regular lattices", columns, rows)


def _verdicts(summary: Summary) -> Iterator[Text]:
    yield text(f"Verdicts at threshold {summary.first_threshold:g}", "bold cyan")
    for case in summary.cases:
        entry = case.thresholds[0]
        slope = entry.sizes.slope
        words = verdict(entry.sizes.likelihood)
        words += f" No slope: {slope.reason}." if isinstance(slope, NoFit) else ""
        yield text(f"{case.label}: {words if entry.clusters else 'No fit: there are no clusters.'}")
        yield from (text(f"  {remark}") for remark in entry.remarks())
    for scaling in summary.scaling[:1]:
        for name, fit in (("slope", scaling.slope), ("cutoff", scaling.cutoff)):
            if isinstance(fit, NoFit):
                yield text(f"Scaling, {name}: no fit: {fit.reason}.")


def _caveats(summary: Summary) -> Iterator[Text]:
    cases = summary.cases
    if shares := [e.unfinished_share for case in cases for e in case.thresholds if e.clusters]:
        span = " to ".join(dict.fromkeys(percent(end) for end in (min(shares), max(shares))))
        included = {case.fits_include_unfinished for case in cases}
        use = "leave them out" if included == {False} else "include them"
        yield text(
            f"Unfinished clusters, still alive at the end, hold {span} of all congestion. The fits"
            f" {use}{' in some cases' if len(included) > 1 else ''}.",
            "yellow" if max(shares) > 0.5 else "",
        )
    if any(case.runs < FEW_RUNS for case in cases):
        yield text(
            f"Intervals resample whole runs: one run gives none, and fewer than {FEW_RUNS} give"
            " rough ones. --set run.repeats=60 adds runs."
        )
    for case in cases:
        if leak := case.leak:
            share = "" if leak.share is None else f", {leak.share:+.2%} of junction throughput"
            yield text(
                f"{case.label}: the ghost closure leaks {leak.vehicles:+.3g} vehicles a run"
                f"{share}; the mass error reaches {case.mass_error:.2%} of capacity.",
                "yellow",
            )
    if errors := [case.mass_error or 0.0 for case in cases if case.runs and not case.leak]:
        yield text(f"Mass error under the flux closure: at most {max(errors):.0e} of capacity.")
