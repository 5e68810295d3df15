"""What must be said wherever a study's answer is."""

from collections.abc import Iterator

from arztui.drawing.numbers import FEW_RUNS, counted, percent, span
from arztui_engine.analysis.health import MOST_UNFINISHED
from arztui_engine.analysis.summary import Summary


def cautions(summary: Summary) -> list[str]:
    shares = _unfinished_shares(summary)
    unfinished = [unfinished_words(summary)] if max(shares, default=0) >= MOST_UNFINISHED else []
    return [*_health(summary), *unfinished, *_few_blocks(summary), *_leaks(summary)]


def is_teaching(summary: Summary) -> bool:
    return bool(summary.cases[0].thresholds[0].evidence.case.guide)


def _health(summary: Summary) -> Iterator[str]:
    first = [words for case in summary.cases for words in case.thresholds[0].health.advice]
    yield from dict.fromkeys(first)
    others: dict[str, list[str]] = {}
    for found in (found for case in summary.cases for found in case.thresholds[1:]):
        for words in (words for words in found.health.advice if words not in first):
            others.setdefault(words, []).append(f"{found.threshold:g}")
    for words, thresholds in others.items():
        yield f"At threshold {' and '.join(dict.fromkeys(thresholds))}: {words}"


def _unfinished_shares(summary: Summary) -> list[float]:
    firsts = (case.thresholds[0] for case in summary.cases)
    return [found.unfinished_share for found in firsts if found.clusters]


def unfinished_words(summary: Summary) -> str:
    """Empty if there are no clusters."""
    if not (shares := _unfinished_shares(summary)):
        return ""
    included = {case.fits_include_unfinished for case in summary.cases}
    use = "omit them" if included == {False} else "include them"
    use += " in some cases" * (len(included) > 1)
    return f"Unfinished clusters hold {span(shares, percent)} of all congestion. The fits {use}."


def _few_blocks(summary: Summary) -> Iterator[str]:
    few = [case for case in summary.cases if case.runs and case.blocks < FEW_RUNS]
    if not few:
        return
    block, remedy = few[0].block, ""
    if summary.complete and not (few[0].measured or is_teaching(summary)):
        remedy = " --set run.repeats=60 adds runs."
    estimated = [
        case.blocks
        for case in few
        if any(found.sizes.slope or found.sizes.likelihood for found in case.thresholds)
        or (case.trips and case.trips.incident_cost)
        or any(scaling.slope for scaling in summary.scaling)
    ]
    if several := [count for count in estimated if count > 1]:
        yield (
            f"Intervals from only {counted(min(several), block)} are too narrow, and understate the"
            f" doubt; they need {FEW_RUNS}.{remedy}"
        )
    elif estimated:
        yield f"One {block} gives no intervals.{remedy}"
    elif remedy and any(case.thresholds[0].clusters and not case.trips for case in few):
        yield f"A fit needs more clusters.{remedy}"


def _leaks(summary: Summary) -> Iterator[str]:
    for case in summary.cases:
        if leak := case.leak:
            share = "" if leak.share is None else f", {leak.share:+.2%} of junction throughput"
            yield (
                f"{case.label}: the ghost closure leaks {leak.vehicles:+.3g} vehicles a run"
                f"{share}; the mass error reaches {case.mass_error:.2%} of capacity."
            )
