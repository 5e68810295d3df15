"""What --full adds to a study's report: every fit, at every threshold."""

from collections.abc import Iterator

from rich.console import RenderableType

from arztui.drawing.cautions import cautions, unfinished_words
from arztui.drawing.numbers import (
    ALTERNATIVES,
    NO_FIT,
    conclusion,
    counted,
    cutoff_text,
    estimate,
    fit_range,
    nu_text,
    percent,
    probability,
    ratios,
    threshold_text,
    verdict,
)
from arztui.drawing.sweep import short_label
from arztui.report.measured import days_report
from arztui.report.tables import Cells, section, text
from arztui_engine.analysis.findings import Findings
from arztui_engine.analysis.fits.sample import NoFit
from arztui_engine.analysis.summary import Summary

Entries = list[tuple[tuple[str, str], Findings]]
_CASE = ("case ", "thr.")


def detailed_tables(summary: Summary) -> Iterator[RenderableType]:
    # One row for each case and threshold; a case is named on its first.
    entries = [
        ((short_label(case.label) if index == 0 else "", threshold_text(entry.threshold)), entry)
        for case in summary.cases
        for index, entry in enumerate(case.thresholds)
        if case.runs
    ]
    yield from _tests(entries)
    if any(entry.clusters for _, entry in entries):
        yield from _durations(entries, summary.cases[0].in_minutes)
        yield from _slopes(entries)
    yield from _health(entries)
    yield from _scaling(summary)
    yield from days_report(summary.cases[0].thresholds[0])


def detailed_words(summary: Summary) -> Iterator[RenderableType]:
    if any(case.thresholds[0].clusters for case in summary.cases):
        yield ""
        yield from _verdicts(summary)
    yield ""
    yield from map(text, _notes(summary))


def _slopes(entries: Entries) -> Iterator[RenderableType]:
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
    return section("Sizes: the paper's binned slope", columns, rows, len(_CASE))


def _health(entries: Entries) -> Iterator[RenderableType]:
    rows = [
        [
            *name,
            percent(entry.congested_share),
            percent(entry.health.stuck),
            ", ".join(entry.health.warnings) or "none",
        ]
        for name, entry in entries
    ]
    return section(
        "Health of the traffic", [*_CASE, "congested", "stuck", "warnings "], rows, len(_CASE)
    )


def _likelihood_cells(entry: Findings) -> Cells:
    if not (fit := entry.sizes.likelihood):
        return [NO_FIT, "", "", "", ""]
    judged = conclusion(fit, entry.health.warnings)
    return [estimate(fit), fit.x_min or "", fit.n_tail or "", probability(fit.p), judged]


def _tests(entries: Entries) -> Iterator[RenderableType]:
    fits = [[*name, *_likelihood_cells(entry)] for name, entry in entries]
    compared = [
        [*name, *ratios(entry.sizes.likelihood), cutoff_text(entry)] for name, entry in entries
    ]
    columns = [*_CASE, "alpha [95%]", "x_min", "tail", "p", "power law? "]
    yield from section("Sizes: likelihood fit", columns, fits, len(_CASE))
    yield from section(
        "Sizes: log-likelihood ratio (p), positive for the power law; cut-off size",
        [*_CASE, *ALTERNATIVES.values(), "S_c [95%]"],
        compared,
        len(_CASE),
    )


def _durations(entries: Entries, in_minutes: bool) -> Iterator[RenderableType]:
    rows = []
    for name, entry in entries:
        spans = entry.durations.spans
        judged = conclusion(spans.likelihood, entry.health.warnings)
        longest = [f"{entry.durations.longest * entry.durations.interval:,.6g}"] * in_minutes
        rows.append([*name, *longest, estimate(spans.slope), estimate(spans.likelihood), judged])
    columns = [*_CASE, *["longest"] * in_minutes, "slope [95%]", "alpha [95%]", "power law? "]
    title = "Durations: recovery times, in minutes" if in_minutes else "Durations, in samples"
    return section(title, columns, rows, len(_CASE))


def _scaling(summary: Summary) -> Iterator[RenderableType]:
    rows = [
        [
            one.label,
            threshold_text(one.threshold),
            estimate(one.slope),
            nu_text(summary, one),
            ", ".join(one.warnings),
        ]
        for one in summary.scaling
        if one.slope or one.cutoff
    ]
    columns = ["with ", "thr.", "common slope\nin S/sqrt(N)", "nu in\nS_c ~ N^nu", "warnings "]
    return section("Scaling over the regular lattices", columns, rows)


def criterion_words(summary: Summary) -> str:
    first, *rest = (case.thresholds[0].evidence.view.criterion for case in summary.cases)
    if any(other != first for other in rest):
        return "the first threshold of each case"
    return f"threshold {first.threshold:g} ({first.measure} {first.side} it)"


def _verdicts(summary: Summary) -> Iterator[RenderableType]:
    yield text(f"Verdicts at {criterion_words(summary)}", "bold cyan")
    for case in (case for case in summary.cases if case.runs):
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


def _notes(summary: Summary) -> Iterator[str]:
    cases = summary.cases
    first = [case.thresholds[0] for case in cases]
    if early := sum(entry.warm_up_clusters for entry in first):
        every = counted(sum(entry.clusters for entry in first), "cluster")
        times = " or ".join(f"{time:g}" for time in sorted({c.warm_up for c in cases} - {0})[:5])
        yield f"Counted but not fitted: {early:,} of {every}, from the warm-up before t = {times}."
    if words := unfinished_words(summary):
        which = "cut by a gap or an end" if cases[0].measured else "still alive at the end"
        yield f"A cluster is unfinished if it is {which}, so its size is a lower bound."
        if words not in cautions(summary):
            yield words
    errors = [case.mass_error for case in cases if case.mass_error is not None and not case.leak]
    if errors:
        yield f"Mass error under the flux closure: at most {max(errors):.0e} of capacity."
