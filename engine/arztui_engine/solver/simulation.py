"""Driving the kernel through one run, in chunks short enough to watch, stop and resume."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from arztui_engine.arrays import offsets
from arztui_engine.errors import InputError, RunError
from arztui_engine.network.build import (
    Draw,
    draw_network,
    graph_network,
    incidents_of,
)
from arztui_engine.network.turning import junction_groups
from arztui_engine.run import Run
from arztui_engine.scenario.cases import expand
from arztui_engine.scenario.identity import digest
from arztui_engine.scenario.schema import Scenario
from arztui_engine.solver.checkpoint import Checkpoint, restore, snapshot
from arztui_engine.solver.city.departures import plug_departures
from arztui_engine.solver.city.origins import Origins
from arztui_engine.solver.city.patience import plug_patience
from arztui_engine.solver.city.timetable import Timetable
from arztui_engine.solver.initial import initial_state
from arztui_engine.solver.job import Job, cell_counts
from arztui_engine.solver.layout import memory
from arztui_engine.solver.layout.packing import Packing
from arztui_engine.solver.layout.variants import Variant, solver_digest
from arztui_engine.solver.nodes.bottlenecks import plug_incidents
from arztui_engine.solver.nodes.dispatch import assign
from arztui_engine.solver.nodes.junctions import SPARE_LANES
from arztui_engine.solver.nodes.waveform import Driving
from arztui_engine.solver.odometer import Odometer
from arztui_engine.solver.preparing import Preparer
from arztui_engine.solver.roads import ledger
from arztui_engine.solver.roads.dg import SCRATCH_SIZE
from arztui_engine.solver.roads.equations import Law
from arztui_engine.solver.roads.relaxation import plug_relaxation
from arztui_engine.solver.roads.sources import combined
from arztui_engine.solver.roads.trips import plug_trips
from arztui_engine.solver.schedule import catch_up
from arztui_engine.solver.slots import Plug, Setting
from arztui_engine.solver.stepping import STAGES, Clock, Fields, Model, Worker, advance
from arztui_engine.solver.vector.atomics import COUNTER_SPACING
from arztui_engine.solver.vector.jit import Kernel
from arztui_engine.solver.vector.simd import CPU_FEATURES, WIDTH

if TYPE_CHECKING:
    import networkx

CHUNK_CELL_STEPS = 10_000_000
GHOST_COST = 5
# A thread trails the one before it by four bands; with fewer than this each, they mostly wait.
BANDS_PER_THREAD = 6

# Each looks at the case, and fills a slot or leaves it empty.
PLUGS: tuple[Plug, ...] = (
    plug_trips,
    plug_relaxation,
    plug_patience,
    plug_incidents,
    plug_departures,
)


@cache
def kernel(variant: Variant) -> Kernel:
    return Kernel(advance, variant.cache_folder / digest(CPU_FEATURES))


class Simulation:
    """With `more_plugs`, the kernel is compiled for this simulation alone."""

    def __init__(
        self, job: Job, repeat: int, threads: int = 1, more_plugs: Sequence[Plug] = ()
    ) -> None:
        self.job, self.repeat = job, repeat
        self.steps_done = 0
        self.samples_done = 0
        case = job.scenario
        variant = self._variant = Variant.of(case)
        self._kernel = Kernel(advance, None) if more_plugs else kernel(variant)
        law = Law.of(case.model.gamma, variant, case.junctions.w == "carry")

        self.network = network = draw_network(case, job.fixed, repeat)
        own, self._timetable = network.roads, None
        cells, ending = (
            cell_counts(network.length / network.speed, case),
            network.is_exit.astype(float),
        )
        origins = job.routes and Origins.of(network, job.routes.find(), case.model.gamma)
        if origins:
            network, ending = origins.network, origins.ending
            cells = np.pad(cells, (0, network.roads - own), constant_values=1)
            self._timetable = Timetable(case, repeat, origins.rates)
        turning = Draw.TURNING.generator(case, repeat)
        groups = junction_groups(network, case.junctions.turning, turning)
        junctions = assign(
            [*map(origins.routed, groups)] if origins else groups, case.junctions.rule
        )
        packing = self._packing = Packing(network, cells, memory.row_size(law), junctions, own)
        start = initial_state(case, cells, repeat, network.roads - own)
        self._mesh = packing.mesh(start)

        state = memory.aligned_zeros(packing.state_size)
        self._q_field = memory.RHO if variant.w_is_one else memory.Q
        for field, (means, slopes) in ((self._q_field, start.q), (memory.RHO, start.rho)):
            state[packing.cell_at + field], state[packing.cell_at + field + WIDTH] = means, slopes
        density, velocity = np.zeros((2, job.samples, own), np.float32)
        totals = np.zeros((job.samples, packing.bands, ledger.TOTALS))
        in_cells = np.zeros((2, job.samples, job.recorded_cells), np.float32)
        samples = ledger.Samples(density, velocity, totals, *in_cells)
        self._fields = Fields(
            state, packing.table(case, start, ending), packing.empty_bases(), samples
        )
        self._odometer = Odometer(packing, self._fields)

        self._incidents = incidents_of(case, self.network, repeat)
        setting = Setting(
            case, repeat, law, self._incidents, packing, self._fields.table, self._timetable
        )
        slots = [plug(setting) for plug in (*PLUGS, *more_plugs)]
        self._schedule = [slot.events for slot in slots if slot.events]
        source = combined([slot.source for slot in slots if slot.source])
        driving = Driving(case.boundary.low, case.boundary.high, case.boundary.period)
        if origins:
            driving = Driving(0.0, 0.0, 1.0)
        self._model = Model(law, driving, case.signals.cycle, variant.ghost or None, source)

        threads = max(1, min(threads, packing.bands // BANDS_PER_THREAD))
        progress = np.zeros(threads * COUNTER_SPACING, np.int64)
        scratch = STAGES * packing.band_size
        spare = SPARE_LANES * WIDTH * int(network.in_degree.max())
        spare = max(spare, SCRATCH_SIZE * int(cells.max() + 1))
        self._workers = [
            Worker(
                number,
                threads,
                memory.aligned_zeros(scratch),
                memory.aligned_zeros(spare),
                progress,
            )
            for number in range(threads)
        ]

    def chunks(self) -> Iterator[None]:
        """Run to the end, yielding every few hundredths of a second."""
        self.begin()
        threads = len(self._workers)
        cost = self.job.cells * (GHOST_COST if self._variant.ghost else 1)
        chunk = threads * max(CHUNK_CELL_STEPS // cost, 1 if threads == 1 else 4)
        steps_before, first_sample = 0, 1
        with ThreadPoolExecutor(threads) as pool:
            for leg in self.job.legs:
                clock = Clock(leg.start, leg.dt, leg.steps_per_sample, first_sample)
                while (first := self.steps_done - steps_before) < leg.steps:
                    last = min(first + chunk, catch_up(self._schedule, leg, first))
                    self._take_steps(pool, clock, first, last)
                    self.steps_done += last - first
                    self._accept_samples(first_sample + last // leg.steps_per_sample)
                    yield
                steps_before, first_sample = steps_before + leg.steps, first_sample + leg.samples

    def begin(self) -> None:
        """Compile. Then a step of length 0 limits the slopes, and takes the first sample."""
        self._kernel.load(*self.opening_arguments(0))
        if not self.samples_done:
            self._kernel.call(*self.opening_arguments(1))
            self._accept_samples(1)

    def opening_arguments(self, steps: int) -> tuple[Any, ...]:
        alone = self._workers[0]._replace(workers=1)
        return self._model, self._mesh, self._fields, Clock(0.0, 0.0, 1, 0), 0, steps, alone

    def _take_steps(self, pool: ThreadPoolExecutor, clock: Clock, first: int, last: int) -> None:
        def work(worker: Worker) -> None:
            self._kernel.call(self._model, self._mesh, self._fields, clock, first, last, worker)

        self._workers[0].progress[:] = 0
        if len(self._workers) == 1:
            work(self._workers[0])
        else:
            # All in the pool: an interrupt in this thread must not leave the others waiting for it.
            list(pool.map(work, self._workers))

    def _accept_samples(self, count: int) -> None:
        density = self._fields.samples.density[self.samples_done : count]
        if not (possible := np.abs(density - 0.5) < 0.501).all():
            sample, road = np.argwhere(~possible)[0]
            fault = "impossible" if np.isfinite(density[sample, road]) else "not finite"
            raise RunError(
                f"the state of road {road}, {self.network.road_name(road)}, is {fault}"
                f" at t = {self.job.times()[self.samples_done + sample]:g}"
            )
        self.samples_done = count

    def result(self) -> Run:
        """The run as far as it has come."""
        state, samples, done = self._fields.state, self._fields.samples, self.samples_done
        totals = samples.totals[:done].sum(axis=1).T.copy()
        table, own, times = self._fields.table, ~self._packing.stubs, self.job.times()[:done]
        roads, cells = self._packing.position[own], self._packing.cell_at[: self.job.cells]
        return Run(
            scenario=self.job.scenario,
            label=self.job.label,
            repeat=self.repeat,
            fingerprint=self.job.fingerprint,
            network=self.network,
            incidents=self._incidents,
            measure=self.job.scenario.analysis.measure,
            time=times,
            interval=self.job.scenario.run.sample_interval,
            density=samples.density[:done],
            velocity=samples.velocity[:done],
            vehicles=totals[ledger.VEHICLES],
            entered=totals[ledger.ENTERED],
            exited=totals[ledger.EXITED],
            crossed=totals[ledger.CROSSED],
            cell_offset=offsets(self._packing.cells[own]),
            final_state=state[cells + np.array([[memory.RHO], [self._q_field]])],
            cell_density=samples.cell_density[:done] if self.job.recorded_cells else None,
            cell_velocity=samples.cell_velocity[:done] if self.job.recorded_cells else None,
            passed=table[roads + memory.WEIGHT] * table[roads + memory.LEFT],
            driven=self._odometer.driven()[own],
            routing=self.job.routes.find() if self.job.routes else None,
            demanded=self._timetable.demanded(times) if self._timetable else None,
            abandoned=totals[ledger.GONE] if self._timetable else None,
        )

    @property
    def _checkpoint_key(self) -> str:
        # Another processor may round its way to slightly other routes.
        routes = digest(self.job.routes.find().assigned.tolist()) if self.job.routes else ""
        return f"{self.job.fingerprint} {self.job.built} {self.repeat} {solver_digest()}{routes}"

    def checkpoint(self) -> Checkpoint:
        """What `resume` needs."""
        done = np.array([self.steps_done, self.samples_done])
        arrays = snapshot(self._packing, self._fields, self.samples_done)
        return {"key": np.array(self._checkpoint_key), "done": done, **arrays}

    def resume(self, checkpoint: Checkpoint) -> None:
        """Go on from a checkpoint, before any step. One of another run or solver is passed over."""
        if str(checkpoint.get("key")) != self._checkpoint_key:
            return
        steps, samples = checkpoint["done"].tolist()
        possible = 0 <= steps <= self.job.steps and 0 <= samples <= self.job.samples
        if possible and restore(self._packing, self._fields, samples, checkpoint):
            self.steps_done, self.samples_done = steps, samples


def simulate(
    scenario: Scenario,
    repeat: int = 0,
    *,
    case: int = 0,
    network: "networkx.Graph[Any] | None" = None,
    threads: int = 1,
) -> Run:
    """Simulate one repeat of one case.

    A networkx graph as `network` takes the place of the scenario's roads, under the rules for
    network files. A large network can use several `threads`, with the same result.
    """
    if scenario.is_measured:
        raise InputError(f"{scenario.name}: is measured, not simulated; read_speeds reads it")
    cases = expand(scenario)
    if not 0 <= case < len(cases):
        raise InputError(f"case must be from 0 to {len(cases) - 1}, not {case}")
    if repeat < 0:
        raise InputError(f"repeat must be 0 or more, not {repeat}")
    chosen = cases[case]
    fixed = None
    if network is not None:
        keys = {"network.kind": "file", "network.path": "(a networkx graph)"}
        chosen = replace(chosen, scenario=chosen.scenario.changed(keys))
        fixed = graph_network(network, chosen.scenario.network)
    simulation = Simulation(Preparer(fixed).job(chosen), repeat, threads)
    for _ in simulation.chunks():
        pass
    return simulation.result()
