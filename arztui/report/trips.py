"""The parts of a report that only a city with a demand has."""

from collections.abc import Iterator

from rich.console import RenderableType

from arztui.drawing.numbers import percent
from arztui.report.tables import Cells, table, text
from arztui_engine.analysis.summary import CaseSummary, Summary
from arztui_engine.analysis.travel import Trips

WORST_ROADS = 5
# Of the demanded trips.
NOTICEABLE = 0.005


def trips_report(summary: Summary) -> Iterator[RenderableType]:
    cities = [(case, case.trips) for case in summary.cases if case.trips]
    if not cities:
        return
    fates = ["demanded", "completed", "abandoned", "waiting", "under_way"]
    rows: list[Cells] = [
        [case.label, *(round(getattr(trips, fate)) for fate in fates)] for case, trips in cities
    ]
    yield table("Trips at the end of a run", ["case ", *(f.replace("_", " ") for f in fates)], rows)
    rows = [
        [
            case.label,
            f"{t.travel_time:,.1f}",
            f"{t.delay:,.1f}",
            *map(_hours, (t.vehicle_hours, t.delay_hours)),
        ]
        for case, t in cities
    ]
    columns = ["case ", "minutes a trip", "of which delay", "vehicle-hours", "of which delay"]
    yield from ("", table("Time, with the wait at the origin", columns, rows))
    first, trips = cities[0]
    rows = [
        [one.road, one.name, _hours(one.delay_hours)] for one in trips.worst_roads[:WORST_ROADS]
    ]
    if rows:
        title = "Worst roads" + f" of {first.label}" * (len(cities) > 1)
        yield from ("", table(title, ["road ", "name ", "vehicle-hours of delay"], rows))
    yield ""
    for case, trips in cities:
        start = f"{case.label}: " * (len(cities) > 1)
        yield from (text(start + words) for words in _incident_cost(trips))
        yield from (text(start + words, "yellow") for words in _warnings(case, trips))
    yield from map(text, dict.fromkeys(_routes(trips) for _, trips in cities))


def _hours(hours: float, sign: str = "") -> str:
    return f"{hours:{sign},.{0 if abs(hours) >= 100 else 1}f}"


def _incident_cost(trips: Trips) -> Iterator[str]:
    if cost := trips.incident_cost:
        interval = ""
        if cost.low is not None and cost.high is not None:
            interval = f" [{_hours(cost.low, '+')}, {_hours(cost.high, '+')}]"
        yield (
            "Against the same days without them, the incidents cost"
            f" {_hours(cost.delay_hours, '+')}"
            f"{interval} vehicle-hours of delay and {round(cost.abandoned):+,} abandoned trips."
        )


def _warnings(case: CaseSummary, trips: Trips) -> Iterator[str]:
    keys, whole = case.thresholds[0].evidence.case.demand, trips.demanded or 1
    if (share := trips.abandoned / whole) > NOTICEABLE:
        yield f"{percent(share)} of the trips gave up in a jam, so times and delays are too low."
    if (share := (trips.waiting + trips.under_way) / whole) > NOTICEABLE:
        remedy = "run.duration" if keys.patience else "run.duration or demand.patience"
        yield f"{percent(share)} of the trips had not ended, so times are too low. Raise {remedy}."
    if trips.gap > keys.gap:
        yield f"The routes did not reach a gap of {keys.gap:g}. Raise demand.iterations."


def _routes(trips: Trips) -> str:
    reasons = {
        "within one zone": trips.within_zones,
        "of unknown zones": trips.unknown,
        "with no route": trips.unroutable,
    }
    left_out = ", ".join(f"{count:,.6g} {why}" for why, count in reasons.items() if count)
    words = f"Routes are a user equilibrium, to a gap of {trips.gap:.1e}."
    return f"{words} Trips an hour left out: {left_out}." if left_out else words
