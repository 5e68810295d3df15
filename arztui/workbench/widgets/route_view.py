"""A route picked on the map, and its space-time diagram."""

from arztui.drawing.lines import Line, notice
from arztui.drawing.space_time import SpaceTimePicture
from arztui.workbench.actions.front import Front
from arztui_engine.analysis.space_time import SpaceTime
from arztui_engine.errors import InputError
from arztui_engine.network.graph import Network
from arztui_engine.network.routes import only_route, route_through
from arztui_engine.recording import Recording

NO_ROUTE = "Pick a road with the arrow keys. For a route, press enter on the map at each waypoint."


class RouteView:
    def __init__(self, front: Front) -> None:
        self._front = front
        self.picked: list[int] = []
        self.diagram: SpaceTime | None = None
        self._picture: SpaceTimePicture | None = None

    def extend(self, network: Network, road: int | None) -> None:
        if road is None:
            raise InputError("Pick a road first, with an arrow key or a click.")
        self.picked += route_through(network, [*self.picked[-1:], road])[bool(self.picked) :]

    def clear(self) -> None:
        self.picked = []

    def keep_if_on(self, run: Recording) -> None:
        """Each repeat of a lattice has other directions, and an edit may remove a gate."""
        network, picked = run.network, self.picked
        if max(picked, default=0) >= network.roads or not (
            run.scenario.is_measured
            or (network.target[picked[:-1]] == network.source[picked[1:]]).all()
        ):
            self.clear()

    def sample_at(self, x: int) -> int | None:
        return self._picture.sample_at(x) if self._picture else None

    def draw(
        self, run: Recording, road: int | None, size: tuple[int, int], coloured: bool
    ) -> list[Line]:
        state = self._front.state
        route = [*self.picked] or only_route(run.network) or ([] if road is None else [road])
        if not route:
            self.diagram = self._picture = None
            return notice(NO_ROUTE, *size)
        measure = state.criterion.measure

        def work() -> tuple[SpaceTime, SpaceTimePicture]:
            diagram = SpaceTime.along(run, route, measure)
            return diagram, SpaceTimePicture(diagram, *size, coloured)

        # A diagram holds its run's cells, so only the last one is kept.
        answer = state.background.ask(
            "space-time",
            (state.serial, state.key, size),
            (run, *route, measure, coloured),
            work,
            remembered=1,
        )
        self.diagram, self._picture = answer.value or (None, None)
        return self._picture.draw(state.playback.sample) if self._picture else notice("…", *size)
