"""What a network file format declares about itself."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from arztui_engine.network.survey import Survey


@dataclass(frozen=True, kw_only=True)
class Format:
    # As it reads in a message: "a GraphML file".
    name: str
    # Lower-case ASCII, any one of which near the start of a file gives the format away.
    marks: tuple[bytes, ...]
    # In lower case. They count only where no format's mark is found.
    suffixes: tuple[str, ...]
    # Takes the path, and the encoding if the user has named one.
    read: Callable[[Path, str | None], Survey]
    # Whether a whole folder is one network, to be passed to `read` whatever else it holds.
    owns_folder: Callable[[Path], bool] = lambda _: False
    # Whether a file is the one that a user means by naming its folder.
    is_main_file: Callable[[Path], bool] = lambda _: False
