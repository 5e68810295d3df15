"""Putting another study or draft on the screen."""

from functools import partial
from pathlib import Path

from arztui.workbench.actions.front import Front
from arztui.workbench.actions.leaving import unless_work_is_lost
from arztui.workbench.widgets.dialogs import PathPrompt


def ask_open(front: Front) -> None:
    text = "A scenario file, a bundled name, a network file, a results folder or a run's .npz."
    front.ask(PathPrompt("Open", text, accept=partial(open_path, front)))


def open_path(front: Front, path: Path) -> None:
    show = partial(front.show_panel, "Network")
    unless_work_is_lost(front, "open", partial(front.state.open, str(path), show))


def recover_edits(front: Front, folder: Path) -> None:
    recover = partial(front.state.recover_edits, folder, partial(front.show_panel, "Scenario"))
    unless_work_is_lost(front, "recover", recover, runs=False)
