"""One writer for each folder, by the best means that its file system has.

The system releases flock and POSIX locks when their process dies. Without either, the lock is the
file itself, made exclusively, and lasts while the holder that it names shows signs of life.
"""

import errno
import fcntl
import os
import struct
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from arztui_engine.errors import InputError
from arztui_engine.study.storage.holder import LAPSE_SECONDS, TOUCH_SECONDS, Holder

LOCK_FILE = ".lock"
TAKEOVER_FILE = ".lock-takeover"
# `is_locked` holds the lock for an instant, which must not turn a writer away.
PATIENCE_SECONDS = 0.3
MOST_TRIES = 100

_CAVEATS = {
    "posix": "this file system has no flock, so a POSIX lock guards the folder; unless the file"
    " system shares those between machines, a batch on another machine is not kept out",
    "file": f"this file system has no locks, so only the file {LOCK_FILE} guards the folder;"
    f" a batch on another machine can take it over if this one stalls for {LAPSE_SECONDS:.0f} s"
    " or their clocks differ by as much",
}


class _Taken(Exception):
    """Says by whom, and what to do."""


def _in_use(holder: Holder) -> _Taken:
    return _Taken(
        f"in use: {holder} is still running and writing to it;"
        " wait for it, or choose another folder"
    )


def _flock(file: int, exclusive: bool) -> None:
    fcntl.flock(file, (fcntl.LOCK_EX if exclusive else fcntl.LOCK_SH) | fcntl.LOCK_NB)


def _posix_lock(file: int, exclusive: bool) -> None:
    """Owned by the open file: one from lockf would end when `is_locked` closed its own copy."""
    if sys.platform != "linux":
        raise OSError(errno.ENOSYS, "no locks for open files")
    whole_file = struct.pack("hhqqi4x", fcntl.F_WRLCK if exclusive else fcntl.F_RDLCK, 0, 0, 0, 0)
    fcntl.fcntl(file, fcntl.F_OFD_SETLK, whole_file)


def _system_lock(file: int, exclusive: bool) -> str:
    """Gives the method that worked, or "file" if none does."""
    for method, lock in (("flock", _flock), ("posix", _posix_lock)):
        try:
            lock(file, exclusive)
        except OSError as error:
            # File systems have many numbers for "not supported", but only these for "held".
            if error.errno == errno.EAGAIN or (error.errno, method) == (errno.EACCES, "posix"):
                raise _in_use(Holder.read(file)) from None
        else:
            return method
    return "file"


def _require_holder_gone(file: int, method: str) -> None:
    """A lock that we got proves it only if the holder took the same kind; machines differ."""
    holder = Holder.read(file)
    if method != "file" and holder.method in (method, ""):
        return
    if holder.surely_runs:
        raise _in_use(holder)
    if holder.may_run:
        raise _Taken(
            f"claimed by {holder}, which cannot be checked from here; if it has ended, the claim"
            f" lapses in {LAPSE_SECONDS - holder.silent_seconds:.0f} s;"
            " wait, or choose another folder"
        )


class FolderLock:
    """`warning` says what cannot be guaranteed on this file system, and is empty if all can."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / LOCK_FILE
        method = self._acquire()
        self.warning = f"{folder}: {_CAVEATS[method]}" if method in _CAVEATS else ""
        with suppress(OSError):
            Holder.this_process(method).write(self._file)
        self._released = threading.Event()
        self._toucher = threading.Thread(target=self._keep_touching, daemon=True)
        self._toucher.start()

    def _acquire(self) -> str:
        deadline = time.monotonic() + PATIENCE_SECONDS
        for _ in range(MOST_TRIES):
            try:
                if method := self._try():
                    return method
            except _Taken as taken:
                if time.monotonic() > deadline:
                    raise InputError(f"{self._path.parent}: {taken}") from None
                time.sleep(0.02)
        raise InputError(f"{self._path}: is replaced whenever it is opened; choose another folder")

    def _try(self) -> str | None:
        """Gives None if the file has gone, and a new one can be tried at once."""
        flags = os.O_RDWR | os.O_NOFOLLOW
        try:
            self._file, made = os.open(self._path, flags | os.O_CREAT | os.O_EXCL, 0o666), True
        except FileExistsError:
            try:
                self._file, made = os.open(self._path, flags), False
            except FileNotFoundError:
                return None
        try:
            method = _system_lock(self._file, exclusive=True)
            if not made:
                _require_holder_gone(self._file, method)
            if method == "file" and not made:
                self._remove_abandoned()
            elif self._is_current():  # the last holder may have removed it after we opened it
                return method
        except BaseException:
            os.close(self._file)
            raise
        os.close(self._file)
        return None

    def _is_current(self) -> bool:
        try:
            return os.path.samestat(os.fstat(self._file), self._path.stat())
        except OSError as error:
            if error.errno in (errno.ENOENT, errno.ESTALE):
                return False
            raise

    def _remove_abandoned(self) -> None:
        """One at a time, or the slower of two would remove the new file of the faster."""
        turn = self._path.with_name(TAKEOVER_FILE)
        try:
            turn.touch(exist_ok=False)
        except FileExistsError:
            with suppress(FileNotFoundError):
                if time.time() - turn.lstat().st_mtime < LAPSE_SECONDS:
                    raise _Taken(
                        f"another process is taking it over; try again in {LAPSE_SECONDS:.0f} s"
                    ) from None
                turn.unlink()
            return
        try:
            if self._is_current():
                self._path.unlink()
        finally:
            turn.unlink()

    def _keep_touching(self) -> None:
        while not self._released.wait(TOUCH_SECONDS):
            with suppress(OSError):
                os.utime(self._file)

    def release(self) -> None:
        self._released.set()
        self._toucher.join()
        with suppress(OSError):
            if self._is_current():
                self._path.unlink()
        os.close(self._file)


def is_locked(folder: Path) -> bool:
    """Whether a `FolderLock` would be refused."""
    try:
        with (folder / LOCK_FILE).open("rb") as file:
            _require_holder_gone(file.fileno(), _system_lock(file.fileno(), exclusive=False))
    except (_Taken, OSError) as error:
        return isinstance(error, _Taken)
    return False
