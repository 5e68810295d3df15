"""Which of a file's ids are which of the measured links."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

import numpy as np

from arztui_engine.arrays import Ints
from arztui_engine.errors import InputError, shown
from arztui_engine.network.graph import Note
from arztui_engine.network.tally import EXAMPLES, Alert, note_on

_WITH_DECIMALS = re.compile(r"(\d+)[.,]0+")
_WITH_EXPONENT = re.compile(r"\d\.\d{1,30}[eE]\+[01]\d")


def plain_id(text: str) -> str:
    """Spreadsheets and data frames turn 007 into 7, and 7 into 7.0."""
    text = _without_decimals(text)
    return text.lstrip("0") or "0" if text.isdecimal() else text


def _without_decimals(text: str) -> str:
    """numpy.savetxt writes 701 as 7.010e+02."""
    digits = f"{Decimal(text):f}" if _WITH_EXPONENT.fullmatch(text) else text
    return whole[1] if (whole := _WITH_DECIMALS.fullmatch(digits)) else digits


class Matching(NamedTuple):
    link: Ints  # for each of the file's ids; -1 if it is not measured
    notes: list[Note]


@dataclass(frozen=True)
class Measured:
    """The links of the speeds."""

    ids: tuple[str, ...]
    named: bool

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def _exact(self) -> dict[str, int]:
        return {name: link for link, name in enumerate(self.ids)}

    @cached_property
    def _alike(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for link, name in enumerate(self.ids):
            found.setdefault(plain_id(name), []).append(link)
        return found

    def has(self, name: str) -> bool:
        return name in self._exact or plain_id(name) in self._alike

    def count(self, names: Iterable[str]) -> int:
        return len({plain_id(name) for name in set(names) if self.has(name)})

    def are_numbered(self, names: Iterable[str], first: int = 0) -> bool:
        return set(map(plain_id, names)) == {str(first + link) for link in range(len(self))}

    def match(
        self, names: Sequence[str], what: str, absent: str = Alert("adjacent to none")
    ) -> Matching:
        """For a file that lists each link. Speeds without ids follow its order."""
        if self.named or self.are_numbered(names):
            return self.by_id(names, what, absent)
        order = {name: link for link, name in enumerate(dict.fromkeys(names))}
        notes = self.by_place(len(order), what).notes
        return Matching(np.array([order[name] for name in names], np.int64), notes)

    def by_place(self, count: int, what: str) -> Matching:
        if count != len(self):
            lacking = "the links here" if self.named else "the speeds' columns"
            raise InputError(
                f"has {count:,} links, and the speeds have {len(self):,}; {lacking} have no ids"
                " to match them by, so add a header with the ids"
            )
        text = f"links matched to {what} by their order, not by ids"
        return Matching(np.arange(count), note_on(text, self.ids))

    def by_id(
        self, names: Sequence[str], what: str, absent: str = Alert("adjacent to none")
    ) -> Matching:
        """`absent` says what becomes of a measured link that is not among the names."""
        distinct = dict.fromkeys(filter(None, names))
        found = {name: self._exact[name] for name in distinct if name in self._exact}
        respelled = self._respelled([name for name in distinct if name not in found], found)
        found |= respelled
        if not found:
            raise self.none_match(distinct)
        lacking = np.ones(len(self), bool)
        lacking[list(found.values())] = False
        unmeasured = [name for name in distinct if name not in found]
        notes = [
            *note_on(f"ids in {what} matched as numbers, as 007 and 7.0 are to 7", [*respelled]),
            *note_on(f"links in {what} without speeds: left out", unmeasured),
            *note_on(type(absent)(f"links not in {what}: {absent}"), self.ids, lacking),
        ]
        return Matching(np.array([found.get(name, -1) for name in names], np.int64), notes)

    def _respelled(self, names: list[str], exact: dict[str, int]) -> dict[str, int]:
        """A file that has both 7 and 007 means two links; one with 7 and 7.0 means one."""
        spelling = {link: _without_decimals(name) for name, link in exact.items()}
        found = {}
        for name in names:
            bare = _without_decimals(name)
            alike = [self._exact[bare]] if bare in self._exact else self._alike.get(plain_id(name))
            free = [link for link in alike or () if spelling.get(link, bare) == bare]
            rivals = [link for link in alike or () if self.ids[link] not in exact]
            if len(free) > 1:
                raise _two_ways(name, *(self.ids[link] for link in free[:2]))
            if rivals and not free:
                raise _two_ways(self.ids[rivals[0]], spelling[rivals[0]], name)
            if free:
                found[name], spelling[free[0]] = free[0], bare
        return found

    def none_match(self, names: Iterable[str]) -> InputError:
        own = f"have ids such as {examples(self.ids)}"
        if not self.named:
            own = f"have {len(self):,} columns without ids; give them a header"
        return InputError(f"none of its ids ({examples(names)}) is among the speeds, which {own}")


def examples(names: Iterable[str]) -> str:
    first = list(dict.fromkeys(names))[: EXAMPLES + 1]
    return ", ".join([*map(shown, first[:EXAMPLES]), *["..."] * (len(first) > EXAMPLES)])


def _two_ways(name: str, one: str, other: str) -> InputError:
    return InputError(
        f"the id {shown(name)} could be {shown(one)} or {shown(other)};"
        " spell the ids here as the speeds do"
    )
