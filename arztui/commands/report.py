"""--report, and the end of a batch."""

from argparse import Namespace
from pathlib import Path

from arztui.commands.options import overrides_of
from arztui.output import Output
from arztui.report.study import study_report
from arztui_engine.analysis.summary import Summary
from arztui_engine.errors import InputError
from arztui_engine.study.storage.export import export_tables
from arztui_engine.study.storage.results import Results, open_results


def run(options: Namespace, output: Output) -> int:
    results = open_results(options.report).reanalysed(overrides_of(options))
    prepare_export(options)
    summary = results.summarised()
    present(results, summary, options, output)
    return 0


def prepare_export(options: Namespace) -> None:
    if options.export:
        try:
            Path(options.export).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"--export {options.export}: not a usable folder: {error.strerror}"
            ) from None


def present(results: Results, summary: Summary, options: Namespace, output: Output) -> None:
    for problem in results.damaged.values():
        output.warn(f"{problem}; it is not counted")
    if results.beyond_repeats:
        output.warn(
            f"{results.path} has {results.beyond_repeats:,} more runs than run.repeats asks for;"
            " they are kept but not counted, until a batch asks for them again"
        )
    if options.export:
        _export(results, summary, Path(options.export), output)
    if output.json:
        output.show_json(summary)
    else:
        output.show(*study_report(summary, str(results.path), output.console.width))


def _export(results: Results, summary: Summary, folder: Path, output: Output) -> None:
    written = export_tables(summary, folder)
    try:
        from arztui.figures.export import export_figures
    except ImportError:
        output.warn("figures need matplotlib, the plots extra: pip install '.[plots]' in the clone")
    else:
        written += export_figures(results, summary, folder)
    output.note(f"wrote to {folder}: {', '.join(path.name for path in written)}")
