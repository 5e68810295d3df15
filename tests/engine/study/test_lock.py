"""Locks on file systems that lack flock, or every kind of lock."""

import errno
import fcntl
import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from arztui_engine import InputError
from arztui_engine.study.storage import lock as locks
from arztui_engine.study.storage.lock import FolderLock, is_locked
from tests.support import wait_until, write

HERE = Path(".")
CRAY = 524
LACKS = {"nothing": [], "flock": ["flock"], "all": ["flock", "fcntl"]}
HOLD = """
import fcntl, pathlib, sys
from arztui_engine.study.storage.lock import FolderLock
def refuse(*_):
    raise OSError(38, "Function not implemented")
for name in sys.argv[1:]:
    setattr(fcntl, name, refuse)
FolderLock(pathlib.Path("."))
print(flush=True)
input()
"""


@pytest.fixture
def lacking(monkeypatch):
    monkeypatch.setattr(locks, "PATIENCE_SECONDS", 0.03)

    def lack(what, number=errno.ENOSYS):
        def refuse(*_):
            raise OSError(number, os.strerror(number))

        for name in LACKS[what]:
            monkeypatch.setattr(fcntl, name, refuse)

    return lack


def claim(holder, age=0):
    path = write(".lock", f"{holder}\nby file\nstarted 1\n")
    os.utime(path, (time.time() - age,) * 2)


@pytest.mark.parametrize("number", [CRAY, errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
@pytest.mark.parametrize(("what", "caveat"), [("flock", "POSIX lock"), ("all", "no locks")])
def test_a_free_folder_is_taken_with_a_warning_and_then_kept(lacking, what, caveat, number):
    lacking(what, number)
    lock = FolderLock(HERE)
    assert caveat in lock.warning
    assert is_locked(HERE) and is_locked(HERE)
    with pytest.raises(InputError, match=f"in use: process {os.getpid()} on"):
        FolderLock(HERE)
    lock.release()
    assert not is_locked(HERE) and os.listdir() == []


@pytest.mark.parametrize("theirs", LACKS)
@pytest.mark.parametrize("ours", LACKS)
def test_a_lock_lasts_as_long_as_its_process(lacking, ours, theirs):
    command = [sys.executable, "-c", HOLD, *LACKS[theirs]]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        lacking(ours)
        os.utime(".lock", (0, 0))  # as after a long Ctrl+Z
        assert is_locked(HERE)
        with pytest.raises(InputError, match=f"in use: process {holder.pid} on"):
            FolderLock(HERE)
        os.utime(".lock")
        holder.kill()
    assert not is_locked(HERE)
    lock = FolderLock(HERE)
    assert bool(lock.warning) == (ours != "nothing")
    lock.release()


@pytest.mark.parametrize("ours", LACKS)
@pytest.mark.parametrize("host", ["elsewhere", socket.gethostname()], ids=["far", "pid reused"])
def test_a_claim_that_cannot_be_checked_lapses(lacking, ours, host):
    lacking(ours)
    claim(f"process {os.getpid()} on {host}", age=60)
    assert is_locked(HERE)
    with pytest.raises(InputError, match="cannot be checked from here") as refusal:
        FolderLock(HERE)
    assert "in use" not in str(refusal.value)
    claim(f"process {os.getpid()} on {host}", age=121)
    assert not is_locked(HERE)
    FolderLock(HERE).release()


def test_a_holder_keeps_its_claim_fresh_and_spares_its_successor(lacking, monkeypatch):
    lacking("all")
    monkeypatch.setattr(locks, "TOUCH_SECONDS", 0.01)
    lock = FolderLock(HERE)
    os.utime(".lock", (0, 0))
    wait_until(lambda: os.stat(".lock").st_mtime > 0)
    os.unlink(".lock")
    claim("process 7 on elsewhere")
    lock.release()
    assert is_locked(HERE)


def test_one_of_many_takes_over_an_abandoned_folder(lacking):
    def attempt(_):
        try:
            return FolderLock(HERE)
        except InputError:
            return None

    lacking("all")
    os.utime(write(".lock-takeover", ""), (0, 0))
    claim("process 7 on elsewhere", age=999)
    FolderLock(HERE).release()
    for _ in range(5):
        claim("process 7 on elsewhere", age=999)
        with ThreadPoolExecutor(8) as pool:
            [winner] = filter(None, list(pool.map(attempt, range(8))))
        winner.release()
    assert os.listdir() == []


def test_the_batch_warns(lacking, cli):
    lacking("flock", CRAY)
    code, _, err = cli("--batch", "lattice", "--set", "run.repeats=1", "--out", "out", "--quiet")
    assert code == 0 and "warning: out: this file system has no flock" in err
