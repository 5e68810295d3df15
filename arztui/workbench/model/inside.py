"""The cells of the run on screen, which is simulated again for them."""

import threading
from typing import NamedTuple

from arztui.workbench.model.background import Background
from arztui_engine.errors import InputError, RunError
from arztui_engine.recording import Recording
from arztui_engine.run import Run
from arztui_engine.study.replay import with_cells


class Detail(NamedTuple):
    run: Recording  # with its cells, once they are there
    lack: str = ""  # otherwise why not


class Inside:
    """Holds one run's cells at a time, since they are large."""

    def __init__(self, background: Background) -> None:
        self._background = background
        self._of: Recording | None = None
        self._found: Detail | None = None
        self._stop = threading.Event()
        self._question = 0

    def of(self, run: Recording, complete: bool) -> Detail:
        if not isinstance(run, Run) or run.cell_density is not None:
            return Detail(run)
        if not complete:
            return Detail(run, "once the run is done")
        if run is not self._of:
            self.drop()
            self._of, self._question = run, self._question + 1
        stop = self._stop

        def simulate() -> None:
            try:
                found = Detail(with_cells(run, stop))
            except (InputError, RunError) as error:
                found = Detail(run, str(error))
            if not stop.is_set():
                self._found = found

        self._background.ask("cells", None, self._question, simulate)
        found = self._found
        return found if found and found.run.density is run.density else Detail(run, "simulating…")

    def drop(self) -> None:
        self._stop.set()
        self._of, self._found, self._stop = None, None, threading.Event()
