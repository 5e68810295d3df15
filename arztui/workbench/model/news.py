"""What any thread has to say to the user."""

from collections.abc import Callable
from typing import NamedTuple


class News(NamedTuple):
    text: str
    failure: bool = False


# Takes the fields of News. Without text, it asks for a redraw.
Tell = Callable[[str, bool], None]
