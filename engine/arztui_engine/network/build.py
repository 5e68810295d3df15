"""From a scenario's keys to a network."""

import hashlib
from dataclasses import dataclass, replace
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from arztui_engine import limits
from arztui_engine.errors import InputError, shown
from arztui_engine.network.formats.attributes import from_networkx
from arztui_engine.network.formats.registry import read_survey
from arztui_engine.network.gates import add_gates
from arztui_engine.network.graph import Network
from arztui_engine.network.handmade import build_handmade
from arztui_engine.network.incidents import Incidents, draw_incidents
from arztui_engine.network.lattice import build_lattice
from arztui_engine.network.physical_survey import to_physical_network
from arztui_engine.network.signals import add_signals
from arztui_engine.network.survey import Survey, to_network
from arztui_engine.network.tally import note_on
from arztui_engine.scenario.schema import NetworkKeys, Scenario

if TYPE_CHECKING:
    import networkx


class Draw(IntEnum):
    """Separate random streams, so that changing one choice leaves the other draws as they were."""

    DIRECTIONS = 0
    DENSITIES = 1
    TURNING = 2
    SIGNALS = 3
    NOISE = 4
    INCIDENTS = 5
    FLEET = 6
    DEMAND = 7

    def generator(self, case: Scenario, repeat: int, *more: int) -> np.random.Generator:
        return np.random.default_rng(
            np.random.SeedSequence(case.run.seed, spawn_key=(repeat, self, *more))
        )


@dataclass(frozen=True)
class FixedNetwork:
    """Roads that every repeat shares, and a digest of the files that they came from."""

    network: Network
    digest: str = ""


def fixed_network(keys: NetworkKeys) -> FixedNetwork | None:
    """None for a lattice, which each repeat draws anew."""
    if keys.kind == "lattice":
        return None
    if keys.kind == "roads":
        return FixedNetwork(_finished(build_handmade(keys), keys, []))
    survey = read_survey(Path(keys.path), keys.encoding or None)
    try:
        return _surveyed(survey, keys)
    except InputError as error:
        raise error.within(keys.path) from None


def graph_network(graph: "networkx.Graph[Any]", keys: NetworkKeys) -> FixedNetwork:
    return _surveyed(from_networkx(graph), keys)


def draw_network(case: Scenario, fixed: FixedNetwork | None, repeat: int) -> Network:
    if fixed:
        network = fixed.network.with_jam_density(case.model.gamma)
    else:
        network = build_lattice(case.network, Draw.DIRECTIONS.generator(case, repeat))
    return add_signals(network, case.signals, Draw.SIGNALS.generator(case, repeat))


def incidents_of(case: Scenario, network: Network, repeat: int) -> Incidents:
    random = Draw.INCIDENTS.generator(case, repeat)
    return draw_incidents(case.incidents, network, case.run.duration, random)


def _surveyed(survey: Survey, keys: NetworkKeys) -> FixedNetwork:
    if keys.units == "relative":
        network, digest = to_network(survey, keys.min_length), survey.digest
    else:
        network = to_physical_network(survey, keys)
        # The units may come from a file that the survey's digest leaves out.
        units = f"{survey.digest} {network.length_scale} {network.speed_scale}"
        digest = survey.digest and hashlib.sha256(units.encode()).hexdigest()
    return FixedNetwork(_finished(network, keys, survey.zones), digest)


def _finished(network: Network, keys: NetworkKeys, zones: list[str]) -> Network:
    gates = list(keys.gates)
    if keys.gates == "zones":
        on_roads = set(network.node_ids)
        gates = [zone for zone in zones if zone in on_roads]
        if not gates:
            raise InputError('network.gates: is "zones", but the network has none; list node ids')
    network = add_gates(network, gates)

    degree = np.maximum(network.in_degree, network.out_degree)
    limits.require_at_most(
        degree.max(),
        limits.ROADS_AT_NODE,
        f"roads into or out of node {shown(network.node_name(int(degree.argmax())))}",
        "split the node",
    )
    turning_back = (network.in_degree == 1) & (network.out_degree == 1)
    came_from, going_to = np.zeros((2, network.nodes), np.int64)
    came_from[network.target], going_to[network.source] = network.source, network.target
    is_own = np.arange(network.roads) < network.roads - 2 * len(gates)
    u_turns = turning_back & (came_from == going_to) & network.is_junction
    roads, nodes = network.road_ids, network.node_ids
    notes = (
        *note_on("dead ends with no road out: made exits", roads, network.is_exit & is_own),
        *note_on("dead ends with no road in: made entries", roads, network.is_entry & is_own),
        *note_on("two-way dead ends: traffic makes a U-turn", nodes, u_turns),
    )
    return replace(network, notes=network.notes + notes)
