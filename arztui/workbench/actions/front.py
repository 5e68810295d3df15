"""What an action may ask of the app."""

from collections.abc import Callable
from typing import Protocol

from arztui.workbench.model.state import State
from arztui.workbench.widgets.dialogs import Dialog

Then = Callable[[], object]


class Front(Protocol):
    state: State

    def ask(self, dialog: Dialog) -> None: ...

    def show_panel(self, title: str) -> None: ...

    def run_in_terminal(self, command: list[str]) -> None: ...

    def leave(self, keep: bool) -> None: ...
