"""Which figures a study gets, and writing them."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from arztui.figures.distributions import compared, per_case, side_by_side
from arztui.figures.network_flow import network_flow_figure
from arztui.figures.networks import ranked_clusters, snapshots
from arztui.figures.page import MOST_PANELS
from arztui.figures.space_time import space_time_figure
from arztui.figures.sweeps import sweep_figure
from arztui_engine.analysis.comparison import Comparison
from arztui_engine.analysis.network_flow import NetworkFlow
from arztui_engine.analysis.space_time import SpaceTime
from arztui_engine.analysis.summary import Summary
from arztui_engine.files import atomic_write
from arztui_engine.recording import Recording
from arztui_engine.study.storage.results import Results

STYLE = {"font.size": 8, "pdf.fonttype": 42, "legend.frameon": False, "legend.fontsize": 7}


def write_figures(figures: Iterator[tuple[str, Figure]], folder: Path) -> list[Path]:
    """They are drawn as they are asked for, and so in our style."""
    written = []
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        for name, figure in figures:
            for suffix in ("png", "pdf"):
                written.append(folder / f"{name}.{suffix}")
                with atomic_write(written[-1]) as file:
                    figure.savefig(file, format=suffix, dpi=300)
    return written


def comparison_figures(comparison: Comparison) -> Iterator[tuple[str, Figure]]:
    yield "comparison", compared(comparison)


def network_flow_figures(run: Recording, curve: NetworkFlow) -> Iterator[tuple[str, Figure]]:
    yield "network-flow", network_flow_figure(run, curve)


def space_time_figures(diagram: SpaceTime) -> Iterator[tuple[str, Figure]]:
    yield "space-time", space_time_figure(diagram)


def study_figures(results: Results, summary: Summary) -> Iterator[tuple[str, Figure]]:
    threshold = summary.first_threshold
    yield "distribution", per_case(summary, threshold)
    if summary.common(threshold):
        yield "collapse", side_by_side(summary, [threshold])
    thresholds = [entry.threshold for entry in summary.cases[0].thresholds]
    yield "thresholds", side_by_side(summary, thresholds[:MOST_PANELS])
    if summary.sweeps:
        yield "sweep", sweep_figure(summary)
    if results.runs:
        key = max(results.runs, key=lambda key: summary.cases[key.case].roads or 0)
        run, view = results.run(*key), summary.cases[key.case].thresholds[0].evidence.view
        yield "snapshots", snapshots(run, view.criterion)
        yield "clusters", ranked_clusters(run, view.criterion.threshold)
