from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from arztui_engine import InputError, find_clusters, simulate
from tests.support import lattice, run_with


def brute_force(source, target, jammed):
    """Congested (sample, road) pairs, linked if they share a node now or one sample apart."""
    graph = nx.Graph()
    graph.add_nodes_from(map(tuple, np.argwhere(jammed).tolist()))
    for (t, a), (u, b) in combinations(list(graph), 2):
        if abs(t - u) <= 1 and {source[a], target[a]} & {source[b], target[b]}:
            graph.add_edge((t, a), (u, b))
    return {frozenset(part) for part in nx.connected_components(graph)}


def members(clusters, index):
    roads, member = clusters.footprint(index)
    first = clusters.first_sample[index]
    return frozenset((t + first, roads[column]) for t, column in np.argwhere(member))


def test_the_reference_example():
    density = [[1, 0, 0], [0, 1, 1], [0, 0, 0], [0, 0, 1]]
    clusters = find_clusters(run_with([0, 1, 3], [1, 2, 4], density))
    assert clusters.sizes.tolist() == [2, 1, 1]
    assert clusters.unfinished.tolist() == [False, False, True]
    assert clusters.starts.tolist() == [0, 1, 3]
    assert clusters.durations.tolist() == [2, 1, 1]


@pytest.mark.parametrize("seed", range(40))
def test_against_brute_force(seed):
    random = np.random.default_rng(seed)
    roads, samples = random.integers(1, 25), random.integers(1, 15)
    source, target = random.integers(random.integers(1, 30), size=(2, roads))
    density = random.random((samples, roads))
    threshold = random.choice([0.5, 0.8, 0.9, 1.0])
    clusters = find_clusters(run_with(source, target, density), threshold)

    found = [members(clusters, index) for index in range(len(clusters))]
    assert set(found) == brute_force(source, target, density > threshold)
    assert clusters.sizes.tolist() == sorted(map(len, found), reverse=True)
    for index, part in enumerate(found):
        times = [t for t, _ in part]
        assert clusters.starts[index] == min(times)
        assert clusters.durations[index] == max(times) - min(times) + 1
        assert clusters.unfinished[index] == (max(times) == samples - 1)
        assert clusters.peaks[index] == np.bincount(times).max()
        assert all(clusters.at(t, roads)[road] == index for t, road in part)


def test_a_road_at_the_threshold_is_not_congested():
    assert len(find_clusters(run_with([0], [1], [[0.92]]), 0.92)) == 0


def test_durations_count_the_sample_interval():
    run = simulate(lattice(network__size=3, run__duration=10, run__sample_interval=0.25))
    clusters = find_clusters(run)
    assert (clusters.durations == 0.25 * clusters.spans).all()
    assert clusters.sizes.sum() == (run.density > 0.9).sum() > 0


def test_a_wrong_threshold_is_refused():
    with pytest.raises(InputError, match="threshold: must be a number from 0 to 1"):
        find_clusters(run_with([0], [1], [[0.5]]), 90)
