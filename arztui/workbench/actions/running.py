"""Applying the draft, and running the whole study."""

from functools import partial

from arztui.workbench.actions.front import Front, Then
from arztui.workbench.actions.leaving import unless_work_is_lost
from arztui.workbench.model.loading import keeps_runs
from arztui_engine.study.plan import Plan, plan_study


def apply_draft(front: Front, then: Then | None = None) -> None:
    state = front.state

    def planned(plan: Plan) -> None:
        apply = partial(state.apply, plan, then or partial(front.show_panel, "Network"))
        runs_are_lost = not keeps_runs(state.study, plan)
        unless_work_is_lost(front, "apply", apply, runs=runs_are_lost, edits=False)

    state.errands.start("applying", partial(plan_study, state.draft.checked()), planned)


def run_all(front: Front) -> None:
    state, study = front.state, front.state.study
    if study.running_all:
        study.simulator.cancel()
        state.tell("Cancelled. Finished runs are kept, and r goes on from them.")
    elif not state.draft_is_applied:
        apply_draft(front, then=lambda: state.study.run_all())
    elif study.results.scenario.is_measured and study.results.count:
        state.tell("These speeds were measured: there is nothing to run.")
    elif study.results.count == study.results.planned:
        state.tell("All runs are done. run.repeats, on panel 2, asks for more.")
    else:
        study.run_all()
