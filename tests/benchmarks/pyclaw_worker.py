"""PyClaw on 1-D shallow water: a slice of a run for each solver name read from stdin.

solver.py starts this in whichever Python has the clawpack package.
"""

import sys

import numpy as np
from clawpack import pyclaw, riemann

CELLS = 6240
SLICES = 10


def slices(name):
    """The last slice of a run yields its cell-steps."""
    if name == "sharpclaw":
        solver = pyclaw.SharpClawSolver1D(riemann.shallow_roe_with_efix_1D)
        solver.lim_type, solver.time_integrator = 1, "SSP33"
        solver.cfl_desired, solver.cfl_max = 0.45, 0.5
    else:
        solver = pyclaw.ClawSolver1D(riemann.shallow_roe_with_efix_1D)
    solver.limiters = pyclaw.limiters.tvd.minmod
    solver.bc_lower[0] = solver.bc_upper[0] = pyclaw.BC.periodic
    solver.max_steps, solver.dt_initial = 10**6, 1e-5

    domain = pyclaw.Domain(pyclaw.Dimension(0.0, 1.0, CELLS, name="x"))
    state = pyclaw.State(domain, 2)
    state.problem_data.update(grav=1.0, dry_tolerance=1e-3, sea_level=0.0)
    state.q[0], state.q[1] = 1 + 0.3 * np.sin(2 * np.pi * state.grid.x.centers), 0.0
    solution = pyclaw.Solution(state, domain)
    solver.setup(solution)
    for end in np.linspace(0, 0.05 if name == "sharpclaw" else 0.3, SLICES + 1)[1:]:
        yield 0
        solver.evolve_to_time(solution, end)
    yield CELLS * solver.status["numsteps"]


print("ready", flush=True)
running = {}
for name in map(str.strip, sys.stdin):
    print(finished := next(running.setdefault(name, slices(name))), flush=True)
    if finished:
        del running[name]
