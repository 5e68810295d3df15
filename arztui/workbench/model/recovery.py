"""Unsaved runs and edits live on disk from the start, so a lost link or a kill costs nothing.

Each has a folder of its own, locked while its workbench lives. Quitting removes them; whatever
is left unlocked is offered at the next start.
"""

import shutil
import tempfile
from pathlib import Path

from arztui_engine.files import user_folder
from arztui_engine.study.storage.lock import is_locked
from arztui_engine.study.storage.results import run_files

EDITS_FILE = "edits.toml"


def _root() -> Path:
    return user_folder("XDG_STATE_HOME", ".local/state")


def new_folder(kind: str) -> Path:
    return Path(tempfile.mkdtemp(prefix=f"unsaved-{kind}-", dir=_root()))


def is_unsaved(folder: Path) -> bool:
    return folder.name.startswith("unsaved-") and folder.resolve().parent == _root().resolve()


def discard(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)


def left_behind() -> list[Path]:
    """Newest first."""
    found = []
    for folder in _root().glob("unsaved-*"):
        try:
            if not is_locked(folder) and (run_files(folder) or (folder / EDITS_FILE).exists()):
                found.append((folder.stat().st_mtime, folder))
        except OSError:  # another workbench has just removed it
            continue
    return [folder for _, folder in sorted(found, reverse=True)]
