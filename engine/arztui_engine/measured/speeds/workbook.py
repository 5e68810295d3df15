"""The sheet of an xlsx workbook that holds the readings."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice

from arztui_engine.inputs.cells import Row
from arztui_engine.inputs.tables import find_heading
from arztui_engine.inputs.workbooks import workbook_sheets
from arztui_engine.measured.speeds.batches import TOP_ROWS, Batch, Source, row_batches
from arztui_engine.measured.speeds.heading import top_of
from arztui_engine.scenario.schema import MeasuredKeys


class WorkbookSource(Source):
    def __init__(self, data: bytes, keys: MeasuredKeys) -> None:
        usual = ("time", "timestamp", "datetime", "measurement_tstamp", "speed")
        _, above, below = find_heading(workbook_sheets(data), (), usual)
        first = [*above, *islice(below, TOP_ROWS)]
        self.names, self.top, first_line = top_of(first, keys.header)
        width = len(self.top[0])
        # A workbook does not store the blanks at the end of a row.
        self.rows = (
            (line, cells + [""] * (width - len(cells)))
            for line, cells in chain(first, below)
            if line >= first_line
        )

    def batches(self, texts: Sequence[int], numbers: Sequence[int]) -> Iterator[Batch]:
        return row_batches(self.rows if texts else self._every_row(), self, texts, numbers, ".")

    def _every_row(self) -> Iterator[Row]:
        """Without times, a blank row between others is a sample too."""
        last = None
        for line, cells in self.rows:
            for blank in range(last + 1 if last else line, line):
                yield blank, [""] * len(cells)
            yield (last := line), cells
