"""--fit"""

from argparse import Namespace
from pathlib import Path

from arztui.output import Output
from arztui.report.sizes import fit_report
from arztui_engine.analysis.distribution import SizesFit
from arztui_engine.inputs.sizes import read_sizes


def run(options: Namespace, output: Output) -> int:
    sizes, notes = read_sizes(Path(options.fit), options.column)
    for note in notes:
        output.note(f"{options.fit}: {note}")
    result = SizesFit.of(sizes)
    if output.json:
        output.show_json(result)
    else:
        output.show(*fit_report(result, output.console.width))
    return 0
