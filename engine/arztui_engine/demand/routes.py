"""A demand's routes, which are found when first needed and then serve every repeat."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from arztui_engine.demand.routing import Routing
from arztui_engine.demand.table import TripTable
from arztui_engine.network.graph import Network
from arztui_engine.scenario.schema import DemandKeys


@dataclass(eq=False)
class Routes:
    """A stored run has the routing without the table."""

    network: Network
    keys: DemandKeys
    table: TripTable | None = None
    routing: Routing | None = None

    @property
    def digest(self) -> str:
        return self.table.digest if self.table else self.find().table_digest

    def find(self, watch: Callable[[int, float], None] = lambda iteration, gap: None) -> Routing:
        """`watch` may raise to cancel."""
        if self.routing is None:
            from arztui_engine.demand.assignment import assign

            assert self.table
            left_out = {
                name: self.keys.scale * getattr(self.table, name)
                for name in ("within_zones", "unknown", "unroutable")
            }
            self.routing = replace(
                assign(self.network, self.table, self.keys, watch),
                table_digest=self.digest,
                **left_out,
            )
        return self.routing
