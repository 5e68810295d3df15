"""What has been published on a study, for its report to cite."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from arztui_engine.loading import load_scenario
from arztui_engine.scenario.bundled import bundled_scenarios
from arztui_engine.scenario.cases import expand
from arztui_engine.scenario.identity import physics
from arztui_engine.scenario.schema import Scenario


@cache
def _paper() -> tuple[str, list[dict[str, Any]]]:
    paper = load_scenario(bundled_scenarios()["paper"])
    return paper.published, [physics(case.scenario) for case in expand(paper)]


def published(cases: Sequence[Scenario]) -> str:
    """Results of the paper's study that were stored without the key are known by their physics."""
    if cases[0].published:
        return cases[0].published
    words, paper = _paper()
    return words if list(map(physics, cases)) == paper else ""
