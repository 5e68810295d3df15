"""What makes two scenarios the same study: all but names, repeats and the analysis."""

import hashlib
import json
from typing import Any

from arztui_engine.scenario.cases import expand
from arztui_engine.scenario.schema import CASE_KEYS, PATH_KEYS, Scenario
from arztui_engine.scenario.writing import inline, plain


def physics(case: Scenario) -> dict[str, Any]:
    """The keys that shape a run. A file counts by its content, not its path or encoding.

    Defaults are left out too, so that a key added later does not rename existing studies.
    """
    return {
        name: plain(case.get(name))
        for name, key in CASE_KEYS.items()
        if name not in ("run.repeats", "network.encoding", "measured.encoding", *PATH_KEYS)
        and not name.startswith("analysis.")
        and case.get(name) != key.default
    }


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def differences(stored: Scenario, wanted: Scenario) -> list[str]:
    """How the physics of two studies differs, in words."""
    old_cases, new_cases = expand(stored), expand(wanted)
    found = {}
    if len(old_cases) != len(new_cases):
        found["cases"] = f"there are {len(old_cases)} cases there and {len(new_cases)} here"
    for old, new in zip(old_cases, new_cases, strict=False):
        if old.scenario.is_measured != new.scenario.is_measured:
            return ["one is measured, and the other simulated"]
        for name in sorted({*physics(old.scenario), *physics(new.scenario)}):
            was, now = old.scenario.get(name), new.scenario.get(name)
            if was != now:
                text = f"{name} is {inline(was)[:60]} there and {inline(now)[:60]} here"
                found.setdefault(name, text)
    return list(found.values())
