"""The parts of a report that only a city with a demand has."""

from collections.abc import Iterator

from rich.console import RenderableType

from arztui.drawing.numbers import counted, percent
from arztui.drawing.sweep import short_label
from arztui.drawing.trips import hours, incident_cost
from arztui.report.tables import Cells, paragraph, section, text, warnings
from arztui_engine.analysis.summary import CaseSummary, Summary
from arztui_engine.analysis.travel import Trips

WORST_ROADS, NAMED_ROADS = 5, 3
# Of the demanded trips.
NOTICEABLE = 0.005


def _cities(summary: Summary) -> list[tuple[CaseSummary, Trips]]:
    return [(case, case.trips) for case in summary.cases if case.trips]


def trips_answer(summary: Summary) -> Iterator[RenderableType]:
    """The first case in words, and every case's incident cost and warnings."""
    if not (cities := _cities(summary)):
        return
    starts = [f"{case.label}: " * (len(cities) > 1) for case, _ in cities]
    first, trips = cities[0]
    yield from paragraph(_outcome(starts[0], trips, first.runs))
    if len(cities) > 1 and (worst := trips.worst_roads[:NAMED_ROADS]):
        roads = (f"{f'{one.road} {one.name}'.strip()} ({hours(one.delay_hours)})" for one in worst)
        yield text(f"Its worst roads, in vehicle-hours of delay: {', '.join(roads)}.")
    for start, (_, trips) in zip(starts, cities, strict=True):
        yield from (text(start + words) for words in incident_cost(trips))
    for start, (case, trips) in zip(starts, cities, strict=True):
        yield from warnings(start + words for words in _warnings(case, trips))
    yield from warnings(dict.fromkeys(words for _, t in cities if (words := _left_out(t))))
    yield ""


def _outcome(start: str, trips: Trips, runs: int) -> Iterator[str]:
    yield (
        f"{start}Of {counted(round(trips.demanded), 'trip')}{' in the mean run' * (runs > 1)},"
        f" {trips.completed:,.0f} arrived,"
        f" {trips.abandoned:,.0f} gave up and {trips.waiting + trips.under_way:,.0f} had not ended."
    )
    yield (
        f"A trip takes {trips.travel_time:,.1f} minutes, of which {trips.delay:,.1f} are delay:"
        f" {hours(trips.delay_hours)} vehicle-hours in all."
    )
    if trips.waiting_hours > NOTICEABLE * trips.delay_hours > 0:
        yield f"Of those, {hours(trips.waiting_hours)} are waits at the origins, on no road."


def trips_overview(summary: Summary) -> Iterator[RenderableType]:
    """The cases side by side, or the worst roads of the only one."""
    if len(cities := _cities(summary)) == 1:
        return _worst_roads("Worst roads", cities[0][1])
    rows: list[Cells] = [
        [
            short_label(case.label),
            *map(round, (t.completed, t.abandoned, t.waiting + t.under_way)),
            f"{t.travel_time:,.1f}",
            f"{t.delay:,.1f}",
        ]
        for case, t in cities
    ]
    columns = ["case ", "arrived", "gave up", "not ended", "minutes", "of which delay"]
    return section("Trips", columns, rows)


def trips_details(summary: Summary) -> Iterator[RenderableType]:
    if not (cities := _cities(summary)):
        return
    fates = ["demanded", "completed", "abandoned", "waiting", "under_way"]
    rows: list[Cells] = [
        [case.label, *(round(getattr(trips, fate)) for fate in fates)] for case, trips in cities
    ]
    yield from section(
        "Trips at the end of a run", ["case ", *(f.replace("_", " ") for f in fates)], rows
    )
    rows = [
        [
            case.label,
            f"{t.travel_time:,.1f}",
            f"{t.delay:,.1f}",
            *map(hours, (t.vehicle_hours, t.delay_hours)),
        ]
        for case, t in cities
    ]
    columns = ["case ", "minutes a trip", "of which delay", "vehicle-hours", "of which delay"]
    yield from section("Time, with the wait at the origin", columns, rows)
    first, trips = cities[0]
    yield from _worst_roads("Worst roads" + f" of {first.label}" * (len(cities) > 1), trips)
    gaps = (f"Routes are a user equilibrium, to a gap of {t.gap:.1e}." for _, t in cities)
    yield from map(text, dict.fromkeys(gaps))


def _worst_roads(title: str, trips: Trips) -> Iterator[RenderableType]:
    worst = trips.worst_roads[:WORST_ROADS]
    rows = [[one.road, one.name, hours(one.delay_hours)] for one in worst]
    return section(title, ["road ", "name ", "vehicle-hours of delay"], rows)


def _warnings(case: CaseSummary, trips: Trips) -> Iterator[str]:
    keys, whole = case.thresholds[0].evidence.case.demand, trips.demanded or 1
    if (share := trips.abandoned / whole) > NOTICEABLE:
        yield f"{percent(share)} of the trips gave up in a jam, so times and delays are too low."
    if (share := (trips.waiting + trips.under_way) / whole) > NOTICEABLE:
        remedy = "run.duration" if keys.patience else "run.duration or demand.patience"
        yield (
            f"{percent(share)} of the trips had not ended, so times are too low. Raise {remedy};"
            " or, if the demand is beyond the roads' capacity, lower demand.scale."
        )
    if trips.gap > keys.gap:
        yield f"The routes did not reach a gap of {keys.gap:g}. Raise demand.iterations."


def _left_out(trips: Trips) -> str:
    reasons = {
        "within one zone": trips.within_zones,
        "of unknown zones": trips.unknown,
        "with no route": trips.unroutable,
    }
    left_out = ", ".join(f"{count:,.6g} {why}" for why, count in reasons.items() if count)
    return left_out and f"Trips an hour left out: {left_out}."
