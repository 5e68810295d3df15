"""The cases of a study: each listed case times each point of the sweep."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from arztui_engine import limits
from arztui_engine.scenario.schema import IncidentKeys, ListedCase, Scenario
from arztui_engine.scenario.writing import inline

# In place of a listed case's number, for one that the scenario only implies.
ADDED = -1


@dataclass(frozen=True)
class Case:
    label: str
    scenario: Scenario
    listed: int = 0  # which listed case it comes from
    listed_label: str = ""
    point: Mapping[str, Any] = field(default_factory=dict)  # its values of the swept keys
    baseline: int | None = None  # for a demand with incidents, the same case without them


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
    return _with_baselines(cases)


def _with_baselines(cases: list[Case]) -> list[Case]:
    """What incidents cost a city shows only against the same days without them."""

    def has_incidents(case: Case) -> bool:
        return bool(case.scenario.incidents.rate or case.scenario.incidents.scheduled)

    def calm(case: Case) -> Scenario:
        return replace(case.scenario, incidents=IncidentKeys())

    cities = [(index, case) for index, case in enumerate(cases) if case.scenario.has_demand]
    known = {repr(calm(case)): index for index, case in cities if not has_incidents(case)}
    for index, case in cities:
        if has_incidents(case):
            baseline = known.setdefault(repr(calm(case)), len(cases))
            if baseline == len(cases):
                cases.append(Case(f"{case.label}, without incidents", calm(case), ADDED))
            cases[index] = replace(case, baseline=baseline)
    return cases


def describe(changes: Mapping[str, Any]) -> str:
    return ", ".join(
        f"{name}={value if isinstance(value, str) else inline(value)[:40]}"
        for name, value in changes.items()
    )
