"""What a lock file says about its holder, and whether that process still runs."""

import os
import re
import socket
import time
from pathlib import Path
from typing import NamedTuple

# A holder touches its file this often, which is all that another machine can see of it.
TOUCH_SECONDS = 10.0
LAPSE_SECONDS = 120.0

_TEXT = re.compile(r"process (\d{1,9}) on (.*)(?:\nby (\w+)\nstarted (\d*))?")


class Holder(NamedTuple):
    """`pid` is 0 if the file names nobody, as it does in the instant after it is made."""

    pid: int = 0
    host: str = ""
    method: str = ""
    started: str = ""
    silent_seconds: float = 0.0

    @classmethod
    def this_process(cls, method: str) -> "Holder":
        return cls(os.getpid(), socket.gethostname(), method, _start_of(os.getpid()))

    @classmethod
    def read(cls, file: int) -> "Holder":
        silent = time.time() - os.fstat(file).st_mtime
        if found := _TEXT.match(os.pread(file, 400, 0).decode(errors="replace")):
            return cls(int(found[1]), found[2], found[3] or "flock", found[4] or "", silent)
        return cls(silent_seconds=silent)

    def write(self, file: int) -> None:
        os.ftruncate(file, 0)
        os.pwrite(file, f"{self}\nby {self.method}\nstarted {self.started}\n".encode(), 0)

    def __str__(self) -> str:
        return f"process {self.pid} on {self.host}" if self.pid else "another process"

    @property
    def _is_local(self) -> bool:
        return self.host == socket.gethostname()

    @property
    def surely_runs(self) -> bool:
        return self._is_local and self.started == _start_of(self.pid) != ""

    @property
    def may_run(self) -> bool:
        if self._is_local and not _exists(self.pid):
            return False
        return self.surely_runs or self.silent_seconds < LAPSE_SECONDS


def _exists(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except OSError as error:
        return isinstance(error, PermissionError)
    return True


def _start_of(pid: int) -> str:
    """Tells a process from a later one with the same number. Empty if it is hidden or has ended."""
    try:
        fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
    except OSError:
        return ""
    return "" if fields[0] == b"Z" else fields[19].decode()
