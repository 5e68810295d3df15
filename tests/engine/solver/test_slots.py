"""The seams of the solver: events, junction rules and checkpoints."""

import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from arztui_engine.network.turning import JunctionGroup
from arztui_engine.scenario.schema import JUNCTION_RULES
from arztui_engine.solver.job import Leg
from arztui_engine.solver.nodes import dispatch
from arztui_engine.solver.schedule import catch_up
from arztui_engine.solver.simulation import Simulation
from arztui_engine.study.plan import plan_study
from tests.support import ROOT, finished, lattice


@pytest.mark.parametrize("seed", range(20))
def test_each_step_has_the_state_of_its_middle_however_the_chunks_fall(seed):
    random = np.random.default_rng(seed)
    leg = Leg(random.choice([0, 7.3]), 1 / 60, 60, 3)
    middles = leg.start + (np.arange(leg.steps) + 0.5) * leg.dt
    due = np.sort([*random.uniform(leg.start, leg.start + 4, 9), *random.choice(middles, 5)])
    passed = []

    def events(time):
        passed[:] = due[due <= time]
        return due[due > time].min(initial=math.inf)

    seen = []
    while (step := len(seen)) < leg.steps:
        last = min(catch_up([events], leg, step), step + random.integers(1, 90))
        seen += [len(passed)] * (last - step)
    assert seen == np.searchsorted(due, middles, side="right").tolist()


def test_each_rule_has_one_file_and_an_unknown_one_is_an_error():
    files = Path(dispatch.__file__).with_name("rules").glob("[!_]*.py")
    assert {file.stem.replace("_", "-") for file in files} == set(JUNCTION_RULES)
    group = JunctionGroup(np.zeros(1, int), *np.zeros((2, 1, 1), int), np.ones((1, 1, 1)))
    with pytest.raises(KeyError):
        dispatch.assign([group], "roundabout")


KEYS = {"network__size": 5, "network__two_way": True, "run__duration": 3}
IN_TWO_LANES = f"""
import numpy as np
from arztui_engine.solver.vector import simd
simd.WIDTH = 2
from arztui_engine.solver import simulation as module
from arztui_engine.study.plan import plan_study
from tests.support import lattice
job = plan_study(lattice(**{KEYS})).jobs[0]
module.CHUNK_CELL_STEPS = 37 * job.cells
simulation = module.Simulation(job, 0)
simulation.resume(dict(np.load("ours.npz")))
next(simulation.chunks())
np.savez("theirs.npz", **simulation.checkpoint())
"""


def test_a_checkpoint_goes_to_another_vector_width_and_back(monkeypatch):
    job = plan_study(lattice(**KEYS)).jobs[0]
    unbroken = finished(Simulation(job, 0))
    monkeypatch.setattr("arztui_engine.solver.simulation.CHUNK_CELL_STEPS", 75 * job.cells)
    next((ours := Simulation(job, 0)).chunks())
    np.savez("ours.npz", **ours.checkpoint())
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(Path("cache").absolute()))
    script = f"import sys; sys.path.append({str(ROOT)!r})\n{IN_TWO_LANES}"
    subprocess.run([sys.executable, "-c", script], check=True)

    (ours := Simulation(job, 0)).resume(dict(np.load("theirs.npz")))
    assert ours.steps_done == 75 + 37
    run = finished(ours)
    np.testing.assert_allclose(run.final_state, unbroken.final_state, atol=1e-12)
    np.testing.assert_allclose(run.crossed, unbroken.crossed, rtol=1e-12)


@pytest.mark.parametrize("name", ["bound", "state", "done"])
def test_a_checkpoint_that_does_not_fit_is_passed_over(name):
    job = plan_study(lattice(**KEYS)).jobs[0]
    finished(simulation := Simulation(job, 0))
    checkpoint = simulation.checkpoint()
    checkpoint[name] = checkpoint[name][:1] if name == "state" else checkpoint[name] + 10**6
    (fresh := Simulation(job, 0)).resume(checkpoint)
    assert fresh.steps_done == 0
