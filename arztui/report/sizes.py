"""The report on a column of sizes from elsewhere."""

from collections.abc import Iterator

from rich.console import RenderableType

from arztui.drawing.answer import to_quote
from arztui.drawing.distribution import bin_points, slope_line
from arztui.drawing.numbers import (
    ALTERNATIVES,
    counted,
    estimate,
    fit_range,
    probability,
    ratios,
)
from arztui.drawing.palette import as_text
from arztui.drawing.plot import Series, log_log
from arztui.report.glossary import fit_terms
from arztui.report.tables import PLOT_HEIGHT, PLOT_WIDTH, SHORT_PLOT_HEIGHT, paragraph, text
from arztui_engine.analysis.distribution import SizesFit
from arztui_engine.analysis.fits.slope import Histogram, Slope
from arztui_engine.errors import shown
from arztui_engine.inputs.sizes import Source

RATIOS = "Log-likelihood ratios (p): a positive one favours the power law, if its p is below 0.1."


def what_was_read(source: Source) -> str:
    column = f"column {source.column_number}"
    column += f" ({shown(source.column)})" if source.column else ""
    column += f" of sheet {shown(source.sheet)}" if source.sheet else ""
    counts = source.count_column
    histogram = f", as a histogram with the counts in {shown(counts)}" if counts else ""
    return f"read {counted(source.rows, 'row')} of {column}{histogram}"


def fit_report(
    result: SizesFit, source: Source, width: int, full: bool
) -> Iterator[RenderableType]:
    slope, fit, bins = result.slope, result.likelihood, Histogram(result.histogram)
    series = [Series(*slope_line(slope), "strong"), Series(*bin_points(bins, 1), "series0", "●")]
    yield text(f"R{what_was_read(source)[1:]}.", "bold")
    yield from paragraph(to_quote(slope, fit))
    yield ""
    if isinstance(slope, Slope):
        yield text(f"Binned slope: {estimate(slope)} over S = {fit_range(slope)}")
    else:
        yield text(f"Binned slope: no fit: {slope.reason}.")
    if fit:
        yield text(
            f"Likelihood:   alpha {estimate(fit)}, x_min {fit.x_min}, {fit.n_tail:,} in the"
            f" tail, KS {fit.ks:.4f}, p {probability(fit.p)}"
        )
    if fit and full:
        yield text(RATIOS)
        for law, ratio in zip(ALTERNATIVES.values(), ratios(fit), strict=True):
            yield text(f"  against {law:<12} {ratio}")
    yield from ("", text(f"F(S) of {counted(result.n, 'value')}", "bold"))
    height = PLOT_HEIGHT if full else SHORT_PLOT_HEIGHT
    yield from (as_text(log_log(series, min(width, PLOT_WIDTH), height)), "")
    yield from paragraph(["S: a size.", *fit_terms([slope], [fit])], "dim")
    if fit and not full:
        yield text("--full adds the tests against other laws.", "dim")
