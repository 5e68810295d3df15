"""One writer for each folder. The system releases the lock when its process dies."""

import errno
import fcntl
import os
import socket
import time
from contextlib import suppress
from pathlib import Path

from arztui_engine.errors import InputError

LOCK_FILE = ".lock"
# `is_locked` holds the lock for an instant, which must not turn a writer away.
PATIENCE_SECONDS = 0.3


class FolderLock:
    def __init__(self, folder: Path) -> None:
        self._path = folder / LOCK_FILE
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not self._try():
            if time.monotonic() > deadline:
                raise InputError(
                    f"{folder}: in use: {self._holder()} is still running and writing to it;"
                    " wait for it, or choose another folder"
                )
            time.sleep(0.02)
        with suppress(OSError):
            os.ftruncate(self._file, 0)
            os.write(self._file, f"process {os.getpid()} on {socket.gethostname()}".encode())

    def _try(self) -> bool:
        self._file = os.open(self._path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # The last holder may have removed the file after we opened it.
            if os.path.samestat(os.fstat(self._file), self._path.stat()):
                return True
        except OSError as error:
            if error.errno in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):
                return True  # a file system without locks; atomic writes still keep runs whole
        os.close(self._file)
        return False

    def _holder(self) -> str:
        try:
            return self._path.read_text(errors="replace")[:100] or "another process"
        except OSError:
            return "another process"

    def release(self) -> None:
        with suppress(OSError):
            self._path.unlink()
        os.close(self._file)


def is_locked(folder: Path) -> bool:
    try:
        with (folder / LOCK_FILE).open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False
