"""Links that run between two ends, and are adjacent where they share one."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from arztui_engine.measured.adjacency.columns import LinkTable
from arztui_engine.measured.adjacency.findings import (
    Findings,
    Places,
    Position,
    require_few_pairs,
)
from arztui_engine.measured.adjacency.ids import Matching, Measured, plain_id
from arztui_engine.measured.adjacency.locations import Coordinates
from arztui_engine.network.tally import Alert, note_on

Ends = tuple[str, str]


def sharing_ends(
    rule: str,
    measured: Measured,
    matching: Matching,
    ends: Sequence[Ends],
    nodes: Mapping[str, Position | None],
    geographic: bool,
) -> Findings:
    """A blank end is unknown. A link that is listed several times has the ends of all."""
    from scipy.sparse import coo_array, triu

    drawn: dict[int, Ends] = {}
    index: dict[str, int] = {}
    touches: list[tuple[int, int]] = []
    several, open_ended = np.zeros((2, len(measured)), bool)
    for link, own in zip(matching.link.tolist(), ends, strict=True):
        if link >= 0:
            touches += [(link, index.setdefault(node, len(index))) for node in own if node]
            if all(own):
                several[link] |= set(drawn.setdefault(link, own)) != set(own)
            else:
                open_ended[link] = True
    link_of, node_of = np.unique(np.array(touches, np.int64).reshape(-1, 2), axis=0).T
    require_few_pairs(int((np.bincount(node_of) ** 2).sum()) // 2)
    at = coo_array((np.ones(len(link_of)), (link_of, node_of)), (len(measured), len(index) + 1))
    meeting = triu(at @ at.T, 1, format="coo")
    notes = [
        *matching.notes,
        *note_on(Alert("links listed with different ends: joined at all"), measured.ids, several),
        *note_on(Alert("links with a blank end: joined to none there"), measured.ids, open_ended),
    ]
    return Findings(
        rule=rule,
        pairs=np.column_stack([meeting.row, meeting.col]).astype(np.int64),
        notes=notes,
        places=Places(ends=drawn, nodes=nodes, geographic=geographic),
    )


def read_by_coordinates(source: LinkTable, start: Coordinates, end: Coordinates) -> Findings:
    """As in a TMC identification table."""
    nodes: dict[str, Position] = {}

    def node(x: float, y: float) -> str:
        if np.isnan(x):
            return ""
        name = f"({y}, {x})" if start.geographic else f"({x}, {y})"
        nodes[name] = x, y
        return name

    # Adding 0 makes -0.0 the same as 0.0.
    rows = (np.hstack([start.xy, end.xy]) + 0.0).tolist()
    ends = [(node(*row[:2]), node(*row[2:])) for row in rows]
    matching = source.measured.match(source.ids(), source.file)
    rule = f"a shared end's coordinates in {source.file}"
    found = sharing_ends(rule, source.measured, matching, ends, nodes, start.geographic)
    return replace(found, names=source.link_names(matching.link))


def read_by_nodes(source: LinkTable, ids: int, start: int, end: int) -> Findings:
    column = source.table.column
    ends = [(plain_id(a), plain_id(b)) for a, b in zip(column(start), column(end), strict=True)]
    matching = source.measured.match(column(ids), source.file)
    rule = f"a shared node in {source.file}"
    found = sharing_ends(rule, source.measured, matching, ends, {}, False)
    return replace(found, names=source.link_names(matching.link))
