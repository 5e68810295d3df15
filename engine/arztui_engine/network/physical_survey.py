"""A survey as roads in km, minutes and vehicles an hour."""

from dataclasses import replace

import numpy as np

from arztui_engine.arrays import Bools, Floats
from arztui_engine.errors import InputError, shown
from arztui_engine.network.capacities import given_capacities, settle_capacities
from arztui_engine.network.free_flow import FreeFlow, free_flow, positive_median
from arztui_engine.network.graph import Network
from arztui_engine.network.physical import Physical, Planning
from arztui_engine.network.speeds import Findings
from arztui_engine.network.stated import Stated
from arztui_engine.network.survey import MUCH, Survey, bare_network, lanes_of, with_findings
from arztui_engine.network.tally import Alert
from arztui_engine.scenario.schema import NetworkKeys

BPR_FACTOR, BPR_POWER = 0.15, 4.0
# The most that each column may hold.
LIMITS = {"bpr_factor": 1e15, "bpr_power": 20, "toll": 1e15}
METRES_IN_A_DEGREE = 111_195


def to_physical_network(survey: Survey, keys: NetworkKeys) -> Network:
    network, stated = bare_network(survey), survey.stated()
    index = {name: node for node, name in enumerate(network.node_ids)}
    zones = {
        zone: nodes
        for zone, names in (stated.zones or {name: [name] for name in index}).items()
        if (nodes := tuple(index[name] for name in names if name in index))
    }
    no_through = np.array([index[name] for name in stated.no_through if name in index], np.int64)
    street = ~_connectors(survey, stated, network)

    def column(name: str, default: float = np.nan) -> Floats:
        return _column(survey, stated, network, name, default)

    flow = free_flow(survey.links, stated, keys, street, _spans(survey, network))
    length, speed, findings = _sizes(flow, street, keys.min_length)
    lanes, lane_findings = lanes_of(survey.links)
    given = column("link_capacity")
    by_lanes = ~(given > 0)
    others = np.where(by_lanes, column("capacity"), np.nan)
    given[by_lanes] = given_capacities(others, stated.capacity_per, lanes, keys)[by_lanes]
    km_per_hour = np.full(network.roads, keys.default_speed) if flow.km is None else 60 * speed
    capacities = settle_capacities(given, lanes, km_per_hour, street, keys)
    findings |= {text: which & by_lanes for text, which in lane_findings.items()}

    power = column("bpr_power", BPR_POWER)
    factor = column("bpr_factor")
    # A file's own curve stays the same curve when a placeholder capacity is replaced.
    factor *= (capacities.used / capacities.of_curves) ** power
    toll_cost = keys.toll_cost if stated.toll_cost is None else stated.toll_cost
    distance_cost = keys.distance_cost if stated.distance_cost is None else stated.distance_cost
    extra_cost = distance_cost * np.array([link.length or 0.0 for link in survey.links])
    if toll_cost:
        extra_cost += toll_cost * column("toll", 0)
    network = replace(
        network,
        length=length,
        speed=speed,
        lanes=lanes,
        length_scale=1000 / flow.metres if flow.metres else None,
        speed_scale=60 / flow.km_per_hour if flow.metres and flow.km_per_hour else None,
        physical=Physical(
            capacity=capacities.used,
            has_lengths=flow.km is not None,
            connectors=np.flatnonzero(~street),
        ),
        planning=Planning(
            free_time=flow.minutes,
            bpr_factor=np.nan_to_num(factor, nan=BPR_FACTOR),
            bpr_power=power,
            extra_cost=extra_cost,
            zones=zones,
            no_through=no_through,
        ),
    )
    return with_findings(network, survey, flow.findings | findings | capacities.findings)


def _column(survey: Survey, stated: Stated, network: Network, name: str, default: float) -> Floats:
    """By road, from the file's values by row."""
    if name not in stated.columns:
        return np.full(network.roads, default, float)
    kept = np.array([isinstance(row, int) for row in survey.rows])
    firsts = [row for row in survey.rows if isinstance(row, int)]
    values = np.array(stated.columns[name](), float)[kept]
    values = values.repeat(np.diff([*firsts, network.roads]))
    if name in LIMITS and (wrong := (values < 0) | (values > LIMITS[name])).any():
        road = int(wrong.argmax())
        raise InputError(
            f"link {shown(network.road_ids[road])}: its {name.replace('bpr_', 'BPR ')} must be"
            f" from 0 to {LIMITS[name]:g}, not {values[road]:g}"
        )
    return np.where(np.isnan(values), default, values)


def _connectors(survey: Survey, stated: Stated, network: Network) -> Bools:
    """Called so, or at a node that no route may pass, or at a zone and taking no time."""
    closed = set(stated.no_through)
    in_zones = {name for names in stated.zones.values() for name in names}
    has_times = any(link.time for link in survey.links)
    found = np.array(
        [
            link.is_connector
            or not closed.isdisjoint(ends := (link.source, link.target))
            or (has_times and link.time == 0 and not in_zones.isdisjoint(ends))
            for link in survey.links
        ]
    )
    return np.zeros(network.roads, bool) if found.all() else found


def _spans(survey: Survey, network: Network) -> Floats:
    """Metres between the ends of each road, where the file gives them in degrees."""
    placed = np.array([survey.positions.get(name) is not None for name in network.node_ids])
    known = placed[network.source] & placed[network.target] & network.geographic
    degrees = np.hypot(*(network.plane_xy[network.target] - network.plane_xy[network.source]).T)
    return np.where(known, degrees * METRES_IN_A_DEGREE, np.nan)


def _sizes(flow: FreeFlow, street: Bools, min_length: float) -> tuple[Floats, Floats, Findings]:
    """Lengths and speeds whose ratio is the free-flow time, or `min_length` if that is more."""
    findings: Findings = {}
    speed = np.ones(len(street))
    if flow.km is None:
        text = "links of unknown unit (see network.length_unit): no lengths or km/h are shown"
        findings[text] = np.ones(len(street), bool)
    else:
        known = (flow.km > 0) & (flow.minutes > 0)
        speed = np.divide(flow.km, flow.minutes, out=np.zeros(len(known)), where=known)
        speed[~known] = positive_median(speed[street]) or positive_median(speed) or 1
        text = "links with a free-flow time but no length: given the median speed"
        findings[text] = ~known & (flow.minutes > 0)
    minutes = np.maximum(flow.minutes, min_length)
    remedy = f"lengthened to network.min_length = {min_length:g} minutes"
    findings[f"links taking no time: {remedy}"] = flow.minutes == 0
    findings[f"short links: {remedy}"] = (flow.minutes > 0) & (flow.minutes < min_length)
    if (share := minutes.sum() / flow.minutes.sum() - 1) > MUCH:
        text = f"links lengthened: they add {share:.0%} to the total free-flow time"
        findings[Alert(text)] = minutes > flow.minutes
    return minutes * speed, speed, findings
