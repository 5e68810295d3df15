"""From whatever a user names to a scenario: its own file, a bundled name or a network file."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from arztui_engine import limits
from arztui_engine.errors import InputError, suggestion
from arztui_engine.inputs.decoding import read_text
from arztui_engine.network.formats.registry import format_by_mark, format_by_suffix
from arztui_engine.scenario.bundled import bundled_scenarios
from arztui_engine.scenario.reading import from_document
from arztui_engine.scenario.schema import Scenario
from arztui_engine.scenario.syntax import parse_toml


def load_scenario(
    source: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None
) -> Scenario:
    """Read a scenario file, a bundled scenario, or a network file with default physics.

    `overrides` maps dotted keys to values, as `--set` does. Raises InputError.
    """
    path = locate(source)
    if is_network(path):
        document = {"network": {"kind": "file", "path": os.path.abspath(path)}}
        name = Path(os.path.abspath(path)).stem
    else:
        document, name = None, path.stem
        text = read_text(path, limits.SCENARIO_BYTES)
    try:
        return from_document(document or parse_toml(text), name, path.parent, overrides)
    except InputError as error:
        raise error.within(source) from None


def locate(source: str | os.PathLike[str]) -> Path:
    path, bundled = Path(os.path.expanduser(source)), bundled_scenarios()
    if str(source) in bundled and not os.path.isfile(path):
        return bundled[str(source)]
    if os.path.isfile(path / "scenario.toml"):
        return path / "scenario.toml"
    if not os.path.exists(path):
        hint = suggestion(str(source), bundled) or "; `arztui --list` shows the bundled ones"
        raise InputError(f"{source}: no such file, folder or bundled scenario{hint}")
    return path


def is_network(path: Path) -> bool:
    if path.is_dir() or format_by_suffix(path):
        return True
    if path.suffix.lower() == ".toml" or not (path.is_file() and os.access(path, os.R_OK)):
        return False
    # A scenario may mention a format's mark, such as from_node_id, in a comment.
    return format_by_mark(path) is not None and not _is_toml(path)


def _is_toml(path: Path) -> bool:
    try:
        parse_toml(read_text(path, limits.SCENARIO_BYTES))
    except InputError:
        return False
    return True
