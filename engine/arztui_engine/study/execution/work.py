"""The one function that every worker calls, in a thread here or on another machine."""

import time
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from arztui_engine.run import Run
from arztui_engine.solver.job import Job
from arztui_engine.study.storage.archive import Arrays

if TYPE_CHECKING:
    from arztui_engine.solver.simulation import Simulation


class Task(NamedTuple):
    job: Job
    repeat: int
    checkpoint: Arrays | None
    seconds: float
    threads: int


class Outcome(NamedTuple):
    """The finished run, or a checkpoint from which to go on."""

    result: Run | Arrays
    steps_done: int
    steps_taken: int
    seconds: float


def work(task: Task, go_on: "Callable[[Simulation], bool]" = lambda _: True) -> Outcome:
    """Simulate until the run ends, the task's time is up, or `go_on` says no."""
    from arztui_engine.solver.simulation import Simulation

    simulation = Simulation(task.job, task.repeat, task.threads)
    if task.checkpoint:
        simulation.resume(task.checkpoint)
    simulation.begin()
    steps_before, started = simulation.steps_done, time.perf_counter()
    for _ in simulation.chunks():
        if not go_on(simulation) or time.perf_counter() - started > task.seconds:
            break
    done = simulation.steps_done
    result = simulation.result() if done == task.job.steps else simulation.checkpoint()
    return Outcome(result, done, done - steps_before, time.perf_counter() - started)
