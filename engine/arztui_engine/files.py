"""Reading users' text in whatever encoding it was saved, and writing files whole or not at all."""

import codecs
import itertools
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from arztui_engine.errors import InputError

PARTIAL_SUFFIX = ".partial"

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, max_bytes: int) -> str:
    """The file's text, with newlines normalised."""
    too_large = InputError(f"{path}: larger than the limit of {max_bytes // 2**20} MB")
    data = bytearray()
    try:
        if path.stat().st_size > max_bytes:
            raise too_large
        with path.open("rb") as file:
            # In pieces, because a pipe or a device has no size to check beforehand.
            while piece := file.read(2**20):
                data += piece
                if len(data) > max_bytes:
                    raise too_large
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    try:
        text = decode(bytes(data))
    except UnicodeError:
        raise InputError(f"{path}: not a text file in UTF-8, UTF-16 or cp1252") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def start_of(path: Path) -> bytes:
    """Enough of a file to recognise its kind by ASCII words, in lower case, in any encoding."""
    with path.open("rb") as file:
        return file.read(4096).replace(b"\0", b"").lower()


def _as_cp1252(escaped: re.Match[str]) -> str:
    return escaped[0].encode(errors="surrogateescape").decode("cp1252", "replace")


def decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:200].count(0) > len(data[:200]) // 4:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    if encoding:
        text = data.decode(encoding)
    else:
        # Whatever is not UTF-8 is cp1252, byte by byte: a stray one must not garble the rest.
        text = re.sub("[\udc80-\udcff]", _as_cp1252, data.decode("utf-8", "surrogateescape"))
    if "\0" in text:
        raise UnicodeError("binary data")
    return text.lstrip("\ufeff").removesuffix("\x1a")


@contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """A file that appears under its name only once it is complete and on disk."""
    partial = path.with_name(f".{path.name[:100]}.{os.urandom(4).hex()}{PARTIAL_SUFFIX}")
    try:
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        if os.path.lexists(partial):
            partial.unlink()


def write_text(path: Path, text: str) -> None:
    with atomic_write(path) as file:
        file.write(text.encode(errors="replace"))


def safe_name(text: str) -> str:
    """A single, visible path component made from a user's name for something."""
    name = re.sub(r"[^\w.-]+", "-", text).encode()[:80].decode(errors="ignore")
    return name.strip(".-") or "study"


def is_writable(folder: Path) -> bool:
    """Makes the folder if need be."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def backup_name(path: Path) -> Path:
    """The first of NAME.bak, NAME.bak2 and so on that is free."""
    names = (path.with_name(f"{path.name}.bak{'' if n == 1 else n}") for n in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


def user_folder(variable: str, under_home: str) -> Path:
    """Our writable folder in an XDG location, or a private temporary one if home is read-only."""
    usual = Path(os.environ.get(variable) or os.path.expanduser(f"~/{under_home}"), "arztui")
    spare = Path(tempfile.gettempdir(), f"arztui-{os.getuid()}")
    for folder in (usual, spare):
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            # Anyone can create the spare name first; compiled code must not come from them.
            status = folder.lstat()
            if folder is spare and (status.st_uid != os.getuid() or status.st_mode & 0o077):
                continue
        except OSError:
            continue
        if is_writable(folder):
            return folder
    return Path(tempfile.mkdtemp(prefix="arztui-"))
