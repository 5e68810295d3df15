"""What any study on screen offers. `refresh`, `watch` and `close` wait for the disk."""

import threading
from abc import ABC, abstractmethod
from contextlib import AbstractContextManager

from arztui.workbench.model.news import Tell
from arztui.workbench.model.saver import Saver
from arztui.workbench.model.simulator import Simulator
from arztui_engine.recording import Recording
from arztui_engine.study.plan import Plan, RunKey
from arztui_engine.study.storage.results import Results
from arztui_engine.study.storage.store import Store


class Study(ABC):
    # None for saved results, which are shown as they are.
    plan: Plan | None = None

    def __init__(self, results: Results, jobs: int, tell: Tell) -> None:
        self.results, self._tell = results, tell
        self.simulator = Simulator(self._open_store, self._all_done, jobs, tell)
        self.saver = Saver(results.path, tell)
        self._listing = threading.Lock()

    @property
    def running_all(self) -> bool:
        return self.simulator.running_all

    @property
    def unsaved_runs(self) -> int:
        return 0

    @abstractmethod
    def repeats(self, case: int) -> list[int]:
        """Those that can be shown."""

    @abstractmethod
    def _open_store(self) -> AbstractContextManager[Store]:
        """Where new runs go."""

    @abstractmethod
    def _all_done(self, store: Store) -> None: ...

    def refresh(self) -> None:
        with self._listing:  # or an older listing could replace a newer one
            self.results.refresh()

    def watch(self, key: RunKey) -> Recording:
        self.simulator.watched = key
        self.refresh()
        return self.results.run(*key)

    def run_all(self) -> None:
        self.simulator.run_all()

    def close(self, keep: bool) -> None:
        """With `keep`, runs that are not saved stay for the next start."""
        self.simulator.stop()
