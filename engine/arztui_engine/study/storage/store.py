"""Writing a results folder: only ever adding whole files, so that any stop can be resumed."""

import json
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from arztui_engine import limits
from arztui_engine.errors import InputError
from arztui_engine.files import PARTIAL_SUFFIX, atomic_write, write_text
from arztui_engine.scenario.identity import differences
from arztui_engine.scenario.reading import load_scenario
from arztui_engine.scenario.schema import Scenario
from arztui_engine.scenario.writing import to_toml
from arztui_engine.solver.run import Run
from arztui_engine.study.plan import Plan, RunKey
from arztui_engine.study.storage.lock import FolderLock
from arztui_engine.study.storage.results import (
    RUNS_FOLDER,
    SCENARIO_FILE,
    SUMMARY_FILE,
    run_files,
    stored_summary,
)
from arztui_engine.study.storage.runfile import (
    Arrays,
    DamagedFile,
    read_arrays,
    read_run,
    write_arrays,
    write_run,
)

CHECKPOINTS_FOLDER = "checkpoints"


class Store:
    """Locks the folder. Raises InputError, changing nothing, if it holds another study."""

    def __init__(self, folder: Path, plan: Plan) -> None:
        self.folder, self.plan = folder, plan
        self.done: set[RunKey] = set()
        self.damaged: list[str] = []
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._lock = FolderLock(folder)
        except (FileExistsError, NotADirectoryError, PermissionError) as error:
            cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(
                f"{folder}: cannot hold results: {cause}; choose another folder"
            ) from None
        try:
            stored = self._stored_scenario()
            self._take_stock(stored)
            self._prepare(stored)
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> "Store":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with suppress(OSError):
            (self.folder / CHECKPOINTS_FOLDER).rmdir()
        self._lock.release()

    def _refuse(self, *found: str) -> InputError:
        advice = "choose another folder, or remove this one"
        return InputError(f"{self.folder}: holds another scenario: {'; '.join(found)}; {advice}")

    def _stored_scenario(self) -> Scenario | None:
        path, summary = self.folder / SCENARIO_FILE, stored_summary(self.folder)
        has_runs = bool(run_files(self.folder))
        if (self.folder / SUMMARY_FILE).exists() and not ("cases" in summary or has_runs):
            raise InputError(
                f"{self.folder}: its {SUMMARY_FILE} is not ours; choose another folder"
            )
        if not (has_runs or path.exists()) and any((self.folder / RUNS_FOLDER).glob("[!.]*")):
            raise InputError(
                f"{self.folder}: has other things in {RUNS_FOLDER}; choose another folder"
            )
        try:
            return load_scenario(path) if path.exists() and path.stat().st_size else None
        except InputError:
            if has_runs:  # which say for themselves what they belong to
                return None
            raise

    def _take_stock(self, stored: Scenario | None) -> None:
        if stored and (found := differences(stored, self.plan.scenario)):
            raise self._refuse(*found)
        for key, path in run_files(self.folder).items():
            if key.case >= len(self.plan.jobs):
                raise self._refuse(f"{path.name} belongs to no case here")
            job = self.plan.jobs[key.case]
            try:
                run = read_run(path)
            except DamagedFile as error:
                if key.repeat < job.scenario.run.repeats:
                    self.damaged.append(str(error))
                continue
            if found := differences(run.scenario, job.scenario):
                raise self._refuse(*(f"in {path.name}, {difference}" for difference in found))
            if run.fingerprint != job.fingerprint:
                raise self._refuse(f"the network file {job.scenario.network.path} has changed")
            if run.repeat != key.repeat:
                self.damaged.append(f"{path}: holds repeat {run.repeat}")
            elif key.repeat < job.scenario.run.repeats:
                self.done.add(key)

    def _prepare(self, stored: Scenario | None) -> None:
        text = to_toml(self.plan.scenario)
        limits.require_at_most(
            len(text.encode()),
            limits.SCENARIO_BYTES,
            "bytes of resolved scenario",
            "use a network file",
        )
        (self.folder / RUNS_FOLDER).mkdir(exist_ok=True)
        for place in (".", RUNS_FOLDER, CHECKPOINTS_FOLDER):
            for leftover in (self.folder / place).glob(f".*{PARTIAL_SUFFIX}"):
                leftover.unlink()
        for checkpoint in (self.folder / CHECKPOINTS_FOLDER).glob("*.npz"):
            if (self.folder / RUNS_FOLDER / checkpoint.name).exists() and not self.damaged:
                checkpoint.unlink()
        path = self.folder / SCENARIO_FILE
        if stored != self.plan.scenario or len(self.done) < self.plan.runs:
            (self.folder / SUMMARY_FILE).unlink(missing_ok=True)
        if stored != self.plan.scenario:
            ours = to_toml(stored).encode() if stored else b""
            if path.exists() and path.read_bytes() != ours:
                shutil.copyfile(path, path.with_suffix(".toml.bak"))
            write_text(path, text)

    def missing(self) -> list[RunKey]:
        return [key for key in self.plan.run_keys() if key not in self.done]

    def disk_shortfall(self) -> tuple[int, int] | None:
        """The bytes needed and free, if the missing runs will not fit."""
        needed = sum(self.plan.jobs[key.case].disk_bytes for key in self.missing())
        free = shutil.disk_usage(self.folder).free
        return (needed, free) if needed > free else None

    def add_run(self, key: RunKey, run: Run) -> None:
        write_run(self.folder / RUNS_FOLDER / key.file_name, run)
        self.done.add(key)
        self._checkpoint_path(key).unlink(missing_ok=True)

    def copy_run(self, key: RunKey, source: Path) -> None:
        target = self.folder / RUNS_FOLDER / key.file_name
        with source.open("rb") as original, atomic_write(target) as file:
            shutil.copyfileobj(original, file)
        self.done.add(key)

    def _checkpoint_path(self, key: RunKey) -> Path:
        return self.folder / CHECKPOINTS_FOLDER / key.file_name

    def add_checkpoint(self, key: RunKey, checkpoint: Arrays) -> None:
        self._checkpoint_path(key).parent.mkdir(exist_ok=True)
        write_arrays(self._checkpoint_path(key), checkpoint)

    def checkpoint(self, key: RunKey) -> Arrays | None:
        try:
            return read_arrays(self._checkpoint_path(key))
        except DamagedFile:
            return None

    def add_summary(self, summary: Mapping[str, Any]) -> None:
        write_text(self.folder / SUMMARY_FILE, to_json(summary))


def to_json(data: Mapping[str, Any]) -> str:
    return json.dumps(data, indent=1, allow_nan=False) + "\n"
