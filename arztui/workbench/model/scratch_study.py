"""A scenario whose runs are simulated as they are watched, into a folder of unsaved work."""

from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from arztui.drawing.numbers import counted
from arztui.workbench.model import recovery
from arztui.workbench.model.news import Tell
from arztui.workbench.model.study import Study
from arztui_engine.errors import InputError
from arztui_engine.recording import Recording
from arztui_engine.solver.initial import unstarted_run
from arztui_engine.study.plan import Plan, RunKey
from arztui_engine.study.storage.results import RUNS_FOLDER, Results, open_results
from arztui_engine.study.storage.store import Store


class ScratchStudy(Study):
    def __init__(self, plan: Plan, jobs: int, tell: Tell, folder: Path | None = None) -> None:
        self._store = Store(folder or recovery.new_folder("runs"), plan)
        super().__init__(open_results(self._store.folder), jobs, tell)
        self.plan = plan
        self._worth_saving = bool(self._store.done) and not plan.record
        self._closed = False

    @classmethod
    def building_on(cls, saved: Results, plan: Plan, jobs: int, tell: Tell) -> "ScratchStudy":
        """With links to the runs that are saved already, so that only new ones are simulated."""
        folder, wanted = recovery.new_folder("runs"), set(plan.run_keys())
        (folder / RUNS_FOLDER).mkdir()
        try:
            for key in wanted.intersection(saved.runs):
                (folder / RUNS_FOLDER / key.file_name).symlink_to(saved.file_of(key).resolve())
            study = cls(plan, jobs, tell, folder)
        except (InputError, OSError):  # the network file has changed, or links cannot be made
            recovery.discard(folder)
            return cls(plan, jobs, tell)
        study.saver.folder = saved.path if saved.path.is_dir() else None
        study.saver.runs = len(study._store.done)
        return study

    @property
    def unsaved_runs(self) -> int:
        """Runs that were only looked at come back in a moment, so they do not count."""
        return len(self._store.done) - self.saver.runs if self._worth_saving else 0

    def repeats(self, case: int) -> list[int]:
        return list(range(self.results.cases[case].scenario.run.repeats))

    def _open_store(self) -> AbstractContextManager[Store]:
        return nullcontext(self._store)

    def _all_done(self, store: Store) -> None:
        self._tell(f"All {counted(store.plan.runs, 'run')} are done: s saves them.", False)

    def watch(self, key: RunKey) -> Recording:
        """The run, or its start while the rest is simulated."""
        if key in self._store.done:
            return super().watch(key)
        self.simulator.watched = key
        self.simulator.restart()
        return unstarted_run(self._store.plan.jobs[key.case], key.repeat)

    def run_all(self) -> None:
        self._worth_saving = True
        super().run_all()

    def close(self, keep: bool) -> None:
        super().close(keep)
        if not self._closed:
            self._closed = True
            if not (keep and len(self._store.done) > self.saver.runs):
                recovery.discard(self._store.folder)
            self._store.close()
