"""From a file, a graph or a matrix to the network of the measured links."""

from pathlib import Path
from typing import Any

import numpy as np

from arztui_engine.errors import InputError
from arztui_engine.measured.adjacency import columns, graphs, matrix_files
from arztui_engine.measured.adjacency.columns import LinkTable, open_link_table
from arztui_engine.measured.adjacency.findings import Findings, to_links
from arztui_engine.measured.adjacency.ids import Measured
from arztui_engine.measured.adjacency.locations import END, START, coordinates, located
from arztui_engine.measured.adjacency.matrices import read_matrix
from arztui_engine.measured.adjacency.pairs import looks_like_pairs, read_pairs
from arztui_engine.measured.adjacency.segments import read_by_coordinates, read_by_nodes
from arztui_engine.measured.adjacency.stations import read_stations
from arztui_engine.measured.parts import Links
from arztui_engine.network.formats.gmns import GMNS
from arztui_engine.network.formats.registry import format_by_mark, format_by_suffix, read_survey
from arztui_engine.network.graph import Network
from arztui_engine.scenario.schema import MeasuredKeys


def read_links(keys: MeasuredKeys, links: tuple[str, ...], named: bool) -> Links:
    """`links` are the ids in the speeds: only the numbers of their columns, unless `named`."""
    if not keys.network:
        raise InputError("measured.network: must name a file that says which links are adjacent")
    measured = Measured(links, named)
    return _finished(_from_file(Path(keys.network), measured, keys), measured, keys)


def links_of(source: Any, keys: MeasuredKeys, links: tuple[str, ...], named: bool) -> Links:
    """`source` is a networkx graph, a Network, or a dense or sparse matrix."""
    measured = Measured(links, named)
    try:
        found = _from_object(source, measured, keys)
    except InputError as error:
        raise error.within("network") from None
    return _finished(found, measured, keys)


def _finished(found: Findings, measured: Measured, keys: MeasuredKeys) -> Links:
    return to_links(located(found, measured, keys) if keys.locations else found, measured)


def _from_object(source: Any, measured: Measured, keys: MeasuredKeys) -> Findings:
    if isinstance(source, Network):
        return graphs.from_network(source, measured)
    if hasattr(source, "is_multigraph"):
        return graphs.from_graph(source, measured, keys)
    try:
        matrix = source if hasattr(source, "tocsr") else np.asarray(source)
    except ValueError:
        raise InputError("must be a file, a graph, or a matrix with rows of one length") from None
    labels = None
    if hasattr(source, "columns") and matrix.shape == matrix.shape[::-1]:
        above, beside = ([str(name) for name in ids] for ids in (source.columns, source.index))
        matrix, labels = matrix_files.aligned(matrix, above, beside)
    return read_matrix(matrix, labels, "the matrix", measured, keys)


def _from_file(path: Path, measured: Measured, keys: MeasuredKeys) -> Findings:
    is_array = False
    if not path.is_dir():
        matrix_files.refuse_pickle(path)
        is_array = matrix_files.is_array_file(path)
        if not is_array and (format_by_mark(path) or format_by_suffix(path)) in (None, GMNS):
            with open_link_table(path, measured, keys) as source:
                if source.find("fromnodei?d?") is None or source.find("tonodeid") is None:
                    return _from_table(source)
    read = matrix_files.load_array(path) if is_array else read_survey(path, keys.encoding or None)
    name = path.absolute().name
    try:
        if is_array:
            return read_matrix(read, None, name, measured, keys)
        return graphs.from_survey(read, name, measured)
    except InputError as error:
        raise error.within(path) from None


def _from_table(source: LinkTable) -> Findings:
    measured, keys = source.measured, source.keys
    if keys.order:
        return read_stations(source)
    first, second = source.find(columns.FROM), source.find(columns.TO)
    if (start := coordinates(source, START)) and (end := coordinates(source, END)):
        return read_by_coordinates(source, start, end)
    if second is not None and source.has_known_columns:
        ids = source.id_column(besides=[second] if first is None else [first, second])
        if first is None and ids is not None:
            return read_pairs(source, ids, second)
        if first is not None and ids is not None and _ends_are_nodes(source, ids, first, second):
            return read_by_nodes(source, ids, first, second)
        if first is not None:
            return read_pairs(source, first, second)
    grid = matrix_files.grid_of(source)
    if looks_like_pairs(source) and not (grid and _is_rather_matrix(source, grid)):
        return read_pairs(source, 0, 1)
    if grid and (len(grid.rows) > 3 or _fits(grid, measured)):
        matrix, labels = matrix_files.matrix_of(grid, source.table.sheet.decimal_mark)
        return read_matrix(matrix, labels, source.file, measured, keys)
    if not source.names and source.width > 3:
        raise InputError(
            f"has {len(source.table.rows):,} rows of {source.width:,} values: a matrix must be"
            " square, and any other table needs a header that names its columns"
        )
    return read_stations(source)


def _ends_are_nodes(source: LinkTable, ids: int, first: int, second: int) -> bool:
    """In a table of id, from and to, the rows may be links between nodes, or numbered pairs."""
    column, measured = source.table.column, source.measured
    in_ids, in_ends = measured.count(column(ids)), measured.count(column(first) + column(second))
    if source.names[ids] != "id" or "node" in source.names[first]:
        return ids in source.find_all(columns.ID) or in_ids > in_ends
    if in_ids == in_ends > 0:
        raise InputError(
            f"the speeds' ids fit both {source.title(ids)} and {source.title(first)}. If each row"
            " is a link, name its ends from_node and to_node; if a pair, remove the first column"
        )
    return in_ids > in_ends


def _fits(grid: matrix_files.Grid, measured: Measured) -> bool:
    """Other small tables are square by chance."""
    labels = grid.above or grid.beside
    return len(grid.rows) == len(measured) or (
        bool(labels) and all(map(measured.has, labels or ()))
    )


def _is_rather_matrix(source: LinkTable, grid: matrix_files.Grid) -> bool:
    """Two or three columns of small numbers can be either."""
    measured = source.measured
    if len(grid.rows) != len(measured):
        return False
    cells = source.table.column(0) + source.table.column(1)
    if not all(map(measured.has, cells)) or measured.count(cells) < len(measured):
        return True
    if len(measured) > 2 and all(cell.isdecimal() for cell in cells):
        raise InputError(
            "could be a matrix or a list of pairs; give pairs the header from,to, or a matrix the"
            " links' ids above and beside it"
        )
    return all(cell.isdecimal() for cell in cells) and len(set(cells)) < 3 and "0" in cells
