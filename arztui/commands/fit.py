"""--fit"""

from argparse import Namespace
from pathlib import Path

import numpy as np

from arztui.output import Output
from arztui.report.study import fit_report
from arztui_engine.analysis.clusters.catalogue import Sample
from arztui_engine.analysis.fits.slope import histogram
from arztui_engine.inputs.sizes import read_sizes
from arztui_engine.study.summary import describe


def run(options: Namespace, output: Output) -> int:
    sizes, notes = read_sizes(Path(options.fit), options.column)
    for note in notes:
        output.note(f"{options.fit}: {note}")
    fits = describe(Sample(sizes, np.zeros_like(sizes), 1), independent=True)
    result = {"n": len(sizes), **fits, "histogram": histogram(sizes).counts.tolist()}
    if output.json:
        output.show_json(result)
    else:
        output.show(*fit_report(result, output.console.width))
    return 0
