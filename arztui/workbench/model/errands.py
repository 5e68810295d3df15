"""What an action needs from the disk, fetched while the screen goes on."""

import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, NamedTuple, TypeVar

Value = TypeVar("Value")
# An errand is mentioned once it can be noticed, and counts as stalled once it tries the patience.
NOTICED_SECONDS = 0.1
STALLED_SECONDS = 1.0


class _Errand(NamedTuple):
    doing: str
    started: float
    outcome: Future[Any]
    then: Callable[[Any], object]


class Errands:
    """One at a time, in order. Keys wait meanwhile, so no other action changes the model."""

    def __init__(self, wake: Callable[[], None]) -> None:
        self._wake = wake
        self._pending: deque[_Errand] = deque()

    def start(
        self,
        doing: str,
        work: Callable[[], Value],
        then: Callable[[Value], object] = lambda _: None,
    ) -> None:
        """`work` runs on another thread. Unless it raises, `then` gets its result on this one."""
        earlier = [errand.outcome for errand in self._pending]
        outcome: Future[Value] = Future()

        def run() -> None:
            wait(earlier)
            try:
                outcome.set_result(work())
            except Exception as error:
                outcome.set_exception(error)
            self._wake()

        self._pending.append(_Errand(doing, time.monotonic(), outcome, then))
        # An executor's threads would be waited for at exit, stalled or not.
        threading.Thread(target=run, daemon=True).start()

    @property
    def busy(self) -> bool:
        return bool(self._pending)

    @property
    def ready(self) -> bool:
        return self.busy and self._pending[0].outcome.done()

    def finish_next(self) -> None:
        """Once `ready`. Raises what the work raised."""
        errand = self._pending.popleft()
        errand.then(errand.outcome.result())

    def _slower_than(self, seconds: float) -> bool:
        return self.busy and time.monotonic() - self._pending[0].started > seconds

    @property
    def doing(self) -> str:
        """Such as "opening…"."""
        return f"{self._pending[0].doing}…" if self._slower_than(NOTICED_SECONDS) else ""

    @property
    def stalled(self) -> bool:
        return self._slower_than(STALLED_SECONDS) and not self.ready

    def wait(self, seconds: float) -> None:
        wait([errand.outcome for errand in self._pending.copy()], seconds)
