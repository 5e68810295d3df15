"""What the figures of sizes say about their cases and fits."""

from collections.abc import Sequence

from arztui.drawing.numbers import counted
from arztui.figures.page import MOST_PANELS
from arztui_engine.analysis.findings import Findings
from arztui_engine.analysis.summary import CaseSummary, Summary

SIZE_LABEL = "cluster size $S$ (roads × samples)"
_WORST_FIRST = ("rejected", "disfavoured", "inconclusive", "untested", "plausible")
Shown = list[tuple[int, CaseSummary, Findings]]


def drawable(summary: Summary, threshold: float | None = None) -> Shown:
    """The cases that have clusters to fit: by default at the first threshold, or their own."""
    found = [
        (index, case, case.at(summary.first_threshold) or case.thresholds[0])
        if threshold is None
        else (index, case, case.at(threshold))
        for index, case in enumerate(summary.cases)
    ]
    shown = [(i, case, one) for i, case, one in found if one and len(one.sizes.fitted.values)]
    return shown[:MOST_PANELS]


def not_drawn(labels: Sequence[str], shown: int) -> str:
    if not labels:
        return ""
    why = "with no finished clusters" + f" or beyond the first {shown}" * (shown == MOST_PANELS)
    more = f" and {len(labels) - 6:,} more" * (len(labels) > 6)
    return f"Not drawn, {why}: {'; '.join(label[:60] for label in labels[:6])}{more}."


def cases_not_drawn(summary: Summary, shown: Shown) -> str:
    drawn = {index for index, _, _ in shown}
    return not_drawn([c.label for i, c in enumerate(summary.cases) if i not in drawn], len(drawn))


def is_refuted(found: Findings) -> bool:
    fit = found.sizes.likelihood
    return fit.conclusion in ("rejected", "disfavoured") if fit else False


def tested(findings: Sequence[Findings]) -> str:
    """What the likelihood test says of the power law in these cases."""
    words = [fit.conclusion if (fit := one.sizes.likelihood) else "untested" for one in findings]
    if len(words) == 1:
        return f"power law {words[0]}"
    counts = (f"{word} in {words.count(word)}" for word in _WORST_FIRST if word in words)
    return f"power law {', '.join(counts)} of {len(words)} cases"


def warned(findings: Sequence[Findings]) -> str:
    words = dict.fromkeys(word for one in findings for word in one.health.warnings)
    return f"warnings: {', '.join(words)}" if words else ""


def unfinished(cases: Sequence[tuple[CaseSummary, Findings]]) -> str:
    sizes = [
        size
        for case, found in cases
        if not case.fits_include_unfinished
        for size in found.sizes.unfinished.tolist()
    ]
    return f"{len(sizes):,} unfinished, up to S = {max(sizes):,}" if sizes else ""


def unfinished_note(cases: Sequence[tuple[CaseSummary, Findings]]) -> str:
    if any(case.fits_include_unfinished and len(one.sizes.unfinished) for case, one in cases):
        return "Unfinished clusters are fitted, in the cases that ask for it."
    return "Unfinished clusters are not fitted." * bool(unfinished(cases))


def error_bars(cases: Sequence[CaseSummary]) -> str:
    ways = dict.fromkeys(
        f"resampling whole {case.block}s"
        if case.blocks > 1
        else f"Poisson counts for {counted(1, case.block)}"
        for case in cases
    )
    return f"Bars: 95%, from {' or '.join(ways)}."
