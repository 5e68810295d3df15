"""Physical units and a demand in words, for --check and the editor."""

import numpy as np

from arztui_engine.scenario.schema import KEYS, REPLACED_BY_DEMAND
from arztui_engine.solver.job import Job


def demanded_trips(job: Job) -> float | None:
    """On average, if the run lasts as long as the profile."""
    if not (job.routes and job.routes.table):
        return None
    keys = job.scenario.demand
    return float(job.routes.table.total * keys.scale * np.mean(keys.profile) * keys.minutes / 60)


def city_words(job: Job) -> list[str]:
    case, words = job.scenario, []
    if job.fixed and (physical := job.fixed.network.physical):
        network = job.fixed.network
        minutes, capacity = np.median([network.length / network.speed, physical.capacity], axis=1)
        words.append(
            f"the median road takes {minutes:.3g} min, and {capacity:,.0f} vehicles an hour"
        )
    if (trips := demanded_trips(job)) is not None:
        words.append(f"{trips:,.0f} trips in {case.demand.minutes:g} minutes from {case.clock}")
        if case.run.duration <= case.demand.minutes:
            words.append("warning: run.duration leaves no time for them to end")
        for name, key in KEYS.items():
            if {name, name.partition(".")[0]} & REPLACED_BY_DEMAND and case.get(
                name
            ) != key.default:
                words.append(f"{name} has no effect with a demand")
    return words
