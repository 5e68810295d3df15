"""The share of clusters of at least each size, with the likelihood fit and its rivals."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from arztui.drawing.numbers import counted, estimate, probability
from arztui.figures import captions
from arztui.figures.page import (
    COLOURS,
    add_footer,
    columns_for,
    key,
    name_panels,
    new_panels,
    notice,
)
from arztui.figures.scales import criterion_text, share_log_scales
from arztui_engine.analysis.fits.alternatives import rivals, share_at_least
from arztui_engine.analysis.fits.sample import NoFit
from arztui_engine.analysis.fits.zeta import Tally, at_least
from arztui_engine.analysis.summary import Summary

CURVE_POINTS = 40
DOTS: dict[str, Any] = {"color": "0.55", "marker": "o", "markersize": 2.5, "markeredgewidth": 0}
LAWS: dict[str, dict[str, Any]] = {
    "power": {"label": "power law", "color": "black", "linestyle": "-"},
    "lognormal": {"label": "log-normal", "color": COLOURS[0], "linestyle": "--"},
    "exponential": {"label": "exponential", "color": COLOURS[2], "linestyle": ":"},
    "cutoff": {"label": "power law with cut-off", "color": COLOURS[4], "linestyle": "-."},
}


def _draw_laws(axes: Axes, sizes: Tally, alpha: float, x_min: int) -> None:
    tail = Tally(sizes.values[sizes.values >= x_min], sizes.counts[sizes.values >= x_min])
    x = np.unique(np.geomspace(x_min, 1.5 * tail.values[-1], CURVE_POINTS).round())
    curves = {name: share_at_least(law, x) for name, law in rivals(tail, alpha).items()}
    share = tail.counts.sum() / sizes.counts.sum()
    for name, curve in ({"power": at_least(alpha, x_min, x)} | curves).items():
        axes.plot(x, share * curve, linewidth=1, **LAWS[name])


def ccdf_figure(summary: Summary) -> Figure:
    shown = captions.drawable(summary)
    if not shown:
        return notice(captions.cases_not_drawn(summary, shown))
    figure, panels = new_panels(len(shown), height=2.9)
    points, details = [], []
    for place, (axes, (_, case, found)) in enumerate(zip(panels, shown, strict=True)):
        sizes = Tally(*np.unique(found.sizes.fitted.values.astype(float), return_counts=True))
        points.append((sizes.values, sizes.counts[::-1].cumsum()[::-1] / sizes.counts.sum()))
        axes.plot(*points[-1], linestyle="", **DOTS)
        axes.set_xlabel(captions.SIZE_LABEL)
        if place % columns_for(len(panels)) == 0:
            axes.set_ylabel("share of size $S$ or more")
        count = counted(sizes.counts.sum(), "cluster")
        words = [f"{count}, {criterion_text(found.evidence.view.criterion)}"]
        if isinstance(fit := found.sizes.likelihood, NoFit):
            words.append(f"no fit: {fit.reason}")
        elif fit.alpha and fit.x_min:
            _draw_laws(axes, sizes, fit.alpha, fit.x_min)
            words.append(f"α = {estimate(fit)} for S ≥ {fit.x_min:,}")
            p = f"p = {probability(fit.p)}".replace("= <", "< ") * (fit.p is not None)
            words.append(f"{captions.tested([found])}, {p}".rstrip(", "))
        details.append([*words, captions.unfinished([(case, found)]), captions.warned([found])])
    share_log_scales(panels, points)
    name_panels(panels, [case.label for _, case, _ in shown], details)
    has_fit = any(found.sizes.likelihood for _, _, found in shown)
    notes = [
        "Each law is fitted by maximum likelihood to the same tail. p: the power law's goodness of"
        " fit. A rival that gains nothing lies on the power law." * has_fit,
        captions.unfinished_note([(case, found) for _, case, found in shown]),
        captions.cases_not_drawn(summary, shown),
    ]
    laws = [key(**style, linewidth=1) for style in LAWS.values() if has_fit]
    add_footer(figure, notes, [key("clusters", **DOTS), *laws])
    return figure
