import numpy as np
import pytest
from scipy import stats
from scipy.optimize import brentq

from arztui_engine import InputError, load_scenario, simulate
from arztui_engine.solver.initial import unstarted_run
from arztui_engine.study.plan import plan_study
from tests.support import FIXTURES, lattice, road, run_by_hand

CAPACITY = 2 / 3**1.5


def flux(rho):
    return rho * (1 - rho**2)


def closed(share, start=1, end=9, duration=20, **keys):
    """A long road with light traffic, and an incident at its end."""
    roads = road("a", "j", id="main", length=8, density=0.2), road("j", "b", density=0.2)
    incident = {"road": "main", "start": start, "end": end, "capacity": share}
    keys = {"solver__cells_per_length": 50, "run__sample_interval": 0.1} | keys
    return run_by_hand(*roads, incidents__scheduled=[incident], run__duration=duration, **keys)


@pytest.mark.parametrize("share", [0, 0.25])
def test_the_queue_grows_at_the_exact_shock_speed(share):
    run = closed(share, duration=9)
    queue = brentq(lambda rho: flux(rho) - share * CAPACITY, 0.6, 1)
    tail = 8 + 8 * (flux(queue) - flux(0.2)) / (queue - 0.2)
    main = run.final_state[0, : run.cell_offset[1]]
    assert main[-10] == pytest.approx(queue, abs=1e-6)
    assert np.argmax(main > (0.2 + queue) / 2) / 50 == pytest.approx(tail, abs=1 / 50)


@pytest.mark.parametrize("share", [0, 0.25])
def test_it_then_discharges_at_capacity_and_clears_when_queueing_theory_says(share):
    run = closed(share)
    flow, time = np.diff(run.crossed) / 0.1, run.time[:-1] + 0.05
    cleared = 9 + 8 * (flux(0.2) - share * CAPACITY) / (CAPACITY - flux(0.2))
    np.testing.assert_allclose(flow[time < 1], flux(0.2), rtol=1e-9)
    np.testing.assert_allclose(flow[(time > 1) & (time < 9)], share * CAPACITY, atol=1e-12)
    np.testing.assert_allclose(flow[(time > 9) & (time < cleared - 0.2)], CAPACITY, rtol=2e-3)
    np.testing.assert_allclose(flow[time > cleared + 0.3], flux(0.2), rtol=2e-3)
    assert time[flow > (CAPACITY + flux(0.2)) / 2][-1] == pytest.approx(cleared, abs=0.1)


def test_a_step_has_the_state_of_its_middle():
    # Steps are 1/300 long, and the middles of 4 of them lie in the incident.
    run = closed(0, start=0.4 / 300, end=4.4 / 300, duration=4 / 300, run__sample_interval=1 / 300)
    assert run.crossed[-1] == 0
    assert closed(0, start=0.6 / 300, duration=1 / 300).crossed[-1] > 0


@pytest.mark.parametrize("closure", ["flux", "ghost"])
@pytest.mark.parametrize("end", ["exit", "junction", "ring"])
def test_every_kind_of_road_end_obeys_the_worst_incident(end, closure):
    roads = [road("a", "a" if end == "ring" else "b", density=0.5, lanes=2, speed=1.5)]
    roads += [road("b", "c", density=0.0, lanes=9)] * (end == "junction")
    scheduled = [{"road": "0", "end": 2, "capacity": share} for share in (0.5, 0.1, 0.3)]
    keys = {"incidents__scheduled": scheduled, "junctions__closure": closure}
    run = run_by_hand(*roads, run__duration=2, **keys)
    left = (run.exited if end == "exit" else run.crossed)[-1]
    assert left == pytest.approx(2 * 0.1 * 3 * CAPACITY, rel=1e-9)


def drawn(**keys):
    return unstarted_run(plan_study(lattice(**keys)).jobs[0], 0).incidents


def test_random_incidents_are_poisson_with_exponential_durations():
    found = drawn(incidents__rate=0.05, incidents__duration=3, incidents__capacity=0.2)
    expected = 0.05 * 364 * 120
    assert abs(len(found.road) - expected) < 3 * expected**0.5 and (found.capacity == 0.2).all()
    assert stats.kstest(found.start, stats.uniform(0, 120).cdf).pvalue > 0.01
    assert stats.kstest(found.end - found.start, stats.expon(0, 3).cdf).pvalue > 0.01
    assert stats.chisquare(np.bincount(found.road, minlength=364)).pvalue > 0.01
    longer = drawn(incidents__rate=0.05, incidents__duration=3, run__duration=240)
    assert (longer.end[: len(found.end)] == found.end).all()


def test_the_stored_incidents_are_those_that_acted():
    # Nothing leaves a road while it is closed, so with no trips its density cannot fall.
    run = simulate(lattice(network__size=5, incidents__rate=0.02, run__duration=30))
    checked = 0
    for road_, start, end, _ in zip(*run.incidents, strict=True):
        during = run.density[(run.time >= start + 0.02) & (run.time <= end - 0.02), road_]
        assert (np.diff(during) >= -1e-7).all()
        checked += max(len(during) - 1, 0)
    assert checked > 50 and (np.diff(run.density, axis=0) < -0.01).mean() > 0.1


@pytest.mark.parametrize(
    ("source", "incident", "words"),
    [
        ("lattice", {"road": 364, "end": 1}, "entry 1: road: there is no road .* 0 to 363"),
        (FIXTURES / "village" / "gmns", {"road": "cc", "end": 1}, "did you mean c?"),
        ("lattice", {"road": 3, "start": 2, "end": 1}, "end: must be after start"),
        ("lattice", {"road": 3}, "end: is required"),
    ],
)
def test_a_wrong_incident_is_named(source, incident, words):
    with pytest.raises(InputError, match=words):
        plan_study(load_scenario(source, {"incidents.scheduled": [incident]}))
