"""From cases to jobs, reading each file once however many cases share it."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from arztui_engine.network.build import FixedNetwork, fixed_network
from arztui_engine.scenario.cases import Case
from arztui_engine.scenario.schema import Scenario
from arztui_engine.solver.job import Job, prepare

if TYPE_CHECKING:
    from arztui_engine.demand.routes import Routes


class Preparer:
    """With `network`, that takes the place of every case's own."""

    def __init__(self, network: FixedNetwork | None = None) -> None:
        self._given = network
        self._networks: dict[str, FixedNetwork | None] = {}
        self._tables: dict[tuple[str, str], Any] = {}
        self._routes: dict[tuple[object, ...], Routes] = {}

    def job(self, case: Case) -> Job:
        scenario = case.scenario
        if (keys := repr(scenario.network)) not in self._networks:
            self._networks[keys] = self._given or fixed_network(scenario.network)
        fixed = self._networks[keys]
        if not (fixed and scenario.has_demand):
            return prepare(case, fixed)
        routes = self._routes_for(scenario, fixed)
        assert routes.table
        network = replace(fixed.network, notes=fixed.network.notes + routes.table.notes)
        return prepare(case, FixedNetwork(network, fixed.digest + routes.table.digest), routes)

    def _routes_for(self, case: Scenario, fixed: FixedNetwork) -> "Routes":
        from arztui_engine.demand.routes import Routes
        from arztui_engine.demand.table import read_demand

        keys, files = case.demand, (repr(case.network), case.demand.path)
        if files not in self._tables:
            self._tables[files] = read_demand(keys, fixed.network, case.network.encoding or None)
        routes = Routes(fixed.network, keys, self._tables[files])
        return self._routes.setdefault((files, keys.scale, keys.gap, keys.iterations), routes)
