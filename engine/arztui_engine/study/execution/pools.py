"""Where tasks run: threads of this process, over kernels that release the GIL."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TYPE_CHECKING, Protocol

from arztui_engine.study.execution.work import Outcome, Task, work

if TYPE_CHECKING:
    from arztui_engine.solver.simulation import Simulation


class Pool(Protocol):
    # How many tasks it wants in hand however few its slots, so that it can see how far to grow.
    backlog: int

    def slots(self) -> int:
        """How many tasks can run at once. Raises RunError if the pool is lost."""

    def submit(self, task: Task, on_steps: Callable[[int], None]) -> Future[Outcome]:
        """Start a task. A pool may report the run's steps as they are taken."""

    def run_here(self, chore: Callable[[], None]) -> Future[None]:
        """Start something that needs this process."""

    def interrupt(self) -> float:
        """Ask running tasks to return now; gives the seconds that it is worth waiting for them."""

    def close(self) -> None: ...


class ThreadPool:
    """Threads share one compilation, and cannot outlive the process as orphans."""

    backlog = 0

    def __init__(self, jobs: int, watch: "Callable[[Simulation], None]" = lambda _: None) -> None:
        self._jobs, self._watch = jobs, watch
        self._executor = ThreadPoolExecutor(jobs, "arztui-run")
        self._interrupted = threading.Event()

    def slots(self) -> int:
        return self._jobs

    def submit(self, task: Task, on_steps: Callable[[int], None]) -> Future[Outcome]:
        def go_on(simulation: "Simulation") -> bool:
            on_steps(simulation.steps_done)
            self._watch(simulation)
            return not self._interrupted.is_set()

        return self._executor.submit(work, task, go_on)

    def run_here(self, chore: Callable[[], None]) -> Future[None]:
        return self._executor.submit(chore)

    def interrupt(self) -> float:
        self._interrupted.set()
        return 1.0

    def close(self) -> None:
        self._interrupted.set()
        self._executor.shutdown(wait=False, cancel_futures=True)
