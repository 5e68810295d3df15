"""Runs in a Python that has UXsim: python uxsim_worker.py CITY.npz PLATOON. Prints JSON."""

import json
import resource
import sys
import time

import numpy as np
from uxsim import World

# UXsim's defaults give a lane about this capacity, in vehicles an hour.
LANE = 2400


def main(path, platoon):
    city, started = np.load(path), time.perf_counter()
    quiet = {"print_mode": 0, "save_mode": 0, "vehicle_logging_timestep_interval": -1}
    world = World(
        deltan=platoon, tmax=60 * float(city["duration"]), random_seed=0, cpp=True, **quiet
    )
    for node, (x, y) in enumerate(city["xy"].tolist()):
        world.addNode(str(node), x, y)
    for road, (source, target, km, minutes, capacity) in enumerate(city["roads"].tolist()):
        world.addLink(
            f"road {road}",
            str(int(source)),
            str(int(target)),
            length=1000 * km,
            free_flow_speed=1000 * km / (60 * minutes),
            number_of_lanes=int(np.ceil(capacity / LANE)),
            capacity_out=capacity / 3600,
        )
    # Platoons are spread evenly over the pairs and the hour, so that small pairs are not lost.
    origin, destination, trips = city["trips"].T
    pairs = np.searchsorted(np.cumsum(trips), np.arange(platoon / 2, trips.sum(), platoon))
    times = np.random.default_rng(0).permutation(len(pairs)) * 3600 / len(pairs)
    for pair, departure in zip(pairs.tolist(), times.tolist(), strict=True):
        world.addVehicle(str(int(origin[pair])), str(int(destination[pair])), departure)
    world.exec_simulation()
    world.analyzer.basic_analysis()
    found = {
        "seconds": time.perf_counter() - started,
        "megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
        "completed": float(world.analyzer.trip_completed),
        "delay": float(world.analyzer.average_delay) / 60,
    }
    print(json.dumps(found))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
