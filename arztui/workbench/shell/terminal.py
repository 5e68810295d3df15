"""Adapting to the terminal: its colours, its background and its character set."""

import os

from rich.segment import Segment
from textual.color import Color
from textual.filter import LineFilter
from textual.theme import Theme

from arztui.drawing.ascii import to_ascii

# Each colour is one of the 256 that survive SSH, and matches the palette's.
THEMES = (
    Theme(
        "arztui-dark",
        "#5fafff",
        foreground="#d0d0d0",
        background="#121212",
        surface="#303030",
        panel="#303030",
        accent="#ffaf5f",
    ),
    Theme(
        "arztui-light",
        "#005faf",
        foreground="#262626",
        background="#ffffff",
        surface="#e4e4e4",
        panel="#e4e4e4",
        accent="#af5f00",
        dark=False,
    ),
)


def starts_light() -> bool:
    """From ARZTUI_THEME, or from the COLORFGBG that some terminals set."""
    if theme := os.environ.get("ARZTUI_THEME"):
        return theme.lower() == "light"
    return os.environ.get("COLORFGBG", "").rpartition(";")[2] in ("7", "15")


def scheme_and_theme(light: bool, color_system: str | None, no_color: bool) -> tuple[str, str]:
    """With 16 colours or none, the terminal keeps its own background."""
    shade = "light" if light else "dark"
    if no_color:
        return "none", f"ansi-{shade}"
    if color_system not in ("256", "truecolor"):
        return f"{shade}16", f"ansi-{shade}"
    return shade, f"arztui-{shade}"


class AsciiOnly(LineFilter):
    """Catches Textual's own borders and icons too."""

    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [Segment(to_ascii(text), style, control) for text, style, control in segments]
