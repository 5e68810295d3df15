"""Getting a study ready to be shown. All of this waits for the disk."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from arztui.workbench.model import recovery
from arztui.workbench.model.draft import Draft
from arztui.workbench.model.news import Tell
from arztui.workbench.model.scratch_study import ScratchStudy
from arztui.workbench.model.stored_study import StoredStudy
from arztui.workbench.model.study import Study
from arztui_engine.errors import InputError
from arztui_engine.inputs.containers import unpacked_name
from arztui_engine.loading import is_network, locate
from arztui_engine.recording import Recording
from arztui_engine.scenario.bundled import bundled_scenarios
from arztui_engine.scenario.identity import differences
from arztui_engine.study.plan import Plan, RunKey, load_plan, plan_study
from arztui_engine.study.storage.archive import DamagedFile
from arztui_engine.study.storage.results import SCENARIO_FILE, is_results, open_results


class Loaded(NamedTuple):
    draft: Draft
    study: Study
    first: tuple[RunKey, Recording] | None


def load(
    source: str, overrides: Mapping[str, Any], jobs: int, tell: Tell, encoding: str | None = None
) -> Loaded:
    """A scenario, a network, results or unsaved runs."""
    path = Path(source)
    study: Study
    if not is_results(path) or (path.is_file() and "network" in overrides):  # an .npz of speeds
        plan, path = load_plan(source, overrides, encoding), locate(source)
        # Saving over a results folder's scenario would orphan its runs.
        kept = is_results(path.parent) and path.name == SCENARIO_FILE
        data = os.path.abspath(path) == plan.scenario.measured.path or is_network(path)
        own_file = not (kept or data or path in bundled_scenarios().values())
        own_file &= path == unpacked_name(path)  # we save plain text
        draft = Draft(plan.scenario, path if own_file else None, encoding)
        study = ScratchStudy(plan, jobs, tell)
    else:
        results = open_results(path).reanalysed(overrides)
        draft, study = Draft(results.scenario), StoredStudy(results, jobs, tell)
        if recovery.is_unsaved(path):
            try:
                study = ScratchStudy(plan_study(results.scenario), jobs, tell, path)
            except InputError as error:  # such as a network file that has gone
                tell(f"{error}\nThe runs are shown, and stay in {path}", True)
    return _with_first_run(draft, study, tell)


def keeps_runs(study: Study, plan: Plan) -> bool:
    """Other repeats, thresholds or names leave the runs so far valid."""
    if study.plan:
        return study.plan.identity == plan.identity
    return not plan.record and not differences(study.results.scenario, plan.scenario)


def load_successor(old: Study, draft: Draft, plan: Plan, jobs: int, tell: Tell) -> Loaded:
    """The study of an applied draft, with the old one's runs if they are still valid."""
    kept, saved_in = keeps_runs(old, plan), old.saver.folder
    if kept and old.unsaved_runs:
        old.close(keep=True)
        study = ScratchStudy(plan, jobs, tell, old.results.path)
    elif kept and (saved_in or not old.plan):
        saved = open_results(saved_in) if saved_in else old.results
        study = ScratchStudy.building_on(saved, plan, jobs, tell)
    else:
        study = ScratchStudy(plan, jobs, tell)
    return _with_first_run(draft, study, tell)


def _with_first_run(draft: Draft, study: Study, tell: Tell) -> Loaded:
    try:
        return Loaded(draft, study, first_run(study, tell))
    except Exception:
        study.close(keep=True)
        raise


def first_run(study: Study, tell: Tell) -> tuple[RunKey, Recording] | None:
    # The largest lattice is the one worth watching.
    sizes = [case.scenario.network.size for case in study.results.cases]
    for case in sorted(range(len(sizes)), key=lambda index: -sizes[index]):
        for repeat in study.repeats(case):
            try:
                return RunKey(case, repeat), study.watch(RunKey(case, repeat))
            except DamagedFile as error:
                tell(f"Skipped {error}", False)
    return None
