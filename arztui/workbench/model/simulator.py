"""The thread that simulates the watched run, or all that are missing."""

import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, closing
from typing import TYPE_CHECKING

from arztui.drawing.numbers import counted, disk_warning
from arztui.workbench.model.news import Tell
from arztui_engine.errors import explain
from arztui_engine.run import Run
from arztui_engine.study.execution.pools import ThreadPool
from arztui_engine.study.execution.runner import Progress, Runner
from arztui_engine.study.plan import RunKey
from arztui_engine.study.storage.store import Store

if TYPE_CHECKING:
    from arztui_engine.solver.simulation import Simulation

UPDATE_SECONDS = 0.25
SECONDS_TO_STOP = 1.2


class Simulator:
    """`open_store` and `all_done` are called on the thread."""

    def __init__(
        self,
        open_store: Callable[[], AbstractContextManager[Store]],
        all_done: Callable[[Store], None],
        jobs: int,
        tell: Tell,
    ) -> None:
        self._open_store, self._all_done, self._jobs, self._tell = open_store, all_done, jobs, tell
        self.progress: Progress | None = None
        self.watched: RunKey | None = None
        self.running_all = False
        self._live: tuple[RunKey, Run] | None = None
        self._live_at = self._told_at = 0.0
        self._stop = threading.Event()
        self._thread: threading.Thread | None = None

    @property
    def busy(self) -> bool:
        return bool(self._thread and not self._stop.is_set())

    def live(self, key: RunKey) -> Run | None:
        live = self._live
        return live[1] if live and live[0] == key else None

    def run_all(self) -> None:
        self.running_all = True
        self.restart()

    def cancel(self) -> None:
        self.running_all = False
        self._stop.set()

    def stop(self) -> None:
        """Waits, but not for a compilation."""
        self.cancel()
        if self._thread:
            self._thread.join(SECONDS_TO_STOP)

    def restart(self) -> None:
        """With the watched run first. Runs under way resume from checkpoints."""
        stopped, self._stop = self._stop, threading.Event()
        stopped.set()
        arguments = self._thread, self._stop, self.running_all
        thread = threading.Thread(target=self._work, args=arguments, daemon=True)
        thread.start()
        self._thread = thread

    def _work(
        self, earlier: threading.Thread | None, stop: threading.Event, everything: bool
    ) -> None:
        if earlier:
            earlier.join()
        try:
            if not stop.is_set():
                with self._open_store() as store:
                    self._run(store, stop, everything)
        except Exception as error:
            self._tell(explain(error), True)
        if stop is self._stop:
            self.running_all = False
            stop.set()
        self._tell("", False)

    def _run(self, store: Store, stop: threading.Event, everything: bool) -> None:
        def watch(simulation: "Simulation") -> None:
            key = self.watched
            if key and simulation.job is store.plan.jobs[key.case]:
                self._show(key, simulation)

        first = self.watched
        if everything and (shortfall := store.disk_shortfall()):
            self._warn(disk_warning(store.folder, *shortfall))
        if everything and store.lock.warning:
            self._warn(store.lock.warning)
        if store.damaged:
            self._warn("\n".join(store.damaged))
            store.damaged.clear()
        keys = [*([first] if first else []), *(store.missing() * everything)]
        with closing(ThreadPool(self._jobs, watch)) as pool:
            runner = Runner(store, pool, list(dict.fromkeys(keys)), warn=self._warn)
            self.progress = runner.progress
            runner.run(stop, self._tick)
        if failures := runner.progress.failures:
            key, failure = min(failures.items())
            where = f"{store.plan.jobs[key.case].label}, repeat {key.repeat}"
            self._tell(f"{counted(len(failures), 'run')} failed. {where}: {failure}", True)
        elif everything and not stop.is_set():
            self._all_done(store)

    def _warn(self, text: str) -> None:
        self._tell(text, True)

    def _show(self, key: RunKey, simulation: "Simulation") -> None:
        finished = simulation.steps_done == simulation.job.steps
        due = finished or time.monotonic() - self._live_at > UPDATE_SECONDS
        if simulation.repeat == key.repeat and due:
            self._live, self._live_at = (key, simulation.result()), time.monotonic()
            self._tell("", False)

    def _tick(self) -> None:
        if time.monotonic() - self._told_at > UPDATE_SECONDS:
            self._told_at = time.monotonic()
            self._tell("", False)
