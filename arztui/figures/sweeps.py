"""The exponent, the cut-off and the congested share against each swept key."""

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from arztui.drawing.sweep import QUANTITIES, families_by_key, named_ticks, track
from arztui.figures.page import COLOURS, MARKERS, PAGE_WIDTH, as_label
from arztui_engine.analysis.summary import Summary

MOST_KEYS, MOST_FAMILIES = 4, 12
AXIS_LABELS = {"exponent alpha": r"exponent $\alpha$", "S_c": "$S_c$"}


def sweep_figure(summary: Summary) -> Figure:
    by_key = list(families_by_key(summary).items())[:MOST_KEYS]
    figure = Figure((PAGE_WIDTH, 2.9 * len(by_key)), layout="constrained")
    rows = figure.subfigures(len(by_key), squeeze=False)[:, 0]
    for row, (key, families) in zip(rows, by_key, strict=True):
        for axes, quantity in zip(row.subplots(1, len(QUANTITIES)), QUANTITIES, strict=True):
            handles: list[Line2D] = []
            for index, family in enumerate(families[:MOST_FAMILIES]):
                x, y, low, high, warned = track(summary, family, quantity)
                colour, shape = COLOURS[index % len(COLOURS)], MARKERS[index % len(MARKERS)]
                style = {"color": colour, "marker": shape, "markersize": 4, "linewidth": 0.8}
                axes.vlines(x, low, high, color=colour, linewidth=0.6)
                handles += axes.plot(x, y, label=as_label(family.label), **style)
                axes.plot(x[warned > 0], y[warned > 0], linestyle="", mfc="white", **style)
            if ticks := named_ticks(families[0]):
                axes.set_xticks(list(ticks), [as_label(name) for name in ticks.values()])
            axes.set(xlabel=key, ylabel=AXIS_LABELS.get(quantity, quantity))
        hollow = Line2D(
            [], [], color="grey", marker="o", mfc="white", ls="", label="with a warning"
        )
        named = handles if len(families) > 1 else []
        row.legend(handles=[*named, hollow], loc="outside lower center", ncols=3, fontsize=6)
    return figure
