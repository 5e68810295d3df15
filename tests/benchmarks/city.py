"""A city's demand beside UXsim's C++ mode: a corridor's delay, and a large city's time."""

import argparse
import json
import subprocess
from pathlib import Path

import numpy as np

from arztui_engine import load_scenario, simulate, summarise
from arztui_engine.study.plan import plan_study
from tests.benchmarks.measuring import batch, medians, scratch_folder, show
from tests.engine.solver.test_demand import corridor

WORKER = Path(__file__).with_name("uxsim_worker.py").resolve()


def in_uxsim(python, scenario, platoon):
    job = plan_study(scenario).jobs[0]
    network, table = job.fixed.network, job.routes.table
    node = np.array([network.planning.zones[zone][0] for zone in table.zones])
    times, capacity = network.length / network.speed, network.physical.capacity
    np.savez(
        "city.npz",
        xy=network.node_xy,
        roads=np.column_stack([network.source, network.target, network.length, times, capacity]),
        trips=np.column_stack([node[table.origin], node[table.destination], table.trips]),
        duration=scenario.run.duration,
    )
    done = subprocess.run(
        [python, WORKER, "city.npz", str(platoon)], stdout=subprocess.PIPE, check=True
    )
    return json.loads(done.stdout.splitlines()[-1])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--uxsim-python", required=True, type=lambda path: Path(path).absolute())
    parser.add_argument(
        "--city", nargs=2, metavar=("NETWORK", "TRIPS"), type=lambda p: Path(p).resolve()
    )
    parser.add_argument("--platoon", type=int, default=5, help="vehicles that UXsim moves as one")
    options = parser.parse_args()
    with scratch_folder():
        scenario = corridor([(4800, 5), (1200, 1), (4800, 5)], 1800, demand__patience=0)
        show("a corridor's delay, by queueing theory", 15, "min")
        show("  arztui", summarise(simulate(scenario))["trips"]["delay"], "min")
        show("  UXsim", in_uxsim(options.uxsim_python, scenario, 5)["delay"], "min")
        if options.city:
            network, trips = options.city
            # The median leaves out a first compile.
            seconds, megabytes = medians(lambda: batch(network, "--demand", trips, "--jobs", 1))
            show("the city, from the files to the report, on one core", seconds, "s")
            show("  memory", megabytes, "MB", "under 1,000")
            other = in_uxsim(
                options.uxsim_python, load_scenario(network, {"demand": trips}), options.platoon
            )
            show(f"UXsim, in platoons of {options.platoon}", other["seconds"], "s")
            show("  memory", other["megabytes"], "MB")
            show("  trips completed", other["completed"])


if __name__ == "__main__":
    main()
