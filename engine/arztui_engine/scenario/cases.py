"""The cases of a study: each listed case times each point of the sweep."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from arztui_engine import limits
from arztui_engine.scenario.schema import ListedCase, Scenario
from arztui_engine.scenario.writing import inline


@dataclass(frozen=True)
class Case:
    label: str
    scenario: Scenario
    listed: int = 0  # which listed case it comes from
    listed_label: str = ""
    point: Mapping[str, Any] = field(default_factory=dict)  # its values of the swept keys


def expand(scenario: Scenario) -> list[Case]:
    """Each case as a scenario with no cases of its own. The last swept key is fastest."""
    listed = scenario.listed or (ListedCase(None, {}),)
    count = len(listed) * math.prod(len(values) for values in scenario.sweep.values())
    limits.require_at_most(count, limits.CASES, "cases", "shorten the sweep or the list of cases")
    base = replace(scenario, listed=(), sweep={})
    cases = []
    for number, case in enumerate(listed):
        own = case.label or describe(case.changes)
        for values in itertools.product(*scenario.sweep.values()):
            point = dict(zip(scenario.sweep, values, strict=True))
            label = ", ".join(part for part in (own, describe(point)) if part) or scenario.name
            cases.append(Case(label, base.changed({**case.changes, **point}), number, own, point))
    return cases


def describe(changes: Mapping[str, Any]) -> str:
    return ", ".join(
        f"{name}={value if isinstance(value, str) else inline(value)[:40]}"
        for name, value in changes.items()
    )
