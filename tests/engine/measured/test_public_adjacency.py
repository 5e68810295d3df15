"""The public sets, against clusters that an independent script found."""

import csv
import gzip

import numpy as np
import pytest

from arztui_engine.measured.adjacency.reading import read_links
from arztui_engine.scenario.schema import MeasuredKeys
from tests.support import public_data


def wide(path):
    return tuple(path.read_text().partition("\n")[0].split(",")), np.loadtxt(
        path, delimiter=",", skiprows=1
    )


def long(path, link, time):
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as file:
        rows = [(row[link], row[time][:19], row["speed"] or "nan") for row in csv.DictReader(file)]
    names, times, values = zip(*rows, strict=True)
    links, column = np.unique(names, return_inverse=True)
    seconds = np.array(times, "datetime64[s]").astype(int)
    sample = (seconds - seconds.min()) // np.diff(np.unique(seconds)).min()
    speeds = np.full((sample.max() + 1, len(links)), np.nan)
    speeds[sample, column] = np.array(values, float)
    return tuple(links.tolist()), speeds


def cluster_sizes(speeds, network):
    around = [{road} for road in range(network.roads)]
    for one, other in network.neighbours.tolist():
        around[one].add(other)
        around[other].add(one)
    congested = speeds < 0.5 * np.nanpercentile(speeds, 95, axis=0)
    left, sizes = set(map(tuple, np.argwhere(congested).tolist())), []
    while left:
        cluster = [left.pop()]
        for sample, road in cluster:
            joined = {(sample + step, one) for step in (-1, 0, 1) for one in around[road]} & left
            left -= joined
            cluster += joined
        sizes.append(len(cluster))
    return len(sizes), sorted(sizes)[:-4:-1]


@pytest.mark.parametrize(
    ("weight", "expected"), [(0, (370, [5998, 4818, 4805])), (0.9, (2038, [795, 740, 502]))]
)
def test_los_loop(weight, expected):
    folder = public_data("speeds/los-loop")
    links, speeds = wide(folder / "los_speed.csv")
    keys = MeasuredKeys(
        network=str(folder / "los_adj.csv"),
        locations=str(folder / "graph_sensor_locations.csv"),
        min_weight=weight,
    )
    found = read_links(keys, links, True)
    assert cluster_sizes(speeds, found.network) == expected
    assert found.rule == f"weight above {weight} in los_adj.csv"
    assert found.network.geographic
    assert found.network.node_xy[0].tolist() == [-118.31829, 34.15497]


def test_tmc_chicago():
    folder = public_data("speeds/tmc-chicago")
    links, speeds = long(folder / "TMC_Data.csv", "tmc_code", "measurement_tstamp")
    keys = MeasuredKeys(network=str(folder / "TMC_Identification.csv"))
    network = read_links(keys, links, True).network
    assert cluster_sizes(speeds, network) == (369, [2914, 2621, 220])
    assert network.road_names[links.index("107-13367")] == "W ROOSEVELT RD WESTBOUND, S CANAL ST"
    assert not network.notes


def test_pems():
    folder = public_data("speeds/pems-i5n")
    links, speeds = long(folder / "train_detector_states_3days.csv.gz", "station_id", "timestamp")
    keys = MeasuredKeys(network=str(folder / "detector_chain_fd.csv"))
    assert cluster_sizes(speeds, read_links(keys, links, True).network) == (105, [257, 172, 127])
