"""The thread that copies a study's runs into a results folder."""

import threading
from pathlib import Path

from arztui.drawing.numbers import counted
from arztui.workbench.model.news import Tell
from arztui_engine.errors import explain
from arztui_engine.study.storage.results import open_results
from arztui_engine.study.storage.store import Store


class Saver:
    """The last copy put `runs` runs in `folder`."""

    def __init__(self, source: Path, tell: Tell) -> None:
        self._source, self._tell = source, tell
        self.folder: Path | None = None
        self.runs = 0
        self.busy = False
        self._thread: threading.Thread | None = None

    def start(self, target: Store) -> None:
        self.busy = True
        self._tell(f"Saving in {target.folder}…", False)
        self._thread = threading.Thread(target=self._copy, args=(target,), daemon=True)
        self._thread.start()

    def wait(self) -> None:
        if self._thread:
            self._thread.join()

    def _copy(self, target: Store) -> None:
        try:
            with target:
                source = open_results(self._source)
                files = {key: source.file_of(key) for key in source.runs}
                for key in files.keys() - target.done:
                    target.copy_run(key, files[key])
                target.add_summary(open_results(target.folder).summarised())
        except Exception as error:
            news, failed = f"Not saved: {explain(error)}", True
        else:
            self.folder, self.runs = target.folder, len(files)
            news, failed = f"Saved {counted(len(files), 'run')} in {target.folder}", False
        self.busy = False
        self._tell(news, failed)
