"""Opening, running, saving and quitting, with the questions that keep work from being lost."""

import os
import shlex
from collections.abc import Callable
from functools import partial
from pathlib import Path

from arztui.drawing.numbers import counted
from arztui.workbench.model.draft import Draft, has_comments
from arztui.workbench.panels.base import Host
from arztui.workbench.widgets.dialogs import Dialog, PathPrompt, choice, typed_path
from arztui_engine import limits
from arztui_engine.errors import InputError
from arztui_engine.files import safe_name
from arztui_engine.inputs.decoding import read_text
from arztui_engine.study.plan import plan_study
from arztui_engine.study.storage.results import is_results, run_files

Then = Callable[[], object]


class Flows:
    def __init__(self, host: Host) -> None:
        self._host, self._state = host, host.state

    def _unless_work_is_lost(
        self, verb: str, then: Then, runs: bool = True, edits: bool = True
    ) -> None:
        study, draft = self._state.study, self._state.draft
        study.finish_saving()
        losses, choices = [], []
        again = partial(self._unless_work_is_lost, verb, then, runs, edits)
        if runs and (study.unsaved_runs or (study.running_all and study.plan)):
            going = ", and more are on their way" if study.running_all else ""
            losses.append(f"Not saved: {counted(study.unsaved_runs, 'finished run')}{going}.")
            choices.append(choice("s", "save the runs", partial(self._stop_and_save, again)))
        if edits and draft.unsaved:
            losses.append("Not saved: your edits to the scenario.")
            save = partial(self.save_scenario, then=again)
            choices.append(choice("t" if choices else "s", "save the TOML", save))
        if not losses:
            then()
            return
        choices.append(choice("y", f"{verb} without saving", then))
        self._host.ask(Dialog(f"{verb.capitalize()}?", "\n".join(losses), choices))

    def _stop_and_save(self, then: Then) -> None:
        self._state.study.cancel()
        self.save_results(then)

    def quit(self) -> None:
        self._unless_work_is_lost("quit", lambda: self._host.leave(keep=False))

    def ask_open(self) -> None:
        text = "A scenario file, a bundled name, a network file, a results folder or a run's .npz."
        self._host.ask(PathPrompt("Open", text, accept=lambda p: self.open(str(p))))

    def open(self, source: str) -> None:
        def go() -> None:
            self._state.open(source)
            self._host.show_panel("Network")

        self._unless_work_is_lost("open", go)

    def recover_edits(self, folder: Path) -> None:
        def go() -> None:
            draft = Draft.recovered(folder)
            self._state.draft.close()
            self._state.draft = draft
            self._host.show_panel("Scenario")

        self._unless_work_is_lost("recover", go, runs=False)

    def apply(self, then: Then | None = None) -> None:
        plan = plan_study(self._state.draft.checked())

        def go() -> None:
            self._state.apply(plan)
            (then or partial(self._host.show_panel, "Network"))()

        runs_are_lost = not self._state.applying_keeps_runs(plan)
        self._unless_work_is_lost("apply", go, runs=runs_are_lost, edits=False)

    def run_all(self) -> None:
        state, study = self._state, self._state.study
        if study.running_all:
            study.cancel()
            state.tell("Cancelled. Finished runs are kept, and r goes on from them.")
        elif not state.draft_is_applied:
            self.apply(then=lambda: state.study.run_all())
        elif study.results.count == study.results.planned:
            state.tell("All runs are done. run.repeats, on panel 2, asks for more.")
        else:
            study.run_all()

    def save_results(self, then: Then = lambda: None) -> None:
        state, study = self._state, self._state.study
        plan = study.plan or plan_study(study.results.scenario)

        def parse(text: str) -> Path:
            folder = typed_path(text)
            if os.path.isdir(folder) and not is_results(folder) and any(folder.glob("*")):
                raise InputError("This folder holds other things: name a new one.")
            if run_files(folder).keys() - plan.run_keys():
                raise InputError("This folder holds a larger study: name a new one.")
            return folder

        def save(folder: Path) -> None:
            study.finish_saving()
            study.save(folder, plan)
            state.tell(f"Saving in {folder}…")
            then()

        text = "The folder for the scenario, its finished runs and their summary."
        if not study.plan:
            text = f"These results are in {study.results.path} already. The folder for a copy:"
        if state.threshold not in plan.scenario.analysis.thresholds:
            text += f"\nThe summary is at the scenario's thresholds, not at {state.threshold:g}."
        folder = str(study.saved_in or plan.default_folder) if study.plan else ""
        self._host.ask(PathPrompt("Save results", text, initial=folder, parse=parse, accept=save))

    def save_scenario(self, rename: bool = False, then: Then = lambda: None) -> None:
        draft = self._state.draft
        draft.checked()
        if draft.path and not rename:
            self._write_scenario(then, draft.path)
            return
        name = str(draft.path or f"{safe_name(draft.scenario.name)}.toml")
        accept = partial(self._write_scenario, then)
        text = "The file for the scenario; `arztui --batch` runs it."
        self._host.ask(PathPrompt("Save scenario", text, initial=name, accept=accept))

    def _write_scenario(self, then: Then, path: Path) -> None:
        draft = self._state.draft

        def write() -> None:
            draft.save(path)
            self._state.tell(f"Saved {path}")
            then()

        warnings = []
        if path.exists():
            there = read_text(path, limits.SCENARIO_BYTES)
            if path != draft.path:
                warnings.append(f"{path} exists.")
            elif there != draft.text_on_disk:
                warnings.append(f"{path} has changed since it was opened.")
            if has_comments(there) and not has_comments(draft.text_for(path)):
                warnings.append(f"Saving would lose the comments in {path}.")
        if not warnings:
            write()
            return
        rename = partial(self.save_scenario, True, then)
        choices = [choice("y", "overwrite", write), choice("n", "save under another name", rename)]
        self._host.ask(Dialog("Overwrite?", "\n".join(warnings), choices))

    def edit_in_editor(self) -> None:
        draft = self._state.draft
        path = draft.keep()
        editor = os.environ.get("VISUAL") or os.environ.get("EDITOR") or "vi"
        self._host.run_in_terminal([*shlex.split(editor), str(path)])
        draft.take_text(read_text(path, limits.SCENARIO_BYTES))
        if draft.text_problems:
            raise InputError(*draft.text_problems, "Your text is kept: e opens it again.")
