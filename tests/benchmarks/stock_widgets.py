"""Our dialog and list beside Textual's own, through a pseudo-terminal of 120 x 40.

python -m tests.benchmarks.stock_widgets
"""

import sys
import time
from statistics import median

import psutil
from rich.text import Text
from textual.app import App
from textual.screen import ModalScreen
from textual.widgets import DataTable, Input, OptionList

from arztui.drawing.lines import line
from arztui.drawing.palette import palette
from arztui.workbench.model.state import State
from arztui.workbench.shell.app import Workbench
from arztui.workbench.widgets.canvas import Canvas
from arztui.workbench.widgets.commands import Command
from arztui.workbench.widgets.dialogs import Prompt
from arztui.workbench.widgets.listing import Listing
from tests.benchmarks.measuring import scratch_folder, show
from tests.pseudo_terminal import Terminal
from tests.support import FIXTURES, ROOT

ROUNDS = 15


class StockPrompt(ModalScreen):
    """At its cheapest: nothing is dimmed, and nothing blinks."""

    AUTO_FOCUS = "Input"
    DEFAULT_CSS = """
    StockPrompt { align: center middle; background: transparent; }
    StockPrompt Input { width: 78; height: 6; border: round $primary; }
    """

    def compose(self):
        field = Input()
        field.border_title, field.cursor_blink = "Asking", False
        yield field

    def on_input_submitted(self, event):
        self.dismiss(event.value)


class Asking(Workbench):
    CSS_PATH = ROOT / "arztui/workbench/shell/workbench.tcss"

    def shared_commands(self):
        def got(text):
            self.state.tell(f"got <{text}>")

        return [
            Command("M", "", lambda: self.push_screen(StockPrompt(), got)),
            Command("D", "", lambda: self.ask(Prompt("Asking", "", accept=got))),
            *super().shared_commands(),
        ]


def texts(index):
    return [f"{index:>6}", f"{index * 37 % 9973:>9,}", f"{index % 120:>5}", f"{index % 17:>5}"]


class Lists(App):
    def __init__(self, kind, rows):
        super().__init__()
        self.kind, self.rows, self.listing = kind, rows, Listing()
        self.colours = palette("dark", painted=True)

    def compose(self):
        if self.kind == "OptionList":
            self.list = OptionList(*(Text(" ".join(texts(row))) for row in range(self.rows)))
            self.list.highlighted = 0
        elif self.kind == "DataTable":
            self.list = DataTable(cursor_type="row")
            self.list.add_columns(*"abcd")
            self.list.add_rows(map(Text, texts(row)) for row in range(self.rows))
        else:
            self.list = Canvas("list")
        self.list.styles.width, self.list.styles.height = 48, 36
        yield self.list

    def on_key(self):
        self.listing.move(1)
        self.on_canvas_resized()

    def on_canvas_resized(self):
        if self.kind == "Listing":
            lines = self.listing.rows(self.rows, lambda row: line(" ".join(texts(row))), 48, 36)
            self.list.show(lines, 48, 36, self.colours)


def started(*arguments):
    command = [sys.executable, "-m", __spec__.name, *map(str, arguments)]
    path = f"{ROOT}:{ROOT / 'engine'}"
    return Terminal(command, 120, 40, TERM="xterm-256color", COLORTERM="truecolor", PYTHONPATH=path)


def cpu_seconds(terminal):
    return sum(psutil.Process(terminal.process.pid).cpu_times()[:2])


def cost(terminal, keys, words=""):
    """Milliseconds until the words, or else any answer, arrive; and the bytes sent."""
    before, sent = len(terminal.output), time.monotonic()
    terminal.send(keys)
    while not words and not terminal.read_for(0.001):
        pass
    arrived = terminal.wait_for(words) if words else time.monotonic()
    terminal.read_for(0.15)
    return 1000 * (arrived - sent), len(terminal.output) - before


def show_costs(name, costs):
    times, sizes = zip(*costs, strict=True)
    show(name, median(times), "ms", f"{median(sizes):,.0f} bytes")


def dialogs():
    for name, key in (("DialogBox", "D"), ("ModalScreen", "M")):
        with started("dialogs") as terminal:
            terminal.wait_for(" of 80")
            terminal.send(">")
            terminal.read_for(1)
            steps = [
                (
                    cost(terminal, key, "Asking"),
                    cost(terminal, str(number % 10)),
                    cost(terminal, "\r", f"got <{number % 10}>"),
                )
                for number in range(ROUNDS)
            ]
            for step, costs in zip(
                ("opens", "a key", "closes"), zip(*steps, strict=True), strict=True
            ):
                show_costs(f"{name}: {step}", costs)
            whole = 0
            for number in range(ROUNDS):
                terminal.send(f"{key}1\r{key}0.{number}\r")
                terminal.read_for(0.5)
                whole += f"got <0.{number}>" in terminal.text
                terminal.send("\r")
                terminal.read_for(0.3)
            show(f"{name}: two answers typed ahead, the second arrives", whole, f"of {ROUNDS}")


def lists():
    for rows in (50, 10_000):
        for kind in ("Listing", "OptionList", "DataTable"):
            with started(kind, rows) as terminal:
                terminal.wait_for(texts(20)[1])
                terminal.read_for(1)
                show(f"{kind} of {rows:,}: CPU until shown", cpu_seconds(terminal), "s")
                show_costs("  a key", [cost(terminal, "\x1b[B") for _ in range(ROUNDS)])


if __name__ == "__main__":
    if sys.argv[1:] == ["dialogs"]:
        Asking(State(str(FIXTURES / "format-1"))).run()
    elif sys.argv[1:]:
        Lists(sys.argv[1], int(sys.argv[2])).run()
    else:
        with scratch_folder():
            dialogs()
            lists()
