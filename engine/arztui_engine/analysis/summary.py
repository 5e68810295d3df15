"""Everything that a study shows, typed. The report, the figures, the workbench and summary.json
are all made from it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from arztui_engine.analysis.evidence import Evidence, Observation, View
from arztui_engine.analysis.findings import Findings
from arztui_engine.analysis.scaling import Scaling
from arztui_engine.analysis.travel import Account, Trips
from arztui_engine.measured.record import Description
from arztui_engine.scenario.cases import Case
from arztui_engine.scenario.families import Family, size_families


class Balance(NamedTuple):
    mass_error: float
    leaked: float
    crossed: float


class Digest(NamedTuple):
    """What a study keeps of a run in memory. It has a balance if simulated, else a description."""

    intersections: int
    roads: int
    balance: Balance | None
    description: Description | None
    observations: dict[View, Observation]
    account: Account | None = None


# Of each run of a case, with an observation in each of these views.
Digests = Callable[[Iterable[View]], Sequence[Digest]]


@dataclass(frozen=True)
class Leak:
    vehicles: float  # gained in a run
    share: float | None  # of the junctions' throughput


@dataclass(frozen=True)
class CaseSummary:
    label: str
    intersections: int | None
    roads: int | None
    runs: int
    mass_error: float | None
    leak: Leak | None
    fits_include_unfinished: bool
    measure: str
    warm_up: float
    measured: Description | None
    trips: Trips | None
    thresholds: list[Findings]

    @property
    def block(self) -> str:
        """What its frequencies are per, and its intervals resample."""
        return "day" if self.measured else "run"

    @property
    def in_minutes(self) -> bool:
        case = self.thresholds[0].evidence.case
        return case.is_measured or case.is_physical

    @property
    def blocks(self) -> int:
        return self.thresholds[0].sizes.fitted.runs

    def at(self, threshold: float) -> Findings | None:
        return next((one for one in self.thresholds if one.threshold == threshold), None)


@dataclass(frozen=True)
class Timing:
    wall_seconds: float | None = None
    solver_seconds: float | None = None
    cell_steps: float | None = None


@dataclass(frozen=True)
class Summary:
    format: int
    name: str
    complete: bool
    planned_runs: int
    cases: list[CaseSummary]
    scaling: list[Scaling]
    sweeps: list[Family]
    timing: Timing

    @property
    def first_threshold(self) -> float:
        return self.cases[0].thresholds[0].threshold

    def common(self, threshold: float) -> Scaling | None:
        """The study's one scaling at this threshold, if it has exactly one."""
        found = [one for one in self.scaling if one.threshold == threshold]
        return found[0] if len(found) == 1 else None


def views_of(case: Case, thorough: bool = True) -> list[View]:
    """All that its summary needs, so that each run is read once."""
    views = [View.of(case.scenario, threshold) for threshold in case.scenario.analysis.thresholds]
    return views + [view._replace(shuffled=True) for view in views if thorough]


def _observed(runs: Sequence[Digest], view: View, thorough: bool) -> list[dict[View, Observation]]:
    views = (view, view._replace(shuffled=True)) if thorough else (view,)
    return [{one: run.observations[one] for one in views} for run in runs]


def summarise_case(case: Case, digests: Digests, thorough: bool) -> CaseSummary:
    scenario, runs = case.scenario, digests(views_of(case, thorough))
    leak, balances = None, [run.balance for run in runs if run.balance]
    if balances and scenario.junctions.closure == "ghost":
        leaked, crossed = sum(b.leaked for b in balances), sum(b.crossed for b in balances)
        leak = Leak(leaked / len(runs), leaked / crossed if crossed > 0 else None)
    return CaseSummary(
        label=case.label,
        intersections=runs[0].intersections if runs else None,
        roads=runs[0].roads if runs else None,
        runs=len(runs),
        mass_error=max((balance.mass_error for balance in balances), default=None),
        leak=leak,
        fits_include_unfinished=scenario.analysis.unfinished == "include",
        measure=scenario.analysis.measure,
        warm_up=scenario.analysis.warm_up,
        measured=runs[0].description if runs else None,
        trips=Trips.of([run.account for run in runs if run.account]),
        thresholds=[
            Findings.of(Evidence(scenario, view, _observed(runs, view, thorough), thorough))
            for view in views_of(case, thorough=False)
        ],
    )


def with_incident_costs(cases: list[Case], summaries: list[CaseSummary]) -> list[CaseSummary]:
    def priced(case: Case, summary: CaseSummary) -> CaseSummary:
        if case.baseline is None or not (
            summary.trips and (calm := summaries[case.baseline].trips)
        ):
            return summary
        cost = summary.trips.cost_against(calm, case.baseline)
        return replace(summary, trips=replace(summary.trips, incident_cost=cost))

    return list(map(priced, cases, summaries))


def scalings(cases: list[Case], summaries: Sequence[CaseSummary]) -> Iterator[Scaling]:
    """Of each family of lattices, at each threshold at which all of them are analysed."""
    for family in size_families(cases):
        for first in summaries[family.cases[0]].thresholds:
            findings = [one for i in family.cases if (one := summaries[i].at(first.threshold))]
            if len(findings) == len(family.cases):
                yield Scaling.of(family, findings)
