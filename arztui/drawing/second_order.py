"""Relaxation and fleets in words and as a curve, for --check and the editor."""

import numpy as np

from arztui.drawing.lines import Line, line
from arztui.drawing.plot import Series, scatter
from arztui_engine.scenario.equilibrium import equilibrium_speed, unstable_densities
from arztui_engine.scenario.schema import FleetKeys, ModelKeys, Scenario


def stability(model: ModelKeys) -> str:
    ranges = [f"from {low:.3g} to {high:.3g}" for low, high in unstable_densities(model)]
    return f"unstable at densities {' and '.join(ranges)}" if ranges else "stable at every density"


def second_order_words(case: Scenario) -> list[str]:
    model, fleet, analysis, words = case.model, case.fleet, case.analysis, []
    if model.relaxation:
        words.append(f"relaxation in {model.relaxation:g}: uniform flow is {stability(model)}")
    elif model.equilibrium:
        words.append("model.equilibrium acts only once model.relaxation is above 0.")
    if case.junctions.w == "carry":
        words.append("junctions carry w")
    if fleet != FleetKeys():
        w = fleet.w_at(fleet.automated)
        jam = w ** (1 / model.gamma)
        words.append(
            f"the fleet has w = {w:.3g}: that is its top speed, and it stands at density {jam:.3g}"
        )
        beyond = max(analysis.thresholds) >= (jam if analysis.measure == "density" else w)
        if beyond and analysis.measure == "density":
            words.append("warning: it never gets as dense as the threshold; measure it by speed")
        elif beyond:
            words.append("warning: it is always slower than the threshold; lower that")
    return words


def equilibrium_curve(model: ModelKeys, width: int, height: int) -> list[Line]:
    density = np.linspace(0, 1, 2 * width)
    series = [Series(density, equilibrium_speed(model, density), "heading")]
    for low, high in unstable_densities(model):
        inside = np.linspace(low, high, 2 + int(width * (high - low) / 2))
        series.append(Series(inside, equilibrium_speed(model, inside), "error", "×"))
    mark = [("  ×", "error"), (" unstable", "muted")] * (len(series) > 1)
    plot = scatter(series, width, height - 1)
    return plot and [*plot, line(("↑ speed  → density", "muted"), *mark)]
