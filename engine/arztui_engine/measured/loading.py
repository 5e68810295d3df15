"""Measured speeds from files, or from an array and a graph."""

import os
from collections.abc import Sequence
from typing import Any

from arztui_engine.errors import InputError
from arztui_engine.measured.adjacency.reading import links_of, read_links
from arztui_engine.measured.assembly import assemble
from arztui_engine.measured.record import Record
from arztui_engine.measured.speeds.reading import read_readings, readings_of
from arztui_engine.scenario.reading import from_document
from arztui_engine.scenario.schema import Scenario


def load_record(scenario: Scenario) -> Record:
    readings = read_readings(scenario.measured)
    links = read_links(scenario.measured, readings.links, readings.named)
    return assemble(scenario, readings, links)


def read_speeds(
    speeds: Any,
    network: Any = None,
    *,
    links: Sequence[object] | None = None,
    times: Sequence[Any] | None = None,
    name: str = "speeds",
    **keys: Any,
) -> Record:
    """A recording of measured speeds. `keys` are those of a scenario's [measured].

    `speeds` is a file, or samples x links as an array or a data frame, whose `links` and `times`
    may be given. `network` is a file, a networkx graph or a matrix. A scenario may stand for all.
    """
    if isinstance(speeds, Scenario):
        if not speeds.is_measured:
            raise InputError(f"{speeds.name}: has no [measured] table; simulate runs it")
        return load_record(speeds)
    if network is None:
        raise InputError("network: must say which links are adjacent: a file, a graph or a matrix")
    speeds_file, network_file = (isinstance(one, str | os.PathLike) for one in (speeds, network))
    keys["path"] = os.fspath(speeds) if speeds_file else "(an array)"
    keys["network"] = os.fspath(network) if network_file else "(a graph)"
    scenario = from_document({"measured": keys}, name)
    own = scenario.measured
    readings = read_readings(own) if speeds_file else readings_of(speeds, own, links, times)
    known = own, readings.links, readings.named
    return assemble(
        scenario, readings, read_links(*known) if network_file else links_of(network, *known)
    )
