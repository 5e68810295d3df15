"""One run on its network, frame by frame."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from arztui.drawing.numbers import moment
from arztui.figures.maps import TrafficMap
from arztui.figures.page import add_footer, fix_layout
from arztui_engine.analysis.congestion import Criterion
from arztui_engine.recording import Recording

MOST_FRAMES = 150


def _palette(frame: Image.Image) -> Image.Image:
    """A frame has every colour in its bar and legend. One palette for all keeps them steady."""
    palette = frame.quantize(method=Image.Quantize.MAXCOVERAGE)
    colours = np.array(palette.getpalette(), np.uint8).reshape(-1, 3)
    colours[colours.min(axis=1) > 240] = 255  # or the page would be tinted
    palette.putpalette(colours.tobytes())
    return palette


def frames(run: Recording, criterion: Criterion) -> Iterator[Image.Image]:
    """Evenly spaced over the samples that have readings."""
    known = np.flatnonzero(~run.gaps)
    samples = known[:: -(-len(known) // MOST_FRAMES)]
    figure = Figure((5, 4.2), dpi=128, layout="constrained")
    canvas: Any = FigureCanvasAgg(figure)
    axes = figure.add_subplot()
    traffic = TrafficMap(axes, run, criterion, zoom=1.8)
    title = axes.set_title(moment(run, 0), loc="left")
    add_footer(figure, *traffic.explain(figure, [axes], samples))
    fix_layout(figure)
    title.set_text("")
    canvas.draw()
    background, palette = np.array(canvas.buffer_rgba()), None
    for sample in samples:
        pixels = np.asarray(canvas.buffer_rgba())
        pixels[:] = background
        title.set_text(moment(run, sample))
        for artist in (*traffic.show(sample), title):
            axes.draw_artist(artist)
        frame = Image.fromarray(pixels).convert("RGB")
        palette = palette or _palette(frame)
        yield frame.quantize(palette=palette, dither=Image.Dither.NONE)
