"""A real Dask cluster on 127.0.0.1, with workers in processes and folders of their own."""

import json
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import FIXTURES, finish, run_bytes, start, summary_of, wait_until

distributed = pytest.importorskip("distributed")
STUDY = ["--batch", "lattice", "--set", "run.repeats=40", "--set", "run.duration=60"]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster(tmp_path):
    """Gives the scheduler's address, and the processes of the scheduler and two workers."""
    processes = []

    def launch(role, *arguments):
        folder = tmp_path / f"machine-{len(processes)}"
        folder.mkdir()
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *LOOPBACK, *arguments]
        processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))

    try:
        contact = tmp_path / "scheduler.json"
        launch("scheduler", "--port", "0", "--scheduler-file", contact)
        wait_until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        for _ in range(2):
            launch("worker", address, "--nthreads", "1", "--no-nanny")
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_the_same_bits_although_a_worker_is_killed_midway(cluster, cli):
    address, processes = cluster
    batch = start(*STUDY, "--out", "remote", "--scheduler", address)
    wait_until(lambda: len(run_bytes("remote")) >= 3 or batch.poll() is not None)
    assert len(run_bytes("remote")) < 40
    processes[1].kill()
    code, _, err = finish(batch)
    assert code == 0, err
    cli(*STUDY, "--out", "local")
    assert run_bytes("remote") == run_bytes("local")
    assert summary_of("remote") == summary_of("local")


def test_workers_need_no_files_and_long_runs_go_through_checkpoints(cluster, cli):
    study = ["--batch", FIXTURES / "village" / "gmns", "--set", "solver.cells_per_length=200"]
    remote = ["--out", "remote", "--scheduler", cluster[0], "--checkpoint", "0.05"]
    assert finish(start(*study, *remote))[0] == 0
    cli(*study, "--out", "local")
    assert run_bytes("remote") == run_bytes("local") != {}


def test_a_worker_with_another_version_is_refused(cluster):
    with distributed.Client(cluster[0]) as client:
        client.run(exec, "import arztui_engine; arztui_engine.__version__ = '0.0.1'", {})
    code, _, err = finish(start(*STUDY, "--out", "out", "--scheduler", cluster[0]))
    assert code == 1 and "has arztui version 0.0.1" in err and "Traceback" not in err
    assert not Path("out").exists()


def test_a_scheduler_that_dies_ends_the_batch_with_its_runs_kept(cluster):
    address, processes = cluster
    batch = start(*STUDY, "--set", "run.repeats=900", "--out", "out", "--scheduler", address)
    wait_until(lambda: run_bytes("out"))
    processes[0].kill()
    code, _, err = finish(batch)
    assert code == 1 and "lost the scheduler" in err and "Traceback" not in err
    assert run_bytes("out")


def test_a_worker_that_does_not_answer_is_not_waited_for(cluster):
    address, processes = cluster
    processes[1].send_signal(signal.SIGSTOP)
    batch = start(*STUDY, "--out", "out", "--scheduler", address)
    wait_until(lambda: run_bytes("out"))
    processes[1].kill()
    code, _, err = finish(batch)
    assert code == 0 and "a worker does not answer" in err


def test_an_unreachable_scheduler():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        code, _, err = finish(start(*STUDY, "--scheduler", address))
    assert code == 1 and f"cannot reach a Dask scheduler at {address}" in err
    assert "Traceback" not in err
