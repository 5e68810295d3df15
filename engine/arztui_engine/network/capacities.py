"""Each road's capacity in vehicles an hour: the file's, or a default for its lanes."""

from typing import NamedTuple

import numpy as np

from arztui_engine.arrays import Bools, Floats, Ints
from arztui_engine.errors import InputError
from arztui_engine.network.free_flow import positive_median
from arztui_engine.network.speeds import Findings
from arztui_engine.network.tally import Alert
from arztui_engine.scenario.schema import NetworkKeys

# Vehicles an hour in a lane, up to each speed in km/h. Slow streets lose time at their junctions.
LANE_CAPACITIES = {35: 600.0, 65: 900.0, 85: 1500.0, np.inf: 2000.0}
# Capacities outside these stand for none, or for no limit.
LEAST, MOST = 10, 99_998
MOST_IN_A_LANE = 2700


class Capacities(NamedTuple):
    used: Floats
    # Those to which the file's delay curves refer, even if they are placeholders.
    of_curves: Floats
    findings: Findings


def given_capacities(capacity: Floats, per: str, lanes: Ints, keys: NetworkKeys) -> Floats:
    """For whole links, from a column that the format has `per` lane or link."""
    usual = positive_median(capacity[lanes > 1])
    if keys.capacity_per == "auto" and per == "lane" and MOST_IN_A_LANE < usual <= MOST:
        raise InputError(
            f"its capacities should be for one lane, but their median on links of several lanes is"
            f" {usual:,.0f} vehicles an hour; set network.capacity_per (lane, link)"
        )
    per = per if keys.capacity_per == "auto" else keys.capacity_per
    return capacity * lanes if per == "lane" else capacity


def settle_capacities(
    given: Floats, lanes: Ints, km_per_hour: Floats, street: Bools, keys: NetworkKeys
) -> Capacities:
    findings: Findings = {}
    known, usual = given > 0, positive_median(given[street])
    odd = known & ((given < LEAST) | (street & (given > MOST)))
    replaced = np.zeros(len(given), bool)
    if keys.lane_capacity:
        replaced = odd
    elif usual and not LEAST <= usual <= MOST:
        raise InputError(
            f"its capacities are placeholders: their median is {usual:g} vehicles an hour;"
            " set network.lane_capacity to what one lane carries, such as 1800"
        )
    else:
        text = "links whose capacity looks like a placeholder: kept, unless network.lane_capacity"
        findings[Alert(f"{text} is set")] = odd

    if keys.lane_capacity:
        in_a_lane = np.full(len(given), keys.lane_capacity)
        remedy = f"given network.lane_capacity = {keys.lane_capacity:g} for each lane"
    else:
        band = np.searchsorted(list(LANE_CAPACITIES), km_per_hour.round(6))
        in_a_lane = np.array(list(LANE_CAPACITIES.values()))[band]
        remedy = "given 600 to 2,000 vehicles an hour for each lane, by speed"
    findings[Alert(f"links with a placeholder for a capacity: {remedy}")] = replaced
    text = f"links without a capacity: {remedy}"
    findings[Alert(text) if known.any() else text] = ~known
    used = np.where(known & ~replaced, given, in_a_lane * lanes)
    return Capacities(used, np.where(known, given, used), findings)
