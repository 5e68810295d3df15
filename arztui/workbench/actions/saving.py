"""Saving the runs or the scenario, without overwriting anything unasked."""

import os
from functools import cache, partial
from pathlib import Path

from arztui.workbench.actions.front import Front, Then
from arztui.workbench.model.draft import Draft
from arztui.workbench.widgets.dialogs import Dialog, PathPrompt, choice, typed_path
from arztui_engine.errors import InputError
from arztui_engine.files import safe_name
from arztui_engine.loading import scenario_text
from arztui_engine.study.plan import Plan, plan_study
from arztui_engine.study.storage.results import is_results, run_files
from arztui_engine.study.storage.store import Store


def save_results(front: Front, then: Then = lambda: None) -> None:
    state, study = front.state, front.state.study

    @cache
    def plan() -> Plan:
        return study.plan or plan_study(study.results.scenario)

    def parse(text: str) -> Path:
        folder = typed_path(text)
        if os.path.isdir(folder) and not is_results(folder) and any(folder.glob("*")):
            raise InputError("This folder holds other things: name a new one.")
        if run_files(folder).keys() - plan().run_keys():
            raise InputError("This folder holds a larger study: name a new one.")
        return folder

    def start_copying(folder: Path) -> None:
        study.saver.wait()
        study.saver.start(Store(folder, plan()))

    def save(folder: Path) -> None:
        state.errands.start("saving", partial(start_copying, folder), lambda _: then())

    text = "The folder for the scenario, its finished runs and their summary."
    if not study.plan:
        text = f"These results are in {study.results.path} already. The folder for a copy:"
    own = study.results.scenario.analysis
    if state.criterion.measure != own.measure or state.typed_warm_up not in (None, own.warm_up):
        text += "\nThe summary uses the scenario's measure and warm-up, not those on screen."
    elif state.threshold not in own.thresholds:
        text += f"\nThe summary is at the scenario's thresholds, not at {state.threshold:g}."
    folder = str(study.saver.folder or study.plan.default_folder) if study.plan else ""
    front.ask(PathPrompt("Save results", text, initial=folder, parse=parse, accept=save))


def save_scenario(front: Front, rename: bool = False, then: Then = lambda: None) -> None:
    draft = front.state.draft
    draft.checked()
    if draft.path and not rename:
        _write_scenario(front, then, draft.path)
        return
    name = str(draft.path or f"{safe_name(draft.scenario.name)}.toml")
    accept = partial(_write_scenario, front, then)
    text = "The file for the scenario; `arztui --batch` runs it."
    front.ask(PathPrompt("Save scenario", text, initial=name, accept=accept))


def _write_scenario(front: Front, then: Then, path: Path) -> None:
    state, draft = front.state, front.state.draft

    def write_unless_warned() -> tuple[str, list[str]]:
        text = draft.text_for(path)
        if not (warnings := _warnings(draft, path, text)):
            draft.save(path, text)
        return text, warnings

    def saved(_: object = None) -> None:
        state.tell(f"Saved {path}")
        then()

    def ask_if_warned(outcome: tuple[str, list[str]]) -> None:
        text, warnings = outcome
        if not warnings:
            saved()
            return
        write = partial(state.errands.start, "saving", partial(draft.save, path, text), saved)
        rename = partial(save_scenario, front, True, then)
        choices = [choice("y", "overwrite", write), choice("n", "save under another name", rename)]
        front.ask(Dialog("Overwrite?", "\n".join(warnings), choices))

    state.errands.start("saving", write_unless_warned, ask_if_warned)


def _warnings(draft: Draft, path: Path, text: str) -> list[str]:
    if not path.exists():
        return []
    warnings, there = [], scenario_text(path, draft.encoding)
    if path != draft.path:
        warnings.append(f"{path} exists.")
    elif there != draft.text_on_disk:
        warnings.append(f"{path} has changed since it was opened.")
    if draft.loses_comments(there, text):
        warnings.append(f"Saving would lose comments in {path}.")
    return warnings
