"""--report, and the end of a batch."""

from argparse import Namespace
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from arztui.commands.options import overrides_of
from arztui.output import Output
from arztui.report.comparison import comparison_report
from arztui.report.study import study_report
from arztui_engine.analysis.comparison import Comparison
from arztui_engine.analysis.summary import Summary
from arztui_engine.errors import InputError
from arztui_engine.study.storage.export import export_comparison, export_tables
from arztui_engine.study.storage.results import Results, open_results


def run(options: Namespace, output: Output) -> int:
    paths = dict.fromkeys([options.report, *(options.compare or ())])
    studies = {path: open_results(path).reanalysed(overrides_of(options)) for path in paths}
    prepare_export(options)
    summaries = {path: results.summarised() for path, results in studies.items()}
    if not options.compare:
        present(studies[options.report], summaries[options.report], options, output)
        return 0

    comparison = Comparison.of(summaries)
    for results in studies.values():
        _warn_of_runs_left_out(results, output)
    if options.export:
        folder = Path(options.export)
        tables = [export_comparison(comparison, folder)]
        _export(tables, lambda figures: figures.comparison_figures(comparison), folder, output)
    if output.json:
        output.show_json(comparison)
    else:
        output.show(*comparison_report(comparison, output.console.width))
    return 0


def prepare_export(options: Namespace) -> None:
    if options.export:
        try:
            Path(options.export).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"--export {options.export}: not a usable folder: {error.strerror}"
            ) from None


def _warn_of_runs_left_out(results: Results, output: Output) -> None:
    for problem in results.damaged.values():
        output.warn(f"{problem}; it is not counted")
    if results.beyond_repeats:
        output.warn(
            f"{results.path} has {results.beyond_repeats:,} more runs than run.repeats asks for;"
            " they are kept but not counted, until a batch asks for them again"
        )


def present(results: Results, summary: Summary, options: Namespace, output: Output) -> None:
    _warn_of_runs_left_out(results, output)
    if options.export:
        folder = Path(options.export)
        tables = export_tables(results, summary, folder)
        _export(tables, lambda figures: figures.study_figures(results, summary), folder, output)
    if output.json:
        output.show_json(summary)
    else:
        output.show(*study_report(summary, str(results.path), output.console.width))


def _export(tables: list[Path], draw: Callable[[Any], Any], folder: Path, output: Output) -> None:
    """`draw` gets the module of figures, which is there only with matplotlib."""
    written = list(tables)
    try:
        figures = import_module("arztui.figures.export")
    except ImportError:
        output.warn("figures need matplotlib, the plots extra: pip install '.[plots]' in the clone")
    else:
        written += figures.write_figures(draw(figures), folder)
    output.note(f"wrote to {folder}: {', '.join(path.name for path in written)}")
