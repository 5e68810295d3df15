"""The question that keeps work from being lost, and quitting."""

from functools import partial

from arztui.drawing.numbers import counted
from arztui.workbench.actions.front import Front, Then
from arztui.workbench.actions.saving import save_results, save_scenario
from arztui.workbench.model.state import State
from arztui.workbench.widgets.dialogs import Dialog, choice


def unless_work_is_lost(
    front: Front, verb: str, then: Then, runs: bool = True, edits: bool = True
) -> None:
    study, draft = front.state.study, front.state.draft
    again = partial(unless_work_is_lost, front, verb, then, runs, edits)
    if study.saver.busy:
        front.state.errands.start("saving", study.saver.wait, lambda _: again())
        return

    def stop_and_save() -> None:
        study.simulator.cancel()
        save_results(front, again)

    losses, choices = [], []
    if runs and (study.unsaved_runs or (study.running_all and study.plan)):
        going = ", and more are on their way" if study.running_all else ""
        losses.append(f"Not saved: {counted(study.unsaved_runs, 'finished run')}{going}.")
        choices.append(choice("s", "save the runs", stop_and_save))
    if edits and draft.unsaved:
        losses.append("Not saved: your edits to the scenario.")
        save = partial(save_scenario, front, then=again)
        choices.append(choice("t" if choices else "s", "save the TOML", save))
    if not losses:
        then()
        return
    choices.append(choice("y", f"{verb} without saving", then))
    front.ask(Dialog(f"{verb.capitalize()}?", "\n".join(losses), choices))


def work_is_at_stake(state: State) -> bool:
    study = state.study
    saving = study.saver.busy or state.errands.doing == "saving…"
    return bool(saving or study.unsaved_runs or study.running_all or state.draft.unsaved)


def quit_workbench(front: Front) -> None:
    state = front.state
    if not state.errands.busy:
        unless_work_is_lost(front, "quit", partial(front.leave, keep=False))
    elif work_is_at_stake(state):
        # Saving would only queue behind what has stalled.
        text = f"Still {state.errands.doing} Unsaved work that is on disk stays for the next start."
        front.ask(Dialog("Quit?", text, [choice("y", "quit", partial(front.leave, keep=True))]))
    else:
        front.leave(keep=False)
