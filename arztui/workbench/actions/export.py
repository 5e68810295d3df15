"""Exporting the tables and figures of what is on screen."""

from pathlib import Path

from arztui.exporting import Export
from arztui.workbench.actions.front import Front
from arztui.workbench.widgets.dialogs import PathPrompt
from arztui_engine.analysis.space_time import SpaceTime
from arztui_engine.errors import InputError, explain


def export_figures(front: Front, diagram: SpaceTime | None = None, animated: bool = False) -> None:
    """The study as it is analysed on screen, or else only this diagram."""
    state = front.state
    results = state.study.results.reanalysed(state.analysis)
    run, criterion = (
        state.run if state.playback.ready == state.playback.samples else None,
        state.criterion,
    )
    if not (diagram or results.count):
        raise InputError("No run has finished yet, so there is nothing to export.")

    def write(folder: Path) -> None:
        try:
            export = Export(folder, lambda text: state.tell(text, True))
            if diagram:
                if not (diagram.by_cells or diagram.run.scenario.is_measured):
                    state.tell(
                        "The diagram has each road's mean, since its cells are not there.", True
                    )
                export.space_time(diagram)
            else:
                export.study(results, results.summarised(), run, criterion, animated)
            state.tell(export.outcome)
        except Exception as error:  # nobody asks for this answer again
            state.tell(explain(error), True)

    def accept(folder: Path) -> None:
        state.tell(f"Exporting to {folder}…")
        state.background.ask(f"export to {folder}", None, object(), lambda: write(folder))

    what = "this diagram" if diagram else "the study's tables and figures"
    text = f"The folder for {what}. Files of the same names are replaced."
    front.ask(PathPrompt("Export", text, initial="figures", accept=accept))
