"""Everything that the panels show and change."""

import time
from collections import deque
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from arztui.workbench.model import recovery
from arztui.workbench.model.background import Answer, Background
from arztui.workbench.model.draft import Draft
from arztui.workbench.model.playback import Playback
from arztui.workbench.model.study import Study
from arztui_engine.analysis.clusters.finding import Clusters, find_clusters
from arztui_engine.errors import InputError
from arztui_engine.loading import is_network, locate
from arztui_engine.scenario.bundled import bundled_scenarios
from arztui_engine.scenario.identity import differences
from arztui_engine.solver.run import Run
from arztui_engine.study.plan import Plan, RunKey, load_plan, plan_study
from arztui_engine.study.storage.archive import DamagedFile
from arztui_engine.study.storage.results import SCENARIO_FILE, Results, is_results, open_results

# A folder that takes longer than this to list is listed less often.
SLOW_LISTING_SECONDS = 0.02


class News(NamedTuple):
    text: str
    failure: bool = False


class State:
    study: Study
    draft: Draft

    def __init__(
        self, source: str, jobs: int = 1, overrides: Mapping[str, Any] | None = None
    ) -> None:
        self.jobs = jobs
        self.wake: Callable[[], None] = lambda: None
        self.news: deque[News] = deque()
        self.background = Background(lambda: self.wake())
        self.playback = Playback()
        self.overlays: list[Results] = []
        self.key = RunKey(0, 0)
        self.run: Run | None = None
        self.threshold = 0.9
        self.with_unfinished = False
        self.replayed: int | None = None
        # Counts the studies shown, to tell their cached answers apart.
        self.serial = 0
        self._next_listing = 0.0
        self.open(source, overrides or {})

    def tell(self, text: str, failure: bool = False) -> None:
        """Safe from any thread, and never waits for the screen."""
        if text:
            self.news.append(News(text, failure))
        self.wake()

    def open(self, source: str, overrides: Mapping[str, Any] | None = None) -> None:
        """A scenario, a network, results or unsaved runs. On an InputError nothing has changed."""
        path = Path(source)
        if not is_results(path):
            plan, path = load_plan(source, overrides), locate(source)
            # Saving over a results folder's scenario would orphan its runs.
            kept = is_results(path.parent) and path.name == SCENARIO_FILE
            own_file = not (kept or is_network(path) or path in bundled_scenarios().values())
            draft = Draft(plan.scenario, path if own_file else None)
            study = Study.of_plan(plan, self.jobs, self.tell)
        else:
            results = open_results(path).reanalysed(overrides or {})
            draft, study = Draft(results.scenario), Study(results, self.jobs, self.tell)
            if recovery.is_unsaved(path):
                try:
                    study = Study.of_plan(plan_study(results.scenario), self.jobs, self.tell, path)
                except InputError as error:  # such as a network file that has gone
                    self.tell(f"{error}\nThe runs are shown, and stay in {path}", failure=True)
        if self.serial:
            self.close(keep=False)
        self.draft = draft
        self._show_study(study)

    @property
    def draft_is_applied(self) -> bool:
        return self.draft.scenario == self.study.results.scenario and not self.draft.text_problems

    def applying_keeps_runs(self, plan: Plan) -> bool:
        """Other repeats, thresholds or names leave the runs so far valid."""
        if own := self.study.plan:
            return own.identity == plan.identity
        return not differences(self.study.results.scenario, plan.scenario)

    def apply(self, plan: Plan) -> None:
        old, kept = self.study, self.applying_keeps_runs(plan)
        old.finish_saving()
        if kept and old.unsaved_runs:
            old.close(keep=True)
            study = Study.of_plan(plan, self.jobs, self.tell, old.results.path)
        elif kept and (old.saved_in or not old.plan):
            saved = open_results(old.saved_in) if old.saved_in else old.results
            study = Study.building_on(saved, plan, self.jobs, self.tell)
        else:
            study = Study.of_plan(plan, self.jobs, self.tell)
        old.close(keep=False)
        self._show_study(study)

    def _show_study(self, study: Study) -> None:
        self.study, self.run, self.key = study, None, RunKey(0, 0)
        self.serial += 1
        analysis = study.results.cases[0].scenario.analysis
        self.threshold = analysis.thresholds[0]
        self.with_unfinished = analysis.unfinished == "include"
        self.playback = Playback(speed=self.playback.speed)
        self._show_first_run()

    def _show_first_run(self) -> None:
        results = self.study.results
        # The largest lattice is the one worth watching.
        sizes = [case.scenario.network.size for case in results.cases]
        for case in sorted(range(len(sizes)), key=lambda index: -sizes[index]):
            for repeat in self.study.repeats(case):
                try:
                    return self.show(RunKey(case, repeat))
                except DamagedFile as error:
                    self.tell(f"Skipped {error}")
        return None

    def show(self, key: RunKey) -> None:
        run = self.study.watch(key)
        self.key, self.replayed, self.playback.stop_at = key, None, None
        self._take(run)

    def _take(self, run: Run) -> None:
        plan = self.study.plan
        self.run, self.playback.ready = run, len(run.time)
        self.playback.samples = plan.jobs[self.key.case].samples if plan else len(run.time)

    def show_next_repeat(self, step: int) -> None:
        repeats = self.study.repeats(self.key.case)
        if len(repeats) < 2:
            self.tell("There is no other repeat of this case.")
            return
        place = repeats.index(self.key.repeat) if self.key.repeat in repeats else 0
        self.show(RunKey(self.key.case, repeats[(place + step) % len(repeats)]))

    def show_next_case(self, step: int) -> None:
        count = len(self.study.results.cases)
        for distance in range(1, count):
            case = (self.key.case + step * distance) % count
            if repeats := self.study.repeats(case):
                repeat = self.key.repeat if self.key.repeat in repeats else repeats[0]
                self.show(RunKey(case, repeat))
                return
        self.tell("There is no other case.")

    def catch_up(self) -> None:
        """Take in what the solver, or a batch elsewhere, has produced since the last call."""
        if (started := time.monotonic()) > self._next_listing:
            for results in (self.study.results, *self.overlays):
                if results.count < results.planned:
                    results.refresh()
            if (cost := time.monotonic() - started) > SLOW_LISTING_SECONDS:
                self._next_listing = started + min(20 * cost, 5)
        live = self.study.live(self.key)
        if self.run is None:
            self._show_first_run()
        elif live and len(live.time) > len(self.run.time):
            self._take(live)

    def set_threshold(self, threshold: float) -> None:
        self.threshold, self.replayed = min(max(threshold, 0.0), 1.0), None

    def nudge_threshold(self, hundredths: int) -> None:
        self.set_threshold(round(self.threshold + hundredths / 100, 6))

    def clusters(self) -> Answer[Clusters]:
        """Of the run on screen."""
        run, threshold = self.run, self.threshold
        if run is None:
            return Answer(fresh=True)
        details = threshold, len(run.time)
        subject = self.serial, self.key
        return self.background.ask(
            "clusters", subject, details, lambda: find_clusters(run, threshold)
        )

    def replay(self, key: RunKey, cluster: int, first_sample: int, samples: int) -> None:
        if key != self.key:
            self.show(key)
        self.replayed = cluster
        self.playback.play(max(first_sample - 1, 0), first_sample + samples - 1)

    def toggle_overlay(self, path: Path) -> None:
        others = [results for results in self.overlays if results.path != path]
        self.overlays = others if others != self.overlays else [*others, open_results(path)]

    def close(self, keep: bool) -> None:
        """With `keep`, unsaved work stays for the next start."""
        self.draft.close(keep)
        if not keep:
            self.study.finish_saving()
        self.study.close(keep)
