"""Finding what can be opened: results, scenario files, unsaved work and bundled scenarios."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

from arztui.drawing.numbers import FEW_RUNS, WARNED, estimate
from arztui.workbench.model import recovery
from arztui_engine import limits
from arztui_engine.errors import InputError, explain
from arztui_engine.inputs.decoding import read_text
from arztui_engine.loading import load_scenario
from arztui_engine.scenario.bundled import bundled_scenarios
from arztui_engine.scenario.syntax import parse_toml
from arztui_engine.study.storage.lock import is_locked
from arztui_engine.study.storage.results import is_results, open_results, run_files, stored_summary

DEPTH = 3
MOST_NAMES_IN_A_FOLDER = 2000
MOST_FOLDERS = 500
RESULTS, RUNNING, SCENARIO, BUNDLED = "results", "running", "scenario", "bundled"
UNSAVED_RUNS, UNSAVED_EDITS, UNREADABLE = "unsaved", "edits", "broken"


class Item(NamedTuple):
    path: Path
    name: str
    kind: str
    about: str = ""
    modified: float | None = None
    size: int | None = None
    progress: str = ""
    exponent: str = ""


def find_items(also: Iterable[Path]) -> list[Item]:
    """Under the working folder, and at the paths in `also`."""
    paths = {path.resolve(): path for path in (*also, *_walk())}.values()
    found = [item for path in paths if not recovery.is_unsaved(path) and (item := _item(path))]
    found.sort(key=lambda item: (item.kind == SCENARIO, -(item.modified or 0)))
    unsaved = [item for path in recovery.left_behind() if (item := _unsaved(path))]
    bundled = [
        Item(path, name, BUNDLED, load_scenario(path).description)
        for name, path in bundled_scenarios().items()
    ]
    return unsaved + found + bundled


def _walk() -> Iterator[Path]:
    level = [Path()]
    for _ in range(DEPTH):
        deeper = []
        for folder in level[:MOST_FOLDERS]:
            with suppress(OSError), os.scandir(folder) as entries:
                for entry in islice(entries, MOST_NAMES_IN_A_FOLDER):
                    path = Path(entry.path)
                    if entry.name.startswith(".") or entry.name == "pyproject.toml":
                        continue
                    if path.suffix == ".toml" or (entry.is_dir() and is_results(path)):
                        yield path
                    elif entry.is_dir(follow_symlinks=False):
                        deeper.append(path)
        level = deeper


def _item(path: Path) -> Item | None:
    try:
        status = path.stat()
        if path.is_file():
            kind = RESULTS if is_results(path) else SCENARIO
            return Item(path, str(path), kind, "", status.st_mtime, status.st_size)
        results = open_results(path)
        size = sum(file.stat().st_size for file in run_files(path).values())
    except (InputError, OSError) as error:
        return Item(path, str(path), UNREADABLE, explain(error)) if os.path.exists(path) else None
    scenario, progress = results.scenario, f"{results.count}/{results.planned}"
    about = f"{scenario.name}: {scenario.description}" if scenario.description else scenario.name
    kind = RUNNING if is_locked(path) else RESULTS
    exponent, warnings = _exponent(path)
    about += f"\nThe slope has warnings: {warnings}." if warnings else ""
    return Item(path, str(path), kind, about, status.st_mtime, size, progress, exponent)


def _exponent(folder: Path) -> tuple[str, str]:
    """The common slope, or else the first case's, and its warnings. The file may be anyone's."""
    try:
        summary = stored_summary(folder)
        entry = (summary["scaling"] or summary["cases"][0]["thresholds"])[0]
        slope = estimate(entry["slope"] and SimpleNamespace(**entry["slope"]))
        slope = slope if summary["cases"][0]["runs"] >= FEW_RUNS else slope.partition(" [")[0]
        warnings = ", ".join(entry.get("health", entry).get("warnings", ()))
    except (LookupError, AttributeError, TypeError, ValueError, OverflowError):
        return "", ""
    return (f"{WARNED}{slope}", warnings) if warnings and entry["slope"] else (slope, "")


def _unsaved(folder: Path) -> Item | None:
    about = "Left by a workbench that did not quit. Enter recovers it; d discards it."
    if edits := _item(folder / recovery.EDITS_FILE):
        name = "edits to a scenario"
        with suppress(InputError, KeyError):
            name += f": {parse_toml(read_text(edits.path, limits.SCENARIO_BYTES))['name']}"
        return edits._replace(path=folder, name=name, kind=UNSAVED_EDITS, about=about)
    if runs := _item(folder):
        name = f"runs of {runs.about.partition(':')[0]}"
        return runs._replace(name=name, kind=UNSAVED_RUNS, about=about)
    return None
