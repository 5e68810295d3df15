"""The turns that a file leaves out of its list."""

from collections.abc import Mapping, Sequence, Set

import numpy as np

from arztui_engine.arrays import Ints
from arztui_engine.network.graph import Note
from arztui_engine.network.tally import note_on


def banned_turns(
    onward: Mapping[str, Set[str]] | None, ids: Sequence[str], source: Ints, target: Ints
) -> tuple[Ints, list[Note]]:
    """A road can end only where no road leaves, so one with no turn listed may take any."""
    leaving: dict[int, list[int]] = {}
    banned: list[tuple[int, int]] = []
    restricted, stuck = np.zeros((2, len(ids)), bool)
    if onward is not None:
        for road, node in enumerate(source.tolist()):
            leaving.setdefault(node, []).append(road)
        for road, node in enumerate(target.tolist()):
            ways = leaving.get(node, [])
            closed = [way for way in ways if ids[way] not in onward.get(ids[road], ())]
            if len(closed) < len(ways):
                banned += [(road, way) for way in closed]
                restricted[road] = any(target[way] != source[road] for way in closed)
            else:
                stuck[road] = bool(ways)
    return np.array(banned, np.int64).reshape(-1, 2), [
        *note_on(
            "links with turns that the file does not list: nobody takes them", ids, restricted
        ),
        *note_on("links with no turn listed, where roads lead on: any may be taken", ids, stuck),
    ]
