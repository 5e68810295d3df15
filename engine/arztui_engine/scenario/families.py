"""Cases that belong together, because they differ in one key alone."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from arztui_engine.scenario.cases import ADDED, Case, describe
from arztui_engine.scenario.identity import digest
from arztui_engine.scenario.schema import CASE_KEYS, Scenario
from arztui_engine.scenario.writing import plain


@dataclass(frozen=True)
class Family:
    key: str
    label: str  # what sets it apart from the other families of that key
    values: list[Any]
    cases: list[int]


def sweep_families(scenario: Scenario, cases: list[Case]) -> Iterator[Family]:
    """For each swept key, one for each listed case and each point of the other keys."""
    for key, values in scenario.sweep.items():
        members: dict[tuple[int, str], list[int]] = {}
        for index, case in enumerate(cases):
            if case.listed == ADDED:
                continue
            others = describe({name: v for name, v in case.point.items() if name != key})
            label = ", ".join(part for part in (case.listed_label, others) if part)
            members.setdefault((case.listed, label), []).append(index)
        for (_, label), indices in members.items() if len(values) > 1 else ():
            yield Family(key, label, [plain(cases[i].point[key]) for i in indices], indices)


def size_families(cases: list[Case]) -> list[Family]:
    """Regular lattices of two sizes or more that are alike in all else."""
    free = ("network.size", "run.repeats", "analysis.thresholds")
    members: dict[str, list[int]] = {}
    rest = [
        {name: plain(c.scenario.get(name)) for name in CASE_KEYS if name not in free} for c in cases
    ]
    sizes = [case.scenario.network.size for case in cases]
    for index, case in enumerate(cases):
        if case.scenario.network.kind == "lattice" and not case.scenario.network.removed:
            members.setdefault(digest(rest[index]), []).append(index)
    groups = [group for group in members.values() if len({sizes[i] for i in group}) > 1]
    differing = [n for n in rest[0] if any(rest[g[0]][n] != rest[groups[0][0]][n] for g in groups)]
    return [
        Family(
            "network.size",
            describe({name: rest[group[0]][name] for name in differing}),
            [sizes[index] for index in group],
            group,
        )
        for group in groups
    ]
