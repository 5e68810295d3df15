"""A summary as tables, words and a plot."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from arztui.drawing import numbers
from arztui.drawing.distribution import bin_points, slope_line, summary_plot
from arztui.drawing.numbers import (
    ALTERNATIVES,
    FEW_RUNS,
    counted,
    estimate,
    fit_range,
    percent,
    probability,
    ratios,
    verdict,
)
from arztui.drawing.palette import as_text
from arztui.drawing.plot import Series, log_log
from arztui_engine.analysis.fits.slope import Histogram
from arztui_engine.study.summary import Json
from arztui_engine.text import printable

PLOT_WIDTH, PLOT_HEIGHT = 100, 20
RATIOS = "Log-likelihood ratios (p): a positive one favours the power law, if its p is below 0.1."


def _text(text: str, style: str = "") -> Text:
    return Text(printable(text), style)


def _table(title: str, columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> Table:
    """A column whose name ends in a space holds words, and is aligned left."""
    table = Table(
        title=_text(title, "bold cyan"),
        title_justify="left",
        box=box.SIMPLE_HEAD,
        pad_edge=False,
        show_edge=False,
        padding=(0, 1, 0, 0),
    )
    for column in columns:
        words = column.endswith(" ")
        justify = "left" if words else "right"
        table.add_column(column.strip(), justify=justify, overflow="fold", no_wrap=not words)  # type: ignore[arg-type]
    for row in rows:
        table.add_row(*(_text(f"{cell:,}" if isinstance(cell, int) else cell) for cell in row))
    return table


def _likelihood_cells(fit: Json | None) -> list[Any]:
    if not fit:
        return [numbers.NO_FIT, "", "", "", ""]
    return [estimate(fit), fit["x_min"], fit["n_tail"], probability(fit["p"]), fit["conclusion"]]


def study_report(summary: Json, place: str, width: int) -> Iterator[RenderableType]:
    cases = summary["cases"]
    runs = sum(case["runs"] for case in cases)
    yield _text(f"{summary['name']}: {counted(runs, 'run')} in {place}", "bold")
    if not summary["complete"]:
        planned = summary["planned_runs"]
        yield _text(
            f"Incomplete: {runs:,} of {planned:,} runs. --batch on this folder does the rest.",
            "yellow",
        )

    # One row for each case and threshold; a case is named on its first.
    entries = [
        ((case["label"] if index == 0 else "", numbers.threshold_text(entry["threshold"])), entry)
        for case in cases
        for index, entry in enumerate(case["thresholds"])
    ]
    for table in (*_tests(entries), _durations(entries), _slopes(entries)):
        yield from ("", table)
    yield ""
    first = cases[0]["thresholds"][0]["threshold"]
    if plot := summary_plot(summary, first, min(width, PLOT_WIDTH), PLOT_HEIGHT):
        yield from (as_text(plot), "")
    if summary["scaling"]:
        yield from (_scaling(summary["scaling"]), "")
    yield from _conclusions(summary)


Entries = list[tuple[tuple[str, str], Json]]
_CASE = ("case ", "thr.")


def _slopes(entries: Entries) -> Table:
    rows = [
        [
            *name,
            entry["clusters"],
            f"{entry['unfinished']:,} ({percent(entry['unfinished_share'])})",
            estimate(entry["slope"]),
            fit_range(entry["slope"]),
        ]
        for name, entry in entries
    ]
    columns = [*_CASE, "clusters", "unfinished\n(congestion)", "slope [95%]", "over S"]
    return _table("Sizes: the paper's binned slope", columns, rows)


def _tests(entries: Entries) -> tuple[Table, Table]:
    fits = [[*name, *_likelihood_cells(entry["likelihood"])] for name, entry in entries]
    compared = [
        [*name, *ratios(entry["likelihood"]), estimate(entry["cutoff"], "s_c", 0)]
        for name, entry in entries
    ]
    columns = [*_CASE, "alpha [95%]", "x_min", "tail", "p", "power law? "]
    return (
        _table("Sizes: likelihood fit", columns, fits),
        _table(
            "Sizes: log-likelihood ratio (p), positive for the power law; cut-off size",
            [*_CASE, *ALTERNATIVES.values(), "S_c [95%]"],
            compared,
        ),
    )


def _durations(entries: Entries) -> Table:
    rows = []
    for name, entry in entries:
        durations = entry["durations"]
        alpha, *_, conclusion = _likelihood_cells(durations["likelihood"])
        rows.append([*name, estimate(durations["slope"]), alpha, conclusion])
    columns = [*_CASE, "slope [95%]", "alpha [95%]", "power law? "]
    return _table("Durations, in samples", columns, rows)


def _scaling(scaling: list[Json]) -> Table:
    rows = [
        [numbers.threshold_text(s["threshold"]), estimate(s["slope"]), estimate(s["cutoff"], "nu")]
        for s in scaling
    ]
    columns = ["threshold", "common slope in S/sqrt(N)", "nu in S_c ~ N^nu"]
    return _table("Scaling over the regular lattices", columns, rows)


def _conclusions(summary: Json) -> Iterator[Text]:
    cases = summary["cases"]
    yield _text(f"Verdicts at threshold {cases[0]['thresholds'][0]['threshold']:g}", "bold cyan")
    for case in cases:
        entry = case["thresholds"][0]
        slope = "" if entry["slope"] else f" No slope: {entry['no_fit']['slope']}."
        words = verdict(entry) + slope if entry["clusters"] else "No fit: there are no clusters."
        yield _text(f"{case['label']}: {words}")
    for scaling in summary["scaling"][:1]:
        for name, reason in scaling["no_fit"].items():
            yield _text(f"Scaling, {name}: no fit: {reason}.")
    yield _text("")

    shares = [e["unfinished_share"] for case in cases for e in case["thresholds"] if e["clusters"]]
    if shares:
        span = " to ".join(dict.fromkeys(percent(end) for end in (min(shares), max(shares))))
        included = {case["fits_include_unfinished"] for case in cases}
        use = "leave them out" if included == {False} else "include them"
        yield _text(
            f"Unfinished clusters, still alive at the end, hold {span} of all congestion. The fits"
            f" {use}{' in some cases' if len(included) > 1 else ''}.",
            "yellow" if max(shares) > 0.5 else "",
        )
    if any(case["runs"] < FEW_RUNS for case in cases):
        yield _text(
            f"Intervals resample whole runs: one run gives none, and fewer than {FEW_RUNS} give"
            " rough ones. --set run.repeats=60 adds runs."
        )
    for case in cases:
        if leak := case["leak"]:
            share = (
                "" if leak["share"] is None else f", {leak['share']:+.2%} of junction throughput"
            )
            yield _text(
                f"{case['label']}: the ghost closure leaks {leak['vehicles']:+.3g} vehicles a run"
                f"{share}; the mass error reaches {case['mass_error']:.2%} of capacity.",
                "yellow",
            )
    if errors := [case["mass_error"] for case in cases if case["runs"] and not case["leak"]]:
        yield _text(f"Mass error under the flux closure: at most {max(errors):.0e} of capacity.")


def fit_report(result: Json, width: int) -> Iterator[RenderableType]:
    slope, fit = result["slope"], result["likelihood"]
    bins = Histogram(np.array(result["histogram"]))
    series = [Series(*slope_line(slope), "strong"), Series(*bin_points(bins, 1), "series0", "●")]
    yield _text(f"F(S) of {counted(result['n'], 'value')}", "bold")
    yield as_text(log_log(series, min(width, PLOT_WIDTH), PLOT_HEIGHT))
    if slope:
        yield _text(f"Binned slope: {estimate(slope)} over S = {fit_range(slope)}")
    else:
        yield _text(f"Binned slope: no fit: {result['no_fit']['slope']}.")
    if fit:
        yield _text(
            f"Likelihood:   alpha {estimate(fit)}, x_min {fit['x_min']}, {fit['n_tail']:,} in the"
            f" tail, KS {fit['ks']:.4f}, p {probability(fit['p'])}"
        )
        yield _text(RATIOS)
        for law, ratio in zip(ALTERNATIVES.values(), ratios(fit), strict=True):
            yield _text(f"  against {law:<12} {ratio}")
    yield _text(verdict(result), "bold")
