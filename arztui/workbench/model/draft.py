"""The scenario as it is being edited."""

import re
from pathlib import Path
from typing import Any

from arztui.workbench.model import recovery
from arztui_engine import limits
from arztui_engine.errors import InputError
from arztui_engine.files import write_text
from arztui_engine.inputs.decoding import read_text
from arztui_engine.scenario.reading import from_document
from arztui_engine.scenario.schema import Scenario
from arztui_engine.scenario.syntax import parse_toml
from arztui_engine.scenario.writing import to_document, to_toml
from arztui_engine.study.storage.lock import FolderLock

_STRINGS = re.compile(r'"""[\s\S]*?"""|\'\'\'[\s\S]*?\'\'\'|"(?:\\.|[^"\\\n])*"|\'[^\'\n]*\'')


def has_comments(text: str) -> bool:
    return "#" in _STRINGS.sub("", text)


class Draft:
    """Each value is valid by itself, but keys may contradict each other on the way to a change."""

    def __init__(self, scenario: Scenario, path: Path | None = None) -> None:
        self.scenario, self.path = scenario, path
        # What is wrong with text from the editor. The text is kept until it is mended or dropped.
        self.text_problems: tuple[str, ...] = ()
        self._saved: Scenario | None = scenario
        self._own_text: str | None = None
        self._own_text_edited = False
        self._folder: Path | None = None
        self._lock: FolderLock | None = None
        self.text_on_disk = read_text(path, limits.SCENARIO_BYTES) if path else ""
        if path:
            self.take_text(self.text_on_disk)
            if self.scenario != scenario or self.text_problems:  # --set changed it
                self.scenario, self._own_text, self.text_problems = scenario, None, ()
            self._own_text_edited = False

    @classmethod
    def recovered(cls, folder: Path) -> "Draft":
        draft = cls(Scenario())
        draft.take_text(read_text(folder / recovery.EDITS_FILE, limits.SCENARIO_BYTES))
        draft._folder, draft._lock, draft._saved = folder, FolderLock(folder), None
        return draft

    @property
    def unsaved(self) -> bool:
        return self.scenario != self._saved or self._own_text_edited

    @property
    def text(self) -> str:
        """The user's own text, with its comments, for as long as it says the same."""
        return to_toml(self.scenario) if self._own_text is None else self._own_text

    @property
    def folder(self) -> Path:
        """Where relative paths start."""
        return self.path.parent if self.path else Path()

    def checked(self) -> Scenario:
        """Raises InputError if the draft cannot run."""
        if self.text_problems:
            raise InputError(*self.text_problems)
        return from_document(to_document(self.scenario))

    def candidate(self, document: dict[str, Any]) -> Scenario:
        return from_document(document, self.scenario.name, self.folder, half_edited=True)

    def change(self, scenario: Scenario) -> None:
        if scenario != self.scenario or self.text_problems:
            self.scenario, self._own_text, self.text_problems = scenario, None, ()
            self._own_text_edited = False
            self.keep()

    def take_text(self, text: str) -> None:
        self._own_text_edited = self._own_text_edited or text != self.text
        self._own_text, self.text_problems = text, ()
        try:
            self.scenario = self.candidate(parse_toml(text))
        except InputError as error:
            self.text_problems = error.problems

    def keep(self) -> Path:
        """Write the draft where the next start would find it."""
        if self._folder is None:
            self._folder = recovery.new_folder("edits")
            self._lock = FolderLock(self._folder)
        write_text(self._folder / recovery.EDITS_FILE, self.text)
        return self._folder / recovery.EDITS_FILE

    def text_for(self, path: Path) -> str:
        moved = path.resolve().parent != self.folder.resolve()
        renamed = self._own_text is not None and "name" not in parse_toml(self._own_text)
        if (moved and "path" in self.text) or (renamed and path.stem != self.scenario.name):
            return to_toml(self.scenario)
        return self.text

    def save(self, path: Path) -> None:
        self.checked()
        text = self.text_for(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        write_text(path.resolve(), text)
        self.path, self._saved, self.text_on_disk = path, self.scenario, text
        self._own_text, self._own_text_edited = text, False
        self.close()

    def close(self, keep: bool = False) -> None:
        if self._folder and self._lock:
            if not (keep and self.unsaved):
                recovery.discard(self._folder)
            self._lock.release()
        self._folder = self._lock = None
