"""What a study found, in plain sentences. docs/statistics.md gives the rule for what to quote."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from arztui.drawing.numbers import counted, estimate, fit_range, percent, span, verdict
from arztui_engine.analysis.findings import Findings
from arztui_engine.analysis.fits.sample import PENDING, NoFit
from arztui_engine.analysis.fits.slope import Slope
from arztui_engine.analysis.scaling import Scaling
from arztui_engine.analysis.summary import CaseSummary, Summary
from arztui_engine.study.published import published

if TYPE_CHECKING:
    from arztui_engine.analysis.fits.powerlaw import PowerLawFit

# A slope and an alpha that are further apart than this disagree.
AGREEMENT = 0.2


def answer(summary: Summary) -> list[str]:
    """Which exponent to quote, and the verdict, with each case at its first threshold.

    It is to be shown with `cautions.cautions`.
    """
    cases = [case for case in summary.cases if case.runs]
    if not cases:
        return ["No run has finished yet."]
    firsts = [case.thresholds[0] for case in cases]
    if not any(found.clusters for found in firsts):
        return ["No fit: there are no clusters, since no road is ever congested."]
    cited = published([case.thresholds[0].evidence.case for case in summary.cases])
    citation = [cited] if cited else []
    if len(summary.cases) == 1:
        return [*_of_one_case(cases[0]), *citation]
    common = summary.common(summary.first_threshold)
    if common and common.slope:
        return [*_of_a_family(summary, common, common.slope, citation), *_outliers(summary)]
    return [*_of_cases(firsts), *citation, *_outliers(summary)]


def to_quote(slope: Slope | NoFit, fit: "PowerLawFit | NoFit", warned: bool = False) -> list[str]:
    """For one sample of sizes: alpha if a power law is plausible, and otherwise no exponent."""
    described = f"{estimate(slope)} over S = {fit_range(slope)}"
    if not fit:
        words = ["The power law is not tested yet." if fit == PENDING else verdict(fit)]
        return words + [f"The slope, {described}, is only an untested description."] * bool(slope)
    if fit.conclusion == "plausible":
        caution = ", and only with the warnings" if warned else ""
        words = [f"Quote alpha = {estimate(fit)} for S from {fit.x_min:,} up{caution}."]
        words.append(fit.verdict)
    else:
        words = [fit.verdict, "So there is no exponent to quote."]
        words += [f"The slope, {described}, only describes the sizes."] * bool(slope)
    if slope and fit.alpha is not None and abs(slope.alpha - fit.alpha) > AGREEMENT:
        words.append(
            f"Alpha ({fit.alpha:.2f}) and the slope ({slope.alpha:.2f}) disagree: alpha weighs"
            f" each cluster from S = {fit.x_min:,} up alike, and the slope each bin of its range."
        )
    return words


def _of_one_case(case: CaseSummary) -> list[str]:
    found = case.thresholds[0]
    slope, fit = found.sizes.slope, found.sizes.likelihood
    if slope or fit or fit == PENDING:
        return to_quote(slope, fit, bool(found.health.warnings))
    roads = "links" if case.measured else "roads"
    return [
        f"On average {percent(found.congested_share)} of the {roads}"
        f" are congested, in {counted(found.clusters, 'cluster')}; S reaches {found.largest:,}.",
        "No fit: too few clusters can be fitted, or they are too alike.",
    ]


def _plausible(found: Findings) -> bool:
    fit = found.sizes.likelihood
    return bool(fit and fit.conclusion == "plausible")


def _tally(findings: Sequence[Findings]) -> str:
    fits = [found.sizes.likelihood for found in findings]
    counts = Counter(fit.conclusion if fit else "untested" for fit in fits)
    if len(counts) == 1:
        return f"A power law is {next(iter(counts))} in every case."
    (first, count), *rest = counts.most_common()
    parts = [f"{first} in {count} of {len(fits)} cases", *(f"{word} in {n}" for word, n in rest)]
    return f"A power law is {', '.join(parts[:-1])} and {parts[-1]}."


def _of_a_family(summary: Summary, common: Scaling, slope: Slope, citation: list[str]) -> list[str]:
    members = [found for i in common.cases if (found := summary.cases[i].at(common.threshold))]
    if all(map(_plausible, members)) and not any(_outliers(summary)):
        meaning = "as the exponent" + ", and only with the warnings" * bool(common.warnings)
    else:
        meaning = "as a description, not as a power law's exponent"
    return [
        f"Quote the lattices' common slope, {estimate(slope)}, {meaning}.",
        *citation,
        _tally([case.thresholds[0] for case in summary.cases if case.runs]),
    ]


def _of_cases(findings: Sequence[Findings]) -> Iterator[str]:
    slopes = [slope.alpha for found in findings if (slope := found.sizes.slope)]
    fits = [fit for found in findings if (fit := found.sizes.likelihood)]
    if fits:
        yield _tally(findings)
    elif any(found.sizes.likelihood == PENDING for found in findings):
        yield "The power law is not tested yet."
    else:
        yield "No fit: no case has enough clusters to test for a power law."
    if alphas := [fit.alpha for fit in fits if fit.alpha and fit.conclusion == "plausible"]:
        warned = any(found.health.warnings for found in findings if _plausible(found))
        caution = ", and only with the warnings" if warned else ""
        yield f"Quote a case's own alpha where it is plausible ({span(alphas)}){caution}."
    elif fits:
        yield "So there is no exponent to quote."
    if slopes:
        yield f"The slope, {span(slopes)}, only describes the sizes."
    pairs = [(found.sizes.slope, found.sizes.likelihood) for found in findings]
    if any(s and f and f.alpha and abs(s.alpha - f.alpha) > AGREEMENT for s, f in pairs):
        yield "Where they disagree, alpha follows the tail's clusters, and the slope all its bins."


def _outliers(summary: Summary) -> Iterator[str]:
    """Lattices of different sizes can line up at a slope that none of them has."""
    for scaling in summary.scaling:
        if scaling.threshold != summary.first_threshold or not (common := scaling.slope):
            continue
        members = (summary.cases[index].at(scaling.threshold) for index in scaling.cases)
        own = [slope for found in members if found and (slope := found.sizes.slope)]
        outside = sum(not _holds(slope, common.alpha) for slope in own)
        if outside > len(own) / 2:
            which = f" with {scaling.label}, {common.alpha:.2f}," if scaling.label else ""
            yield (
                f"The common slope{which} is outside the intervals of {outside} of its"
                f" {counted(len(own), 'lattice')}, so they hardly share one line."
            )


def _holds(slope: Slope, value: float) -> bool:
    if slope.low is None or slope.high is None:
        return abs(slope.alpha - value) <= AGREEMENT
    return slope.low <= value <= slope.high
