"""The solver's speed against PyClaw, in alternation on one core, and on two cores against one.

python -m tests.benchmarks.solver [--pyclaw-python PATH] [--city NETWORK]
"""

import argparse
import os
import re
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

from arztui_engine.solver.simulation import Simulation
from arztui_engine.solver.stepping import advance
from arztui_engine.solver.vector.jit import Kernel
from arztui_engine.study.plan import load_plan
from tests.benchmarks.measuring import scratch_folder, show

BOTH_EQUATIONS = {"initial.speed_share": 0.8}
LARGE = {"network.size": 130, "run.duration": 10}
CURVE = [[0, 0.9], [0.25, 0.9], [0.55, 0.15], [1, 0]]
VARIATIONS = {
    "130 x 130": (LARGE, "at least 0.7"),
    "gamma = 1.5": ({"model.gamma": 1.5}, "at least 0.5"),
    "random turning": ({"junctions.turning": "random"}, "at least 0.5"),
    "two-way": ({"network.two_way": True}, "at least 0.5"),
    "w = 1, as in the paper": ({"initial.speed_share": 1}, ""),
    "gamma = 2.5": ({"model.gamma": 2.5}, "at least 0.33"),
    "ghost closure": ({"junctions.closure": "ghost"}, "at least 0.15"),
    "trips": ({"trips.duration": 10}, "at least 0.8"),
    "priority": ({"junctions.rule": "priority"}, "at least 0.8"),
    "carrying w": ({"junctions.w": "carry"}, "at least 0.7"),
    "relaxation": ({"model.relaxation": 0.5, "model.equilibrium": CURVE}, "at least 0.7"),
}


def job_of(source, keys):
    return load_plan(source, BOTH_EQUATIONS | keys).jobs[0]


def rate(job, threads=1):
    """Cell-steps a second over a whole run, with its set-up and its samples."""
    started = time.perf_counter()
    simulation = Simulation(job, 0, threads)
    for _ in simulation.chunks():
        pass
    simulation.result()
    return job.cell_steps / (time.perf_counter() - started)


def pyclaw_solvers(python):
    worker = subprocess.Popen(
        [python, Path(__file__).with_name("pyclaw_worker.py")],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
        bufsize=0,
    )
    if worker.stdout.readline() != "ready\n":
        print(f"{python} has no clawpack; --pyclaw-python names a Python that has.")
        return {}

    def timed(name):
        print(name, file=worker.stdin, flush=True)
        return float(worker.stdout.readline())

    return {"SharpClaw": lambda: timed("sharpclaw"), "classic": lambda: timed("classic")}


def vector_instructions(job):
    """Packed float64 arithmetic in the kernel's assembly, on x86 or ARM."""
    kernel = Kernel(advance, None).call
    kernel(*Simulation(job, 0).opening_arguments(0))
    assembly = kernel.inspect_asm(kernel.signatures[0])
    return len(re.findall(r"(add|sub|mul|div|min|max)\w*(pd\s.*[yz]mm|\s.*\.2d)", assembly))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pyclaw-python", default=sys.executable)
    parser.add_argument("--city", type=os.path.abspath, help="such as TNTP's Chicago Regional")
    parser.add_argument("--rounds", type=int, default=9)
    options = parser.parse_args()
    targets = {name: target for name, (_, target) in VARIATIONS.items()}
    jobs = {"13 x 13": job_of("lattice", {})}
    jobs |= {name: job_of("lattice", keys) for name, (keys, _) in VARIATIONS.items()}
    if options.city:
        jobs["the city"] = job_of(options.city, {"run.duration": 2})
        targets["the city"] = "at least 0.33"

    cpus = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cpus)})
    with scratch_folder():
        others = pyclaw_solvers(options.pyclaw_python)
        contenders = others | {name: lambda job=job: rate(job) for name, job in jobs.items()}
        rounds = [
            {name: run() for name, run in contenders.items()} for _ in range(options.rounds + 1)
        ]
    rates = {name: median(one[name] for one in rounds[1:]) for name in contenders}
    for name, value in rates.items():
        show(name, value / 1e6, "M/s")
    for name, target in zip(others, ("at least 20", "at least 4"), strict=False):
        show(f"13 x 13 against {name}", rates["13 x 13"] / rates[name], "times", target)
    if others:
        show(
            "130 x 130 against SharpClaw",
            rates["130 x 130"] / rates["SharpClaw"],
            "times",
            "at least 17",
        )
    for name, target in targets.items():
        show(f"{name}, as a share of 13 x 13", rates[name] / rates["13 x 13"], "", target)
    show("vector instructions in the kernel", vector_instructions(jobs["13 x 13"]))

    os.sched_setaffinity(0, cpus)
    large = job_of("lattice", LARGE)
    ratio = median(rate(large, 2) / rate(large, 1) for _ in range(options.rounds))
    show("130 x 130 on two cores against one", ratio, "times", "at least 1.5")


if __name__ == "__main__":
    main()
