"""Summarising a stored study's cases on several cores.

Statistics hold the interpreter's lock, so this takes processes. They are forked, since a fresh one
would spend as long on its imports as it saves. Whatever one fails to deliver is done here instead.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from multiprocessing.connection import Connection

from arztui_engine.analysis.summary import CaseSummary, Summary
from arztui_engine.study.storage.results import Results


def summarised_on(
    jobs: int, results: Results, meanwhile: Callable[[], object] = lambda: None
) -> Summary:
    """The same as `results.summarised()`. `meanwhile` may be called to fill a wait."""
    # A fork copies only the calling thread, and macOS's libraries do not survive one.
    if jobs == 1 or threading.active_count() > 1 or sys.platform != "linux":
        return results.summarised()
    cases = [case for case in range(len(results.cases)) if results.runs_of(case)]
    known = {case: summary for case in cases if (summary := results.cached_summary(case))}
    left = sorted(set(cases) - known.keys(), key=partial(_stored_bytes, results), reverse=True)
    shares = [left[start::jobs] for start in range(min(jobs, len(left)))]
    context = multiprocessing.get_context("fork")
    with ExitStack() as ending:
        answers: list[Connection] = []
        with suppress(OSError):  # no more processes or open files are allowed
            for share in shares[:-1]:
                answer, sender = context.Pipe(duplex=False)
                with sender:
                    answers.append(ending.enter_context(answer))
                    helper = context.Process(target=_help, args=(results, share, sender, answers))
                    helper.start()
                ending.callback(helper.join)
                ending.callback(helper.kill)
        known |= {case: results.case_summary(case) for share in shares[-1:] for case in share}
        if answers:
            meanwhile()
        for answer in answers:
            with suppress(EOFError, OSError):
                known |= answer.recv()
    return results.summarised(known=known)


def _stored_bytes(results: Results, case: int) -> int:
    try:
        return sum(results.file_of(key).stat().st_size for key in results.runs_of(case))
    except OSError:
        return 0


def _help(
    results: Results, cases: Sequence[int], sender: Connection, inherited: Sequence[Connection]
) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    for answer in inherited:  # or sending to a parent that was killed would never end
        answer.close()
    parent, done = os.getppid(), dict[int, CaseSummary]()
    with suppress(Exception):  # the parent then meets the same error, and says what it is
        for case in cases:
            if os.getppid() != parent:
                return
            runs, summary = results.runs_of(case), results.case_summary(case)
            if results.runs_of(case) == runs:  # only the parent can report a damaged one
                done[case] = summary
        sender.send(done)
