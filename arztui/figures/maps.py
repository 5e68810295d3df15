"""A network as lines, rings and points, coloured by its traffic."""

import math
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from arztui.drawing.viewport import RING_RADIUS
from arztui.figures.page import key, run_title
from arztui.figures.scales import MISSING, criterion_text, measure_label, stepped_colours
from arztui_engine.analysis.congestion import Criterion
from arztui_engine.analysis.space_time import cell_values
from arztui_engine.arrays import Bools, Floats, Ints, offsets, ragged
from arztui_engine.network.graph import Network
from arztui_engine.network.routes import only_route
from arztui_engine.recording import Recording
from arztui_engine.run import Run

RING_SEGMENTS = 120
TWO_WAY_GAP = 0.09  # in typical roads
MOST_VECTORS = 5000
PANEL_POINTS = 110  # roughly the width of a small map
INCIDENT: dict[str, Any] = {"marker": "X", "color": "black", "markeredgecolor": "white", "ms": 7}


class Shapes:
    """The segments of the network's pieces: whole roads, or each road's `cells`."""

    def __init__(self, network: Network, cells: Ints | None = None) -> None:
        self.network = network
        # On a map, the two sides of a road may have nodes of their own, all but in one place.
        self._is_aside = network.is_two_way | network.geographic
        cells = np.ones(network.roads, np.int64) if cells is None else cells
        each = np.where(network.is_ring, -(-RING_SEGMENTS // cells), 1)
        road, place = ragged(cells * each)
        self.piece = offsets(cells)[road] + place // each[road]
        self.is_point, self.is_ring = network.is_point[road], network.is_ring[road]
        ends = [self.at(road, (place + end) / (cells * each)[road]) for end in (0, 1)]
        self.segments = np.stack(ends, axis=1)

    def at(self, road: Ints, share: Floats) -> Floats:
        """Two-way roads are moved to their right. Rings run anticlockwise from the bottom."""
        network = self.network
        start, end = (network.plane_xy[node[road]] for node in (network.source, network.target))
        along, angle = end - start, 2 * np.pi * share
        right = along[:, ::-1] * (1, -1) / np.maximum(np.hypot(*along.T), 1e-300)[:, None]
        around = np.column_stack([np.sin(angle), -np.cos(angle)])
        aside = TWO_WAY_GAP * right * self._is_aside[road, None]
        aside += RING_RADIUS * around * network.is_ring[road, None]
        return np.asarray(start + along * share[:, None] + aside * network.typical_span)

    def frame(self, axes: Axes, chosen: Bools | None = None) -> float:
        """Show all, or these segments with their surroundings. Returns a line width to suit."""
        points = self.segments.reshape(-1, 2)
        margin = 0.1 * self.network.typical_span
        low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
        if chosen is not None:
            points = self.segments[chosen].reshape(-1, 2)
            reach = 0.55 * np.ptp(points, axis=0).max() + 6 * self.network.typical_span
            centre = (points.min(axis=0) + points.max(axis=0)) / 2
            low, high = np.maximum(low, centre - reach), np.minimum(high, centre + reach)
        # Close-ups are square, so that they line up.
        half = 0.53 * np.maximum(high - low, (high - low).max() * (0.6 if chosen is None else 1))
        x, y = (low + high)[:, None] / 2 + half[:, None] * (-1, 1)
        axes.set(xlim=x, ylim=y, aspect="equal")
        axes.set_axis_off()
        seen = ((self.segments[:, 0] >= low) & (self.segments[:, 0] <= high)).all(axis=1)
        roads = min(self.network.roads, max(int(seen.sum()), 1))
        widest = 6.0
        if self._is_aside.any() and not self.is_point.all():
            widest = max(TWO_WAY_GAP * self.network.typical_span * PANEL_POINTS / half.max(), 0.7)
        return float(np.clip(24 / math.sqrt(roads), 0.25, min(widest, 6)))


class Layer:
    """Some of the segments, at one width."""

    def __init__(self, axes: Axes, shapes: Shapes, width: float, **style: Any) -> None:
        self._shapes = shapes
        dense = len(shapes.segments) > MOST_VECTORS
        self.lines = LineCollection([], linewidth=width, rasterized=dense, **style)
        if shapes.is_ring.any():
            self.lines.set_antialiased(False)  # or the joints would show
        axes.add_collection(self.lines, autolim=False)
        self.points = axes.scatter([], [], s=min(1.2 + width, 6) ** 2, linewidths=0.6)
        self.points.set_zorder(self.lines.get_zorder())

    def show(self, chosen: Bools, colours: Any, hollow: bool = False) -> None:
        """`colours` is one colour, or an array with one for each segment."""
        shapes = self._shapes
        lines, points = chosen & ~shapes.is_point, chosen & shapes.is_point
        each = isinstance(colours, np.ndarray)
        self.lines.set_segments(list(shapes.segments[lines]))
        self.lines.set_color(colours[lines] if each else colours)
        self.points.set_offsets(shapes.segments[points, 0])
        self.points.set_color(colours[points] if each else colours)
        if hollow:
            self.points.set_facecolor("none")


class TrafficMap:
    """Congested roads are wider, and on top. A ring or a lone route shows its cells, if known."""

    def __init__(self, axes: Axes, run: Recording, criterion: Criterion, zoom: float = 1) -> None:
        self._run, self._criterion, self._colours = run, criterion, stepped_colours(criterion)
        self._values, cells, network = criterion.values(run), None, run.network
        inside = cell_values(run, criterion.measure)
        if isinstance(run, Run) and inside is not None and only_route(network):
            self._values, cells = inside, np.diff(run.cell_offset)
        self._by_cells, self._shapes = cells is not None, Shapes(network, cells)
        width = zoom * self._shapes.frame(axes)
        jam_width = width if self._by_cells else max(1.3 * width, 0.7 * zoom)
        self.free = Layer(axes, self._shapes, width, zorder=2)
        self.missing = Layer(axes, self._shapes, 0.7 * width, zorder=1, linestyle=":")
        self.jammed = Layer(axes, self._shapes, jam_width, zorder=3)
        [self._incidents] = axes.plot([], [], linestyle="", zorder=4, **INCIDENT)

    def show(self, sample: int) -> list[Artist]:
        """Returns what has changed, from the bottom up."""
        values, incidents = self._values[sample][self._shapes.piece], self._run.incidents
        colours, missing = self._colours(values), np.isnan(values)
        jammed = self._criterion.congested(values)
        self.missing.show(missing, MISSING, hollow=True)
        self.free.show(~jammed & ~missing, colours)
        self.jammed.show(jammed, colours)
        closed = incidents.road[incidents.active(self._run.time[sample])].astype(np.int64)
        self._incidents.set_data(*self._shapes.at(closed, np.full(len(closed), 0.75)).T)
        layers = self.missing, self.free, self.jammed
        return [*(one for layer in layers for one in (layer.lines, layer.points)), self._incidents]

    def explain(
        self, figure: Figure, panels: list[Axes], samples: Ints
    ) -> tuple[list[str], list[Line2D]]:
        """Adds the colour bar. Returns a caption and a legend for these samples."""
        run, criterion = self._run, self._criterion
        scale = ScalarMappable(Normalize(0, 1), self._colours)
        figure.colorbar(
            scale,
            ax=panels,
            label=measure_label(run, criterion.measure),
            shrink=0.85,
            panchor=False,
        )
        keys = []
        if np.isnan(self._values[samples]).any():
            dot = {"marker": "o", "markerfacecolor": "none", "markersize": 4}
            shape: dict[str, Any] = dot if run.network.is_point.all() else {"linestyle": ":"}
            keys.append(key("no reading", color=MISSING, **shape))
        if any(run.incidents.active(time).any() for time in run.time[samples]):
            keys.append(key("incident", **INCIDENT))
        return [
            f"{run_title(run)}. Red: {criterion_text(criterion)}.",
            "Colours are of cells; clusters go by each road's mean." * self._by_cells,
            "Traffic runs anticlockwise." * bool(run.network.is_ring.any()),
        ], keys
