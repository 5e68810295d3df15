"""The study on screen: its stored runs, and the simulation of missing ones."""

import threading
import time
from collections.abc import Callable
from contextlib import closing, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from arztui.drawing.numbers import counted, disk_warning
from arztui.workbench.model import recovery
from arztui_engine.errors import InputError, explain
from arztui_engine.solver.initial import unstarted_run
from arztui_engine.solver.run import Run
from arztui_engine.study.execution.pools import ThreadPool
from arztui_engine.study.execution.runner import Progress, Runner
from arztui_engine.study.plan import Plan, RunKey, plan_study
from arztui_engine.study.storage.results import RUNS_FOLDER, Results, open_results
from arztui_engine.study.storage.store import Store

if TYPE_CHECKING:
    from arztui_engine.solver.simulation import Simulation

UPDATE_SECONDS = 0.25

# From any thread: some news for the user, whether it is a failure, or no text but a redraw.
Tell = Callable[[str, bool], None]


class Study:
    """Either saved results, or a scenario whose runs gather in a folder of unsaved work."""

    def __init__(self, results: Results, jobs: int, tell: Tell, own: Store | None = None) -> None:
        self.results, self._jobs, self._tell, self._own = results, jobs, tell, own
        self.progress: Progress | None = None
        self.running_all = self.saving = False
        self.saved_in: Path | None = None
        self._worth_saving = bool(own and own.done)
        self._saved_runs = 0
        self._watched: RunKey | None = None
        self._live: tuple[RunKey, Run] | None = None
        self._live_at = self._told_at = 0.0
        self._stop = threading.Event()
        self._simulating: threading.Thread | None = None
        self._saving: threading.Thread | None = None

    @classmethod
    def of_plan(cls, plan: Plan, jobs: int, tell: Tell, folder: Path | None = None) -> "Study":
        store = Store(folder or recovery.new_folder("runs"), plan)
        return cls(open_results(store.folder), jobs, tell, store)

    @classmethod
    def building_on(cls, saved: Results, plan: Plan, jobs: int, tell: Tell) -> "Study":
        """With links to the runs that are saved already, so that only new ones are simulated."""
        folder, wanted = recovery.new_folder("runs"), set(plan.run_keys())
        (folder / RUNS_FOLDER).mkdir()
        try:
            for key in wanted.intersection(saved.runs):
                (folder / RUNS_FOLDER / key.file_name).symlink_to(saved.file_of(key).resolve())
            store = Store(folder, plan)
        except (InputError, OSError):  # the network file has changed, or links cannot be made
            recovery.discard(folder)
            return cls.of_plan(plan, jobs, tell)
        study = cls(open_results(folder), jobs, tell, store)
        study.saved_in, study._saved_runs = (
            saved.path if saved.path.is_dir() else None,
            len(store.done),
        )
        return study

    @property
    def plan(self) -> Plan | None:
        """None for saved results, which are shown as they are."""
        return self._own.plan if self._own else None

    @property
    def simulating(self) -> bool:
        return bool(self._simulating and self._simulating.is_alive() and not self._stop.is_set())

    @property
    def unsaved_runs(self) -> int:
        """Runs that were only looked at come back in a moment, so they do not count."""
        if not (self._own and self._worth_saving):
            return 0
        return len(self._own.done) - self._saved_runs

    def repeats(self, case: int) -> list[int]:
        """Those that can be shown."""
        if self._own:
            return list(range(self.results.cases[case].scenario.run.repeats))
        return [key.repeat for key in self.results.runs_of(case)]

    def watch(self, key: RunKey) -> Run:
        """The run, or its start while the rest is simulated."""
        self._watched = key
        if not self._own or key in self._own.done:
            self.results.refresh()
            return self.results.run(*key)
        self._simulate()
        return unstarted_run(self._own.plan.jobs[key.case], key.repeat)

    def live(self, key: RunKey) -> Run | None:
        live = self._live
        return live[1] if live and live[0] == key else None

    def run_all(self) -> None:
        self.running_all = self._worth_saving = True
        self._simulate()

    def cancel(self) -> None:
        self.running_all = False
        self._stop.set()

    def _simulate(self) -> None:
        """Start over, with the watched run first. Runs under way resume from checkpoints."""
        self._stop.set()
        self._stop = threading.Event()
        arguments = self._simulating, self._stop, self.running_all
        self._simulating = threading.Thread(target=self._work, args=arguments, daemon=True)
        self._simulating.start()

    def _work(
        self, earlier: threading.Thread | None, stop: threading.Event, everything: bool
    ) -> None:
        if earlier:
            earlier.join()
        try:
            if not stop.is_set():
                self._run(stop, everything)
        except Exception as error:
            self._tell(explain(error), True)
        if stop is self._stop:
            self.running_all = False
            stop.set()
        self._tell("", False)

    def _run(self, stop: threading.Event, everything: bool) -> None:
        results = self.results
        opened = (
            nullcontext(self._own)
            if self._own
            else Store(results.path, plan_study(results.scenario))
        )
        with opened as store:

            def watch(simulation: "Simulation") -> None:
                key = self._watched
                if key and simulation.job is store.plan.jobs[key.case]:
                    self._show(key, simulation)

            if everything and (shortfall := store.disk_shortfall()):
                self._tell(disk_warning(store.folder, *shortfall), True)
            keys = [*([self._watched] if self._watched else []), *(store.missing() * everything)]
            with closing(ThreadPool(self._jobs, watch)) as pool:
                runner = Runner(store, pool, list(dict.fromkeys(keys)))
                self.progress = runner.progress
                runner.run(stop, self._tick)
            if failures := runner.progress.failures:
                key, failure = min(failures.items())
                where = f"{store.plan.jobs[key.case].label}, repeat {key.repeat}"
                self._tell(f"{counted(len(failures), 'run')} failed. {where}: {failure}", True)
            elif everything and not stop.is_set():
                if not self._own:
                    store.add_summary(open_results(store.folder).summarised())
                hint = ": s saves them" if self._own else ""
                self._tell(f"All {counted(store.plan.runs, 'run')} are done{hint}.", False)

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

    def save(self, folder: Path, plan: Plan) -> None:
        """Raises InputError at once if the folder is another study's; copies in the background."""
        target = Store(folder, plan)

        def copy() -> None:
            try:
                with target:
                    source = open_results(self.results.path)
                    files = {key: source.file_of(key) for key in source.runs}
                    for key in files.keys() - target.done:
                        target.copy_run(key, files[key])
                    target.add_summary(open_results(folder).summarised())
            except Exception as error:
                news, failed = f"Not saved: {explain(error)}", True
            else:
                self.saved_in, self._saved_runs = folder, len(files)
                news, failed = f"Saved {counted(len(files), 'run')} in {folder}", False
            self.saving = False
            self._tell(news, failed)

        self.saving = True
        self._saving = threading.Thread(target=copy, daemon=True)
        self._saving.start()

    def finish_saving(self) -> None:
        if self._saving:
            self._saving.join()

    def close(self, keep: bool, seconds: float = 1.2) -> None:
        """Stop simulating. With `keep`, runs that are not saved stay for the next start."""
        self.cancel()
        if self._simulating:
            self._simulating.join(seconds)
        if store := self._own:
            self._own = None
            if not (keep and len(store.done) > self._saved_runs):
                recovery.discard(store.folder)
            store.close()
