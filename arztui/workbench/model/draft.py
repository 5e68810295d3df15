"""The scenario as it is being edited."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from arztui.workbench.model import recovery
from arztui_engine import limits
from arztui_engine.errors import InputError
from arztui_engine.files import write_text
from arztui_engine.inputs.decoding import read_text
from arztui_engine.loading import scenario_text
from arztui_engine.scenario.editing import comments, edited
from arztui_engine.scenario.reading import from_document
from arztui_engine.scenario.schema import Scenario
from arztui_engine.scenario.syntax import parse_toml
from arztui_engine.scenario.writing import to_document, to_toml
from arztui_engine.study.storage.lock import FolderLock

# tomlkit is too slow to follow each edit of a longer text; it is edited when it is saved.
MOST_CHARACTERS_FOLLOWED = 20_000


class Draft:
    """Each value is valid by itself, but keys may contradict each other on the way to a change.

    Only `checked`, `candidate`, `change`, `follow` and the properties never wait for the disk.
    """

    def __init__(
        self, scenario: Scenario, path: Path | None = None, encoding: str | None = None
    ) -> None:
        self.scenario, self.path, self.encoding = scenario, path, encoding
        self.on_change: Callable[[], None] = lambda: None
        # What is wrong with text from the editor. The text is kept until it is mended or dropped.
        self.text_problems: tuple[str, ...] = ()
        self._faulty_text = ""
        self._saved: Scenario | None = scenario
        self._text_edited = False
        self._folder: Path | None = None
        self._lock: FolderLock | None = None
        self.text_on_disk = scenario_text(path, encoding) if path else ""
        # The last valid text that the user wrote, into which changes are worked.
        self._own_text = self.text_on_disk if path else None

    @classmethod
    def recovered(cls, folder: Path) -> "Draft":
        draft = cls(Scenario())
        draft._take_text(read_text(folder / recovery.EDITS_FILE, limits.SCENARIO_BYTES))
        draft._folder, draft._lock, draft._saved = folder, FolderLock(folder), None
        return draft

    @property
    def unsaved(self) -> bool:
        return self.scenario != self._saved or self._text_edited or bool(self.text_problems)

    @property
    def folder(self) -> Path:
        """Where relative paths start."""
        return self.path.parent if self.path else Path()

    @property
    def _default_name(self) -> str:
        return self.path.stem if self.path else self.scenario.name

    def checked(self) -> Scenario:
        """Raises InputError if the draft cannot run."""
        if self.text_problems:
            raise InputError(*self.text_problems)
        return from_document(to_document(self.scenario))

    def candidate(self, document: dict[str, Any]) -> Scenario:
        return from_document(document, self._default_name, self.folder, half_edited=True)

    def change(self, scenario: Scenario) -> None:
        if scenario != self.scenario or self.text_problems:
            self.scenario, self.text_problems = scenario, ()
            self.on_change()

    def follow(self, stored: Scenario) -> None:
        """Unless it has been edited, take on the repeats that a batch has added."""
        if stored is not self.scenario and not (self.unsaved or self.path):
            self.scenario = self._saved = stored

    def _text(self, name: str, folder: Path | None) -> str:
        if self.text_problems:
            return self._faulty_text
        own = (
            None if self._own_text is None else edited(self._own_text, self.scenario, name, folder)
        )
        return to_toml(self.scenario) if own is None else own

    def _take_text(self, text: str) -> None:
        try:
            self.scenario = self.candidate(parse_toml(text))
        except InputError as error:
            self._faulty_text, self.text_problems = text, error.problems
        else:
            self._own_text, self.text_problems = text, ()

    def _write_unsaved(self, text: str) -> Path:
        if self._folder is None:
            self._folder = recovery.new_folder("edits")
            self._lock = FolderLock(self._folder)
        write_text(self._folder / recovery.EDITS_FILE, text)
        return self._folder / recovery.EDITS_FILE

    def keep(self) -> None:
        """Write the draft where the next start would find it, in whatever folder that is."""
        followed = self.text_problems or len(self._own_text or "") <= MOST_CHARACTERS_FOLLOWED
        self._write_unsaved(self._text("", None) if followed else to_toml(self.scenario))

    def lend(self) -> tuple[Path, str]:
        """A file for an editor, and the text in it."""
        text = self._text(self._default_name, self.folder)
        return self._write_unsaved(text), text

    def take_back(self, path: Path, lent: str) -> None:
        if (text := read_text(path, limits.SCENARIO_BYTES)) != lent:
            self._take_text(text)
            self._text_edited = self._text_edited or not self.text_problems
        self.keep()

    def text_for(self, path: Path) -> str:
        return self._text(path.stem, path.parent)

    def loses_comments(self, there: str, text: str) -> bool:
        """By writing `text` over `there`; other than those that the user deleted in the editor."""
        deleted = comments(self.text_on_disk) - comments(self._own_text or "")
        return bool(comments(there) - deleted - comments(text))

    def save(self, path: Path, text: str) -> None:
        """`text` is from `text_for`."""
        path.parent.mkdir(parents=True, exist_ok=True)
        write_text(path.resolve(), text)
        self.path, self._saved, self.text_on_disk = path, self.scenario, text
        self._own_text, self._text_edited = text, False
        self.close()

    def close(self, keep: bool = False) -> None:
        folder, lock, self._folder, self._lock = self._folder, self._lock, None, None
        if folder and lock:
            if not (keep and self.unsaved):
                recovery.discard(folder)
            lock.release()
