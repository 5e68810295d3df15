"""Summaries of cases, kept in the user's cache folder so that a second look is quick.

An entry counts only for the very bytes of the runs, the same case and the same code. Whatever
goes wrong with one, the summary is simply made again.
"""

import hashlib
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

import arztui_engine
from arztui_engine.analysis.summary import CaseSummary
from arztui_engine.files import atomic_write, user_folder
from arztui_engine.scenario.cases import Case
from arztui_engine.study.storage.records import packed, unpacked

MOST_BYTES, MOST_ENTRIES = 2**28, 2000
ENTRY_BYTES = MOST_BYTES // 4
_SEAL_BYTES = 32

Stamp = tuple[int, ...]


def stamp(path: Path) -> Stamp:
    """Changes when the file is written to or replaced."""
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def cache_folder() -> Path:
    return user_folder("XDG_CACHE_HOME", ".cache") / "summaries"


@cache
def _code_digest() -> bytes:
    """Of the whole engine, since reading a run shapes its summary too."""
    import scipy  # without its subpackages, which are what is slow

    digest = hashlib.sha256(f"{sys.version} {np.__version__} {scipy.__version__}".encode())
    for source in sorted(Path(arztui_engine.__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.digest()


def _about(case: Case, files: Sequence[Path]) -> bytes:
    return ascii((os.path.realpath(files[0].parent), case.label, case.scenario)).encode()


def _entry_path(about: bytes) -> Path:
    return cache_folder() / hashlib.sha256(about).hexdigest()[:32]


def look_up(case: Case, files: Sequence[Path]) -> CaseSummary | None:
    """Where there is no entry, this does not read the runs."""
    with suppress(OSError):
        if _entry_path(_about(case, files)).exists():
            return Entry(case, files).read()
    return None


class Entry:
    """Each case of each study has one file for each analysis, however its runs change."""

    def __init__(self, case: Case, files: Sequence[Path]) -> None:
        self._path: Path | None = None
        with suppress(OSError):
            about = _about(case, files)
            self._inputs = hashlib.sha256(_code_digest() + about)
            for path in files:
                with path.open("rb") as file:
                    self._inputs.update(os.fsencode(path.name))
                    self._inputs.update(hashlib.file_digest(file, "sha256").digest())
            self._path = _entry_path(about)

    def _seal(self, content: bytes) -> bytes:
        """Ties the content to what it was made from, and shows any damage to it."""
        seal = self._inputs.copy()
        seal.update(content)
        return seal.digest()

    def read(self) -> CaseSummary | None:
        if not self._path:
            return None
        try:
            with self._path.open("rb") as file:
                seal, content = file.read(_SEAL_BYTES), file.read(ENTRY_BYTES + 1)
        except OSError:
            return None
        if seal != self._seal(content):
            return None
        with suppress(OSError):
            os.utime(self._path)
        summary: CaseSummary = unpacked(content)
        return summary

    def write(self, summary: CaseSummary) -> None:
        if not self._path:
            return
        with suppress(OSError, ValueError):
            content = packed(summary, ENTRY_BYTES)
            self._path.parent.mkdir(mode=0o700, exist_ok=True)
            with atomic_write(self._path) as file:
                file.writelines((self._seal(content), content))
            _forget_least_used(self._path.parent)


def _forget_least_used(folder: Path) -> None:
    entries = []
    for entry in os.scandir(folder):
        with suppress(FileNotFoundError):  # another process is at it too
            entries.append((entry.stat().st_mtime_ns, entry.stat().st_size, entry.path))
    total = 0
    for count, (_, size, path) in enumerate(sorted(entries, reverse=True)):
        total += size
        if total > MOST_BYTES or count >= MOST_ENTRIES:
            Path(path).unlink(missing_ok=True)
