"""Tasks on a Dask cluster. Networks go out and runs come back over the wire; no disk is shared."""

import logging
import time
import warnings
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any

import arztui_engine
from arztui_engine.errors import InputError, RunError, explain
from arztui_engine.solver.layout.variants import solver_digest
from arztui_engine.study.execution.work import Outcome, Task, work

CONNECT_SECONDS = 10
NO_WORKER_SECONDS = 600
ASK_EVERY_SECONDS = 2


def engine_version() -> str:
    return f"{arztui_engine.__version__} (solver {solver_digest()})"


def _work_if_same_version(version: str, task: Task) -> Outcome:
    """Workers can join after the first check."""
    if engine_version() != version:
        raise RunError(f"a worker has arztui version {engine_version()}, but this is {version}")
    return work(task)


class DaskPool:
    def __init__(self, address: str, notify: Callable[[str], None]) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "--scheduler needs Dask: install the cluster extra, as in pip install '.[cluster]'"
            ) from None
        self._address, self._notify = address, notify
        # Dask, tornado and asyncio each log tracebacks about events that we handle.
        logging.disable(logging.CRITICAL)
        warnings.filterwarnings("ignore", "Sending large graph")
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except ValueError as error:
            raise InputError(f"--scheduler {address}: not like tcp://HOST:8786: {error}") from None
        except Exception as error:
            raise RunError(
                f"cannot reach a Dask scheduler at {address}: {explain(error)}"
            ) from None
        self._executor = self._client.get_executor(pure=False)
        self._chores = ThreadPoolExecutor(1)
        self._checked: set[str] = set()
        self._threads, self._asked, self._last_seen = -1, 0.0, time.monotonic()
        try:
            self.slots()
        except RunError:
            self.close()
            raise

    def slots(self) -> int:
        now = time.monotonic()
        if now - self._asked > ASK_EVERY_SECONDS:
            threads = sum(self._workers().values())
            if threads:
                self._last_seen = now
            elif self._threads:
                self._notify(f"waiting for workers to join {self._address}")
            elif now - self._last_seen > NO_WORKER_SECONDS:
                raise RunError(f"{self._address} has had no workers for {NO_WORKER_SECONDS} s")
            self._threads, self._asked = threads, now
        return self._threads

    def _workers(self) -> dict[str, int]:
        try:
            workers: dict[str, int] = self._client.nthreads(callback_timeout=CONNECT_SECONDS)
        except Exception as error:
            raise RunError(f"lost the scheduler at {self._address}: {explain(error)}") from None
        new = list(workers.keys() - self._checked)
        self._checked.update(new)
        for worker, version in self._versions(new).items():
            if isinstance(version, OSError):  # it has just died
                continue
            if version != engine_version():
                has = (
                    f"arztui version {version}" if isinstance(version, str) else "no usable arztui"
                )
                raise RunError(
                    f"worker {worker} has {has}, but this is version {engine_version()};"
                    " install the same version everywhere"
                )
        return workers

    def _versions(self, workers: list[str]) -> dict[str, Any]:
        """A worker that does not answer is not waited for: each task checks again."""
        if not workers:
            return {}
        try:
            ask = partial(self._client.run, workers=workers, callback_timeout=CONNECT_SECONDS)
            return dict(ask(engine_version, on_error="return"))
        except OSError:
            self._notify("a worker does not answer; going on with the others")
            return {}

    def submit(self, task: Task, on_steps: Callable[[int], None]) -> Future[Outcome]:
        # Dask would look for tasks inside a tuple, and cannot spare threads for one run.
        call = partial(_work_if_same_version, engine_version(), task._replace(threads=1))
        future: Future[Outcome] = self._executor.submit(call)
        return future

    def run_here(self, chore: Callable[[], None]) -> Future[None]:
        return self._chores.submit(chore)

    def interrupt(self) -> float:
        return 0.0

    def close(self) -> None:
        self._chores.shutdown(wait=False)
        with suppress(Exception):
            self._client.close(timeout=2)
