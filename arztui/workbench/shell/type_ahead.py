"""Input that waits for an errand, so that it means what it would have meant on a fast disk."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from textual import events

from arztui.workbench.model.errands import Errands

# A click or a choice in the palette is an action.
Input = events.Key | events.Paste | Callable[[], object]


def key_of(given: Input) -> str:
    """As a Command spells it."""
    if not isinstance(given, events.Key):
        return ""
    return (given.character if given.is_printable and given.key != "space" else None) or given.key


class _Held(NamedTuple):
    given: Input
    saw_the_stall: bool


class TypeAhead:
    """`may_pass` says whether a key can go ahead of a stalled errand, given if its typist knew."""

    def __init__(self, errands: Errands, may_pass: Callable[[str, bool], bool]) -> None:
        self._errands, self._may_pass = errands, may_pass
        self._held: deque[_Held] = deque()

    def __len__(self) -> int:
        return len(self._held)

    def add(self, given: Input) -> None:
        self._held.append(_Held(given, self._errands.stalled))

    def drop(self) -> None:
        self._held.clear()

    @property
    def interrupted(self) -> bool:
        return self._errands.stalled and any(key_of(held.given) == "ctrl+c" for held in self._held)

    def next(self) -> Input | None:
        """The oldest, if its turn has come."""
        if not self._held:
            return None
        given, saw_the_stall = self._held[0]
        passes = self._errands.stalled and self._may_pass(key_of(given), saw_the_stall)
        return self._held.popleft().given if passes or not self._errands.busy else None
