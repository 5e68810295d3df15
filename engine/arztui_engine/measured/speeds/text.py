"""Delimited text of any length, a block of lines at a time."""

import codecs
import heapq
import re
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from itertools import chain, islice

from arztui_engine import limits
from arztui_engine.errors import InputError
from arztui_engine.inputs.cells import Row
from arztui_engine.inputs.decoding import Codec, codec_for, is_utf8
from arztui_engine.inputs.delimited import Delimited, without_comments
from arztui_engine.measured.speeds.arrow import split_by_arrow
from arztui_engine.measured.speeds.batches import Batch, Source, row_batches, top_rows
from arztui_engine.measured.speeds.heading import top_of
from arztui_engine.scenario.schema import MeasuredKeys

# Less is split sooner than pyarrow is imported.
ARROW_FROM_BYTES = 2**18


class TextSource(Source):
    def __init__(self, pieces: Iterator[bytes], keys: MeasuredKeys) -> None:
        blocks = utf8_blocks(pieces, keys.encoding)
        first = b"".join(islice(blocks, 2))  # a last line without its end comes alone
        count = top_rows(len(re.findall(rb"[,;\t|]", first[:100_000].partition(b"\n")[0])))
        start = b"\n".join(first.split(b"\n", count)[:count]).decode()
        sheet = without_comments(start)
        top = top_of(list(islice(sheet.rows(), count)), keys.header)
        self.names, self.top, self.first_line = top
        self.delimiter, self.mark = sheet.delimiter, _decimal_mark(self.top, sheet.decimal_mark)
        *self.above, below = first.split(b"\n", top.first_line - 1)
        self.blocks = chain([below], blocks)

    def batches(self, texts: Sequence[int], numbers: Sequence[int]) -> Iterator[Batch]:
        line, has_arrow = self.first_line, find_spec("pyarrow") is not None
        for block in self.blocks:
            lines = range(line, line + block.count(b"\n") + (not block.endswith(b"\n")))
            line, batch = lines.stop, None
            if has_arrow and len(block) >= ARROW_FROM_BYTES and not self._repeats_header(block):
                form = self.delimiter, self.mark, len(self.top[0])
                batch = split_by_arrow(block, lines, *form, texts, numbers)
            if batch is None:
                rows = self._rows(block, lines)
                if not texts:
                    rows = heapq.merge(rows, self._blank_rows(block, lines))
                yield from row_batches(rows, self, texts, numbers, self.mark)
            else:
                yield batch

    def _repeats_header(self, block: bytes) -> bool:
        """Files that were joined do, and ids that are numbers would pass for readings."""
        numeric = self.names and all(name.isdecimal() or not name for name in self.names)
        return bool(numeric) and any(line in block for line in self.above if line.strip())

    def _blank_rows(self, block: bytes, lines: range) -> Iterator[Row]:
        """Without times, a row of empty cells is a sample too. An empty line is not."""
        for line, text in zip(lines, block.split(b"\n"), strict=False):
            if text.strip(b" ") and not text.strip(b' "' + self.delimiter.encode()):
                yield line, [""] * len(self.top[0])

    def _rows(self, block: bytes, lines: range) -> Iterator[Row]:
        for line, cells in Delimited(block.decode(), self.delimiter).rows():
            yield lines.start + line - 1, cells


def _decimal_mark(rows: list[list[str]], usual: str) -> str:
    """The one that the first rows show beyond doubt."""
    cells = "\n".join(chain.from_iterable(rows))
    marks = set(re.findall(r"(?m)^\d+([.,])(?:\d\d?|\d{4,})$", cells))
    return str(marks.pop()) if len(marks) == 1 else usual


def utf8_blocks(pieces: Iterator[bytes], encoding: str) -> Iterator[bytes]:
    """Whole lines, ended by \\n alone, and cut outside quotes."""
    rest = b""
    for piece in _as_utf8(pieces, encoding):
        block, held = rest + piece, b""
        if b"\r" in block:
            held = b"\r" if block.endswith(b"\r") else b""
            block = block.removesuffix(held).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        end = _last_line_end(block)
        block, rest = block[:end], block[end:] + held
        limits.require_at_most(
            len(rest), limits.SPEED_LINE_BYTES, "bytes in one line", "is this a table?"
        )
        if block:
            yield block
    if rest := rest.rstrip(b"\r\x1a"):
        yield rest


def _last_line_end(block: bytes) -> int:
    last = end = block.rfind(b"\n") + 1
    quotes = block.count(b'"', 0, end) if b'"' in block else 0
    for _ in range(100):
        if quotes % 2 == 0 and end:
            return end
        before = block.rfind(b"\n", 0, max(end - 1, 0)) + 1
        quotes, end = quotes - block.count(b'"', before, end), before
    return last  # a stray quote, such as the sign for inches


def _as_utf8(pieces: Iterator[bytes], encoding: str) -> Iterator[bytes]:
    """The first piece that is not plain ASCII tells the encoding."""
    decoder, codec, piece = None, Codec("ascii"), b""
    try:
        for number, piece in enumerate(pieces):
            if decoder is None:
                if piece.isascii() and b"\0" not in piece and b"\x1b" not in piece and number:
                    yield piece
                    continue
                whole_lines = piece[: piece.rfind(b"\n") + 1]
                codec = codec_for(piece if whole_lines.isascii() else whole_lines, encoding)
                if piece.isascii() and is_utf8(piece):
                    yield piece
                    continue
                decoder = codecs.getincrementaldecoder(codec.encoding)(codec.errors)
            yield decoder.decode(piece).replace("\ufeff", "").encode()
        if decoder is not None:
            yield decoder.decode(b"", final=True).encode()
    except UnicodeError:
        raise InputError(
            f"the text is not {codec.encoding} throughout, or is cut short;"
            " measured.encoding names another encoding"
        ) from None
