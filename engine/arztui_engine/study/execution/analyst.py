"""Analysing a study while it is still being simulated, so that little is left at the end."""

import time
from concurrent.futures import Future
from pathlib import Path

from arztui_engine.analysis.summary import CaseSummary, Summary, views_of
from arztui_engine.study.execution.pools import Pool
from arztui_engine.study.storage.results import open_results

LEAST_PAUSE_SECONDS = 0.3
# Each look lists the whole folder, so large studies are looked at less often.
PAUSE_SECONDS_PER_RUN = 2e-4


class Analyst:
    """It takes its turns among the pool's tasks, so it uses no core beyond those asked for."""

    def __init__(self, folder: Path, pool: Pool) -> None:
        self.results, self._pool = open_results(folder), pool
        self._finished_cases: dict[int, CaseSummary] = {}
        self._turn: Future[None] | None = None
        self._due = time.monotonic() + LEAST_PAUSE_SECONDS

    def take_a_turn(self) -> None:
        if time.monotonic() > self._due and (self._turn is None or self._turn.done()):
            self._turn = self._pool.run_here(self._catch_up)

    def _catch_up(self) -> None:
        results = self.results
        results.refresh()
        for index, case in enumerate(results.cases):
            if index not in self._finished_cases:
                runs = results.digests(index, views_of(case))
                if len(runs) == case.scenario.run.repeats:
                    self._finished_cases[index] = results.case_summary(index)
        pause = max(LEAST_PAUSE_SECONDS, PAUSE_SECONDS_PER_RUN * results.count)
        self._due = time.monotonic() + pause

    def summary(self) -> Summary:
        if self._turn:
            self._turn.result()
        self.results.refresh()
        return self.results.summarised(known=self._finished_cases)
