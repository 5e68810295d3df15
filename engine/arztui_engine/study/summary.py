"""Every statistic of a study, as the plain data of summary.json."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from itertools import chain
from typing import Any

import numpy as np

from arztui_engine.analysis.clusters.catalogue import Catalogue, Sample
from arztui_engine.analysis.fits.cutoff import fit_cutoff_exponent, measure_cutoff
from arztui_engine.analysis.fits.slope import (
    Histogram,
    NoFit,
    fit_common_slope,
    fit_slope,
    histogram,
)
from arztui_engine.scenario.cases import Case
from arztui_engine.scenario.identity import scaling_cases
from arztui_engine.study.storage.results import Results, stored_summary
from arztui_engine.study.storage.runfile import FORMAT

Json = dict[str, Any]
TIMING_FIELDS = ("wall_seconds", "solver_seconds", "cell_steps")


def summarise(results: Results, known: Mapping[int, Json] | None = None) -> Json:
    """`known` holds cases that `summarise_case` has done already."""
    cases = [(known or {}).get(i) or summarise_case(results, i) for i in range(len(results.cases))]
    thresholds = chain(*(case.scenario.analysis.thresholds for case in results.cases))
    scaling = [scaling_at(results, threshold) for threshold in dict.fromkeys(thresholds)]
    return {
        "format": FORMAT,
        "name": results.scenario.name,
        "complete": sum(case["runs"] for case in cases) == results.planned,
        "planned_runs": results.planned,
        "cases": cases,
        "scaling": [entry for entry in scaling if entry],
        "timing": _stored_timing(results),
    }


def _stored_timing(results: Results) -> Json:
    stored = stored_summary(results.path).get("timing")
    values = {name: stored.get(name) for name in TIMING_FIELDS} if isinstance(stored, dict) else {}
    sound = {k: v for k, v in values.items() if isinstance(v, int | float) and 0 <= v < 1e300}
    return dict.fromkeys(TIMING_FIELDS) | sound


def _includes_unfinished(case: Case) -> bool:
    return case.scenario.analysis.unfinished == "include"


def summarise_case(results: Results, index: int) -> Json:
    case = results.cases[index]
    thresholds = case.scenario.analysis.thresholds
    runs = results.digests(index, thresholds)
    leak = None
    if runs and case.scenario.junctions.closure == "ghost":
        leaked, crossed = sum(run.leaked for run in runs), sum(run.crossed for run in runs)
        leak = {"vehicles": leaked / len(runs), "share": leaked / crossed if crossed > 0 else None}
    return {
        "label": case.label,
        "intersections": runs[0].intersections if runs else None,
        "roads": runs[0].roads if runs else None,
        "runs": len(runs),
        "mass_error": max((run.mass_error for run in runs), default=None),
        "leak": leak,
        "fits_include_unfinished": _includes_unfinished(case),
        "thresholds": [
            {"threshold": t, **_clusters(results.catalogue(index, t), _includes_unfinished(case))}
            for t in thresholds
        ],
    }


def _clusters(catalogue: Catalogue, with_unfinished: bool) -> Json:
    rows = catalogue.rows

    def distribution(column: str, **more: object) -> Json:
        sample = catalogue.sample(column, with_unfinished)
        return describe(sample, False, **more) | {
            "histogram": histogram(rows[column][~rows["unfinished"]]).counts.tolist(),
            "unfinished_histogram": histogram(rows[column][rows["unfinished"]]).counts.tolist(),
        }

    return {
        "clusters": len(rows),
        "unfinished": int(rows["unfinished"].sum()),
        "unfinished_share": catalogue.unfinished_share,
        "largest": int(rows["size"].max(initial=0)),
        **distribution("size", cutoff=measure_cutoff(catalogue.sample("size", with_unfinished))),
        "durations": {"longest": int(rows["span"].max(initial=0)), **distribution("span")},
    }


def describe(sample: Sample, independent: bool = False, **more: object) -> Json:
    """Both fits of one distribution. `independent` values do not come in runs."""
    from arztui_engine.analysis.fits.powerlaw import fit_power_law  # scipy is slow to import

    fit = fit_power_law(sample.values, runs=None if independent else sample.run)
    likelihood = NoFit(fit.verdict.removeprefix("no fit: ")) if fit.alpha is None else fit
    return fits_or_reasons(slope=fit_slope(sample, independent), likelihood=likelihood, **more)


def fits_or_reasons(**fits: Any) -> Json:
    """Each fit or null, with the reasons for the nulls under no_fit."""
    reasons = {name: fit.reason for name, fit in fits.items() if isinstance(fit, NoFit)}
    return {n: None if n in reasons else asdict(fit) for n, fit in fits.items()} | {
        "no_fit": reasons
    }


def scaling_at(results: Results, threshold: float) -> Json | None:
    """None unless the regular lattices differ only in size, and all are analysed at `threshold`."""
    indices = scaling_cases(results.cases)
    cases = [results.cases[index] for index in indices]
    if not cases or any(threshold not in case.scenario.analysis.thresholds for case in cases):
        return None
    sizes = [case.scenario.network.size**2 for case in cases]
    samples = [
        results.catalogue(index, threshold).sample("size", _includes_unfinished(case))
        for index, case in zip(indices, cases, strict=True)
    ]
    slope = fit_common_slope(samples, [math.sqrt(size) for size in sizes])
    fits = fits_or_reasons(slope=slope, cutoff=fit_cutoff_exponent(samples, sizes))
    return {"threshold": threshold, "cases": indices, **fits}


def histograms_of(case: Json, distribution: Json) -> tuple[Histogram, Histogram]:
    """From a summary: the clusters that the fits used, and the unfinished ones, over equal bins."""
    finished, unfinished = distribution["histogram"], distribution["unfinished_histogram"]
    counts = np.zeros((2, max(len(finished), len(unfinished))), np.int64)
    counts[0, : len(finished)], counts[1, : len(unfinished)] = finished, unfinished
    return Histogram(counts[0] + counts[1] * case["fits_include_unfinished"]), Histogram(counts[1])
