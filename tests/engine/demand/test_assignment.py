from dataclasses import replace

import networkx
import numpy as np
import pytest

from arztui_engine.demand import paths
from arztui_engine.demand.assignment import assign
from arztui_engine.scenario.schema import DemandKeys
from tests.engine.demand.cities import gmns, physical, routed, table_of, table_with, tntp
from tests.support import FIXTURES, public_data


@pytest.mark.parametrize(
    ("folder", "name"),
    [("sioux-falls", "SiouxFalls"), ("anaheim", "Anaheim"), ("chicago-sketch", "ChicagoSketch")],
)
def test_flows_are_near_the_best_known(folder, name):
    network = physical(public_data(f"tntp/{folder}"))
    routing = routed(network, table_of(network, public_data(f"demand/{name}_trips.tntp")))
    best = np.loadtxt(public_data(f"demand/{name}_flow.tntp"), skiprows=1)[:, 2]
    assert routing.gap <= 1e-4
    assert np.abs(routing.assigned - best).sum() < 0.015 * best.sum()


def costs(network, flow):
    plan = network.planning
    delay = plan.bpr_factor * (flow / network.physical.capacity) ** plan.bpr_power
    return plan.free_time * (1 + delay) + plan.extra_cost


@pytest.mark.parametrize(
    ("roads", "flows", "minutes"), [(4, [3, 3, 3, 3], 83), (5, [4, 2, 2, 4, 2], 92)]
)
def test_braess_paradox(roads, flows, minutes):
    """Costs of 10x, 50 + x and 10 + x, written with capacities of 1, which are replaced."""
    steep, long, short = (1, 1, 1e-8, 1e9, 1), (1, 1, 50, 0.02, 1), (1, 1, 10, 0.1, 1)
    links = [(1, 3, *steep), (1, 4, *long), (3, 2, *long), (4, 2, *steep), (3, 4, *short)]
    network = tntp(links[:roads], 2, lane_capacity=1800, time_unit="min")
    flow = routed(network, table_with(network, [(1, 2, 6)]), gap=1e-9).assigned
    assert flow == pytest.approx(flows, abs=1e-5)
    assert flow @ costs(network, flow) / 6 == pytest.approx(minutes)


def random_city(seed):
    """With parallel roads, loops and free roads. Odd seeds have zones of several nodes."""
    random = np.random.default_rng(seed)
    ends = [(1, 2), (3, 4), *random.integers(1, 9, (18, 2)).tolist()]
    times = [1, *random.choice([0, 1, 2, 3.5], len(ends) - 1)]
    links = [
        (*pair, random.integers(200, 900), 1, time, 0.5, random.choice([0, 1, 2.5, 4]))
        for pair, time in zip(ends, times, strict=True)
    ]
    if seed % 2:
        zones = zip("aabccd  ", ["", "", "centroid", *[""] * 5], strict=True)
        nodes = "".join(f"{n},{zone},{kind}\n" for n, (zone, kind) in enumerate(zones, 1))
        header = "from_node_id,to_node_id,capacity,length,vdf_fftt1,vdf_alpha1,vdf_beta1\n"
        rows = "".join(",".join(map(str, link)) + "\n" for link in links)
        network = gmns(f"node_id,zone_id,node_type\n{nodes}", header + rows)
    else:
        network = tntp(links, 4, first_through=random.integers(1, 5))
    zones = network.planning.zones
    trips = [(start, end, random.integers(1, 400)) for start in zones for end in zones]
    return network, table_with(network, trips)


def cheapest_by_brute_force(network, cost, start, ends, seen=()):
    if start in ends:
        return 0
    if start in seen or (seen and start in network.planning.no_through):
        return np.inf
    onward = (
        cost[road]
        + cheapest_by_brute_force(network, cost, network.target[road], ends, (*seen, start))
        for road in np.flatnonzero(network.source == start)
    )
    return min(onward, default=np.inf)


@pytest.mark.parametrize("seed", range(16))
def test_flows_are_conserved_and_nobody_has_a_cheaper_route(seed, monkeypatch):
    monkeypatch.setattr(paths, "BATCH", 30)
    network, table = random_city(seed)
    routing = routed(network, table, gap=1e-5, scale=2)
    before, after = routing.turns.T
    assert (network.target[before] == network.source[after]).all()
    assert not np.isin(network.target[before], network.planning.no_through).any()
    assert len(np.unique(routing.turns, axis=0)) == len(before)
    assert (routing.turning > 0).all()
    for own, turned, at, zone in (
        (routing.starting, after, network.source, table.origin),
        (routing.ending, before, network.target, table.destination),
    ):
        through = np.bincount(turned, routing.turning, network.roads)
        assert own + through == pytest.approx(routing.assigned)
        assert own.sum() == pytest.approx(2 * table.total)
        for number, name in enumerate(table.zones):
            here = np.isin(at, network.planning.zones[name])
            assert own[here].sum() == pytest.approx(2 * table.trips[zone == number].sum())

    cost = costs(network, routing.assigned)
    nodes = [network.planning.zones[name] for name in table.zones]
    least = sum(
        2 * trips * min(cheapest_by_brute_force(network, cost, n, nodes[end]) for n in nodes[start])
        for start, end, trips in zip(table.origin, table.destination, table.trips, strict=True)
    )
    assert routing.gap <= 1e-5
    assert least == pytest.approx((1 - routing.gap) * (cost @ routing.assigned), rel=1e-9)


@pytest.mark.parametrize(
    ("metadata", "keys", "flows"),
    [
        ("", {}, [100, 0]),
        ("", {"toll_cost": 0.1}, [0, 100]),
        ("", {"distance_cost": 2}, [0, 100]),
        ("<TOLL FACTOR> 0.1", {}, [0, 100]),
        ("<DISTANCE FACTOR> 2", {}, [0, 100]),
        ("<TOLL FACTOR> 0", {"toll_cost": 0.1}, [100, 0]),
    ],
)
def test_tolls_and_distance_weigh_on_routes(metadata, keys, flows):
    links = [(1, 2, 900, 3, 2, 0, 4, 50), (1, 2, 900, 2, 3, 0, 4)]
    network = tntp(links, 2, metadata=metadata, **keys)
    assert routed(network, table_with(network, [(1, 2, 100)])).assigned.tolist() == flows


def test_each_round_is_watched_up_to_the_cap():
    links = [(1, 2, 100 * road, 1, 1 + road / 10, 0.15, 4) for road in range(1, 9)]
    network, heard = tntp(links, 2), []
    table = table_with(network, [(1, 2, 9000)])
    routing = assign(network, table, DemandKeys(iterations=3), lambda *news: heard.append(news))
    assert [iteration for iteration, _ in heard] == [1, 2, 3]
    assert heard[-1] == (routing.iterations, routing.gap)
    assert routing.gap > 1e-4


@pytest.mark.parametrize("seed", range(6))
def test_routes_take_no_banned_turn_and_are_the_shortest_without_them(seed):
    network, random = physical(FIXTURES / "sumo" / "town.net.xml"), np.random.default_rng(seed)
    pairs = network.onward_pairs()
    network = replace(
        network, banned=np.vstack([network.banned, pairs[random.random(len(pairs)) < 0.2]])
    )
    time, banned = network.planning.free_time, set(map(tuple, network.banned.tolist()))
    turns = networkx.DiGraph()
    for road in range(network.roads):
        turns.add_edge(("from", network.source[road]), road, weight=time[road])
        turns.add_edge(road, ("to", network.target[road]), weight=0)
        for onward in np.flatnonzero(network.source == network.target[road]).tolist():
            if (road, onward) not in banned:
                turns.add_edge(road, onward, weight=time[onward])
    lengths = dict(networkx.all_pairs_dijkstra_path_length(turns))
    nodes = list(enumerate(network.node_ids))
    expected = sum(
        lengths.get(("from", a), {}).get(("to", b), 0) for a, _ in nodes for b, _ in nodes if a != b
    )
    table = table_with(network, [(a, b, 1) for _, a in nodes for _, b in nodes if a != b])
    routing = routed(network, table, scale=0.01)
    assert banned.isdisjoint(map(tuple, routing.turns.tolist()))
    assert routing.assigned @ time == pytest.approx(0.01 * expected)
    assert routing.starting.sum() == pytest.approx(0.01 * table.total)
