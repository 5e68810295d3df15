"""Which reader a path needs, judged by content before name."""

import re
from pathlib import Path

from arztui_engine.errors import InputError
from arztui_engine.inputs.decoding import start_of
from arztui_engine.network.formats.gmns import gmns_file, read_gmns
from arztui_engine.network.formats.graphml import read_graphml
from arztui_engine.network.formats.tntp import read_tntp
from arztui_engine.network.survey import Survey

READERS = {".tntp": read_tntp, ".graphml": read_graphml, ".xml": read_graphml, ".csv": read_gmns}
MARKS = {
    b"<graphml": read_graphml,
    b"<?xml": read_graphml,
    b"<number of": read_tntp,
    b"<end of metadata": read_tntp,
    b"from_node_": read_gmns,
}
KINDS = "a TNTP net file, a GMNS folder with link.csv, or a GraphML file"


def read_survey(path: Path) -> Survey:
    try:
        if path.is_dir():
            return read_gmns(path) if gmns_file(path, "link") else read_survey(_only_network(path))
        start = start_of(path)
        by_content = (reader for mark, reader in MARKS.items() if mark in start)
        reader = next(by_content, READERS.get(path.suffix.lower()))
        if reader is None:
            raise InputError(f"{path}: line 1: not {KINDS}")
        return reader(path)
    except OSError as error:
        raise InputError(f"{error.filename or path}: cannot be read: {error.strerror}") from None


def _only_network(folder: Path) -> Path:
    files = [path for path in sorted(folder.iterdir()) if path.is_file()]
    # TNTP's trip tables have metadata too, but no count of links.
    found = [
        path
        for path in files
        if re.search(r"net(work)?\.(tntp|txt)$|\.graphml$", path.name.lower())
        or (path.suffix.lower() == ".tntp" and b"<number of links" in start_of(path))
    ]
    if len(found) > 1:
        names = ", ".join(path.name for path in found[:10])
        raise InputError(f"{folder}: holds several networks ({names}); name one of them")
    if not found:
        raise InputError(f"{folder}: holds neither results nor {KINDS}")
    return found[0]
