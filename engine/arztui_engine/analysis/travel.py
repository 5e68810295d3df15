"""What became of a demand's trips, and the time that they took."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from arztui_engine.analysis.plain import HIDDEN
from arztui_engine.arrays import Floats
from arztui_engine.demand.routing import Routing
from arztui_engine.errors import InputError
from arztui_engine.network.graph import Network
from arztui_engine.run import Run

WORST_ROADS = 10


class Fates(NamedTuple):
    """At each sample. The last four add up to the first."""

    demanded: Floats
    completed: Floats
    abandoned: Floats
    waiting: Floats
    under_way: Floats


def fates(run: Run) -> Fates | None:
    if run.demanded is None or run.abandoned is None:
        return None
    waiting = np.maximum(run.demanded - run.entered, 0)
    return Fates(run.demanded, run.exited - run.abandoned, run.abandoned, waiting, run.vehicles)


def sample_spans(run: Run) -> Floats:
    """The time that each sample stands for, by the trapezoid rule."""
    steps = np.diff(run.time)
    return np.asarray((np.append(steps, 0) + np.append(0, steps)) / 2)


def road_delays(run: Run) -> Floats:
    """Vehicles x time beyond what the distance driven takes at the road's limit."""
    if run.driven is None:
        raise InputError(f"{run.label}: stored in format 1, which has no delays")
    network = run.network
    spent = np.einsum("s,sr", sample_spans(run), run.density) * network.length * network.breadth
    return np.asarray(spent - run.driven * network.length / network.speed)


class Account(NamedTuple):
    """Of one run. Times are vehicle-minutes."""

    repeat: int
    fates: Floats  # at the end, in the order of Fates
    spent: float
    waited: float
    road_delays: Floats
    routing: Routing
    network: Network

    @classmethod
    def of(cls, run: Run) -> "Account | None":
        if not (run.routing and (counts := fates(run))):
            return None
        waited, driven = (float(sample_spans(run) @ n) for n in (counts.waiting, counts.under_way))
        at_end = np.array(counts)[:, -1]
        return cls(
            run.repeat, at_end, waited + driven, waited, road_delays(run), run.routing, run.network
        )

    @property
    def delay(self) -> float:
        return self.waited + float(self.road_delays.sum())


@dataclass(frozen=True)
class DelayedRoad:
    road: str
    name: str
    delay_hours: float


@dataclass(frozen=True)
class IncidentCost:
    """Against the same days without incidents: the mean, and with several days its 95% interval."""

    baseline: int  # that case
    delay_hours: float
    low: float | None
    high: float | None
    completed: float
    abandoned: float


@dataclass(frozen=True)
class Trips:
    """Means over the runs."""

    demanded: float
    completed: float
    abandoned: float
    waiting: float
    under_way: float
    # In minutes for each demanded trip, with the wait at its origin, until it or the run ends.
    travel_time: float
    delay: float
    vehicle_hours: float
    delay_hours: float
    waiting_hours: float
    # Vehicles an hour of the scaled table that are on no road, and not among the demanded.
    within_zones: float
    unknown: float
    unroutable: float
    gap: float
    iterations: int
    worst_roads: list[DelayedRoad]
    accounts: Sequence[Account] = field(metadata=HIDDEN)
    incident_cost: IncidentCost | None = None

    @classmethod
    def of(cls, accounts: Sequence[Account]) -> "Trips | None":
        if not accounts:
            return None
        counts = Fates(*np.mean([one.fates for one in accounts], axis=0).tolist())
        spent, delay, waited = np.mean([(a.spent, a.delay, a.waited) for a in accounts], 0).tolist()
        delays = np.mean([one.road_delays for one in accounts], axis=0) / 60
        network, routing = accounts[0].network, accounts[0].routing
        demanded = float(counts.demanded) or 1.0
        return cls(
            **counts._asdict(),
            travel_time=spent / demanded,
            delay=delay / demanded,
            vehicle_hours=spent / 60,
            delay_hours=delay / 60,
            waiting_hours=waited / 60,
            within_zones=routing.within_zones,
            unknown=routing.unknown,
            unroutable=routing.unroutable,
            gap=routing.gap,
            iterations=routing.iterations,
            worst_roads=[
                DelayedRoad(network.road_id(road), network.street(road), float(delays[road]))
                for road in np.argsort(-delays, kind="stable")[:WORST_ROADS].tolist()
                if delays[road] > 1e-6
            ],
            accounts=accounts,
        )

    def cost_against(self, other: "Trips", baseline: int) -> IncidentCost | None:
        calm = {one.repeat: one for one in other.accounts}
        pairs = [(one, calm[one.repeat]) for one in self.accounts if one.repeat in calm]
        if not pairs:
            return None
        hours = np.array([one.delay - without.delay for one, without in pairs]) / 60
        more = Fates(*np.mean([one.fates - without.fates for one, without in pairs], axis=0))
        mean, low, high = float(hours.mean()), None, None
        if len(pairs) > 1:
            from scipy.special import stdtrit

            margin = stdtrit(len(pairs) - 1, 0.975) * hours.std(ddof=1) / len(pairs) ** 0.5
            low, high = float(mean - margin), float(mean + margin)
        return IncidentCost(baseline, mean, low, high, float(more.completed), float(more.abandoned))
