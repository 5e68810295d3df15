"""What became of a city's trips, in words."""

from arztui.drawing.numbers import percent
from arztui_engine.analysis.travel import Trips


def hours(count: float, sign: str = "") -> str:
    return f"{count:{sign},.{0 if abs(count) >= 100 else 1}f}"


def trips_in_brief(trips: Trips) -> list[str]:
    lost = trips.abandoned, trips.waiting + trips.under_way
    gave_up, not_ended = (percent(round(count) / (trips.demanded or 1)) for count in lost)
    return [
        f"{trips.demanded:,.0f} trips take {trips.travel_time:.1f} min, {trips.delay:.1f} of it"
        f" delay; {gave_up} gave up and {not_ended} had not ended"
        f"{', so both are too low' * (round(sum(lost)) > 0)}.",
        *incident_cost(trips),
    ]


def incident_cost(trips: Trips) -> list[str]:
    if not (cost := trips.incident_cost):
        return []
    interval = ""
    if cost.low is not None and cost.high is not None:
        interval = f" [{hours(cost.low, '+')}, {hours(cost.high, '+')}]"
    abandoned = round(cost.abandoned)
    return [
        f"Against the same days without them, the incidents cost {hours(cost.delay_hours, '+')}"
        f"{interval} vehicle-hours of delay and {abandoned:+,} abandoned"
        f" trip{'s' * (abs(abandoned) != 1)}{', whose delay stops counting' * (abandoned > 0)}."
    ]
