"""Users' text, in whatever encoding it was saved. Every reader gets its bytes from here."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from arztui_engine.errors import InputError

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
        # In pieces, because a pipe or a device has no size to check beforehand.
        for piece in _pieces(path, 2**20):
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
    return next(_pieces(path, 4096), b"").replace(b"\0", b"").lower()


def _pieces(path: Path, size: int) -> Iterator[bytes]:
    with path.open("rb") as file:
        while piece := file.read(size):
            yield piece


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
