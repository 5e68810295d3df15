"""Saved results. Missing runs are simulated into their own folder, and only when asked for."""

from arztui.drawing.numbers import counted
from arztui.workbench.model.study import Study
from arztui_engine.study.plan import plan_study
from arztui_engine.study.storage.results import open_results
from arztui_engine.study.storage.store import Store


class StoredStudy(Study):
    def repeats(self, case: int) -> list[int]:
        return [key.repeat for key in self.results.runs_of(case)]

    def _open_store(self) -> Store:
        return Store(self.results.path, plan_study(self.results.scenario))

    def _all_done(self, store: Store) -> None:
        store.add_summary(open_results(store.folder).summarised())
        self._tell(f"All {counted(store.plan.runs, 'run')} are done.", False)
