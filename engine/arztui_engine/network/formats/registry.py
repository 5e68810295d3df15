"""The network file formats, and which of them a path has, judged by content before name."""

from pathlib import Path

from arztui_engine.errors import InputError
from arztui_engine.inputs.containers import is_text, unpacked_name
from arztui_engine.inputs.decoding import start_of
from arztui_engine.network.formats.format import Format
from arztui_engine.network.formats.gmns import GMNS
from arztui_engine.network.formats.graphml import GRAPHML
from arztui_engine.network.formats.sumo import SUMO
from arztui_engine.network.formats.tntp import TNTP
from arztui_engine.network.survey import Survey

# The first that fits is taken. GraphML claims all XML, so another kind of XML goes before it.
FORMATS = (SUMO, GRAPHML, TNTP, GMNS)


def format_by_mark(path: Path) -> Format | None:
    if not is_text(path):  # the table reader takes it, or says what it is
        return GMNS
    start = start_of(path)
    return next((kind for kind in FORMATS if any(mark in start for mark in kind.marks)), None)


def format_by_suffix(path: Path) -> Format | None:
    name = unpacked_name(path).name.lower()
    return next((kind for kind in FORMATS if name.endswith(kind.suffixes)), None)


def read_survey(path: Path, encoding: str | None = None) -> Survey:
    try:
        if path.is_dir():
            kind = next((kind for kind in FORMATS if kind.owns_folder(path)), None)
            return kind.read(path, encoding) if kind else read_survey(_only_network(path), encoding)
        kind = format_by_mark(path) or format_by_suffix(path)
        if kind is None:
            raise InputError(f"{path}: line 1: not {_any_format()}")
        return kind.read(path, encoding)
    except OSError as error:
        raise InputError(f"{error.filename or path}: cannot be read: {error.strerror}") from None


def _only_network(folder: Path) -> Path:
    files = [path for path in sorted(folder.iterdir()) if path.is_file()]
    found = [path for path in files if any(kind.is_main_file(path) for kind in FORMATS)]
    found = [path for path in found if path == unpacked_name(path)] or found
    if len(found) > 1:
        names = ", ".join(path.name for path in found[:10])
        raise InputError(f"{folder}: holds several networks ({names}); name one of them")
    if not found:
        raise InputError(f"{folder}: holds neither results nor {_any_format()}")
    return found[0]


def _any_format() -> str:
    *others, last = (kind.name for kind in FORMATS)
    return f"{', '.join(others)}, or {last}"
