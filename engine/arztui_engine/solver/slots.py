"""What can be plugged into a simulation: a source term, events, or both."""

from collections.abc import Callable
from typing import NamedTuple

from arztui_engine.arrays import Floats
from arztui_engine.network.incidents import Incidents
from arztui_engine.scenario.schema import Scenario
from arztui_engine.solver.city.timetable import Timetable
from arztui_engine.solver.layout.packing import Packing
from arztui_engine.solver.roads.equations import Law
from arztui_engine.solver.roads.sources import Source
from arztui_engine.solver.schedule import Events


class Setting(NamedTuple):
    case: Scenario
    repeat: int
    law: Law
    incidents: Incidents
    packing: Packing
    table: Floats
    timetable: Timetable | None = None


class Slot(NamedTuple):
    source: Source | None = None
    events: Events | None = None


Plug = Callable[[Setting], Slot]
