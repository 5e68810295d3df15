import multiprocessing
import os
import shutil
import signal
import sys
from pathlib import Path

import pytest

from arztui_engine import open_results
from arztui_engine.analysis.plain import to_plain
from arztui_engine.study.execution.side_by_side import summarised_on
from arztui_engine.study.storage import summary_cache
from arztui_engine.study.storage.results import Results
from tests.support import FIXTURES

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks"),
    pytest.mark.usefixtures("brief_bootstrap"),
    pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning"),
]


@pytest.fixture(autouse=True)
def study(monkeypatch):
    shutil.copytree(FIXTURES / "format-1", "study")
    monkeypatch.setattr("threading.active_count", lambda: 1)  # earlier tests leave idle ones


@pytest.fixture
def done_here(monkeypatch):
    """The cases that this process summarises. A helper adds only to its own copy."""
    cases, summarise = [], Results.case_summary

    def noting(results, case, *thorough):
        cases.append(case)
        return summarise(results, case, *thorough)

    monkeypatch.setattr(Results, "case_summary", noting)
    return cases


def alone():
    shutil.rmtree(summary_cache.cache_folder(), ignore_errors=True)
    return to_plain(open_results("study").summarised())


@pytest.mark.parametrize("jobs", [2, 50])
def test_helpers_take_their_share_and_give_the_same_summary(jobs, done_here):
    results = open_results("study")
    shared = to_plain(summarised_on(jobs, results))
    assert 0 < len(done_here) < len(results.cases) and not multiprocessing.active_children()
    assert shared == alone()


def test_nothing_is_forked_for_what_the_cache_has(monkeypatch, done_here):
    expected = alone()
    done_here.clear()
    monkeypatch.setattr(os, "fork", lambda: pytest.fail("forked"))
    assert to_plain(summarised_on(2, open_results("study"))) == expected and not done_here


def refuse():
    raise BlockingIOError("no more processes")


@pytest.mark.parametrize("fate", ["killed", "error", "no process"])
def test_what_a_helper_does_not_deliver_is_done_here(fate, monkeypatch, capfd):
    parent, summarise = os.getpid(), Results.case_summary

    def failing(*arguments):
        if os.getpid() == parent:
            return summarise(*arguments)
        if fate == "killed":
            os.kill(os.getpid(), signal.SIGKILL)
        raise MemoryError

    monkeypatch.setattr(Results, "case_summary", failing)
    if fate == "no process":
        monkeypatch.setattr(os, "fork", refuse)
    assert to_plain(summarised_on(2, open_results("study"))) == alone()
    assert capfd.readouterr() == ("", "")


def test_a_damaged_run_is_reported_whoever_meets_it():
    firsts = sorted(Path("study/runs").glob("*-0000.npz"))
    for path in firsts:
        path.write_bytes(path.read_bytes()[:-40])
    results = open_results("study")
    summary = summarised_on(2, results)
    assert len(results.damaged) == len(firsts) > 1 and to_plain(summary) == alone()
