"""The words of a report, each explained once, and only where it is used."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from rich.console import RenderableType

from arztui.drawing.numbers import has_cutoff
from arztui.report.tables import text
from arztui_engine.analysis.findings import Findings
from arztui_engine.analysis.fits.sample import NoFit
from arztui_engine.analysis.fits.slope import Slope

if TYPE_CHECKING:
    from arztui_engine.analysis.fits.powerlaw import PowerLawFit

VERDICTS = {
    "plausible": "passes every test",
    "inconclusive": "the data cannot tell",
    "disfavoured": "another law fits better",
    "rejected": "fits badly, or worse than an exponential",
}


def fit_terms(
    slopes: Sequence[Slope | NoFit], fits: Sequence["PowerLawFit | NoFit"], cutoff: bool = False
) -> Iterator[str]:
    if any(slopes):
        yield "Slope: of a line through the binned sizes."
    if any(fits):
        yield "Alpha: the likeliest exponent of their tail."
    if cutoff:
        yield "S_c: the cut-off size, where the test finds one."
    given = {fit.conclusion for fit in fits if fit}
    yield from (f"{word.title()}: {means}." for word, means in VERDICTS.items() if word in given)


def glossary(findings: Sequence[Findings], shuffled: bool = False) -> Iterator[RenderableType]:
    if any(found.clusters for found in findings):
        slopes, fits = [f.sizes.slope for f in findings], [f.sizes.likelihood for f in findings]
        terms = fit_terms(slopes, fits, any(map(has_cutoff, findings)))
        size = "S: a cluster's size, in congested roads times samples."
        null = ["Shuffled: with each road shifted in time at random, as by chance."] * shuffled
        yield text(" ".join([size, *terms, *null]), "dim")
