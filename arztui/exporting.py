"""Writing tables and figures, for the command line and the workbench alike."""

from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from arztui_engine.analysis.comparison import Comparison
from arztui_engine.analysis.network_flow import NetworkFlow
from arztui_engine.analysis.space_time import SpaceTime
from arztui_engine.analysis.summary import Summary
from arztui_engine.errors import InputError
from arztui_engine.network.routes import only_route, route_through
from arztui_engine.solver.run import Run
from arztui_engine.study.replay import with_cells
from arztui_engine.study.storage.export import (
    export_comparison,
    export_network_flow,
    export_space_time,
    export_tables,
)
from arztui_engine.study.storage.export_roads import export_roads
from arztui_engine.study.storage.results import Results


class Export:
    def __init__(self, folder: Path, warn: Callable[[str], None]) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"--export {folder}: not a usable folder: {error.strerror}") from None
        self.folder, self._warn = folder, warn
        self._written: list[Path] = []
        self._has_warned = False

    @property
    def outcome(self) -> str:
        return f"wrote to {self.folder}: {', '.join(path.name for path in self._written)}"

    def study(self, results: Results, summary: Summary) -> None:
        self._written += export_tables(results, summary, self.folder)
        self._draw(lambda figures: figures.study_figures(results, summary))
        self._written += export_roads(results, self.folder)
        run = results.run(*min(results.runs)) if results.runs else None
        if isinstance(run, Run) and run.velocity is not None:
            curve = NetworkFlow.of(run)
            self._written.append(export_network_flow(run, curve, self.folder))
            self._draw(lambda figures: figures.network_flow_figures(run, curve))

    def comparison(self, comparison: Comparison) -> None:
        self._written.append(export_comparison(comparison, self.folder))
        self._draw(lambda figures: figures.comparison_figures(comparison))

    def space_time(self, diagram: SpaceTime) -> None:
        self._written.append(export_space_time(diagram, self.folder))
        self._draw(lambda figures: figures.space_time_figures(diagram))

    def route(self, results: Results, road_ids: Sequence[str]) -> None:
        """In the first run. With no ids, only a network without branches has a route."""
        if not results.runs:
            return
        run = results.run(*min(results.runs))
        try:
            route = route_through(run.network, [*map(run.network.find_road, road_ids)])
        except InputError as error:
            raise error.within("--route") from None
        if route := route or only_route(run.network):
            try:
                run = with_cells(run) if isinstance(run, Run) else run
            except InputError as error:
                self._warn(f"the space-time diagram has each road's mean: {error}")
            self.space_time(SpaceTime.along(run, route, run.measure))

    def _draw(self, choose: Callable[[Any], Any]) -> None:
        """`choose` gets the module of figures, which is there only with matplotlib."""
        try:
            figures = import_module("arztui.figures.export")
        except ImportError:
            if not self._has_warned:
                self._warn(
                    "figures need matplotlib, the plots extra: pip install '.[plots]' in the clone"
                )
            self._has_warned = True
        else:
            self._written += figures.write_figures(choose(figures), self.folder)
