import numpy as np
import pytest
from scipy.optimize import brentq

from tests.support import road, run_by_hand

CAPACITY = 2 / 3**1.5


def flux(rho):
    return rho * (1 - rho**2)


def test_a_lane_drop_discharges_at_capacity_and_its_queue_grows_at_the_shock_speed():
    roads = road("a", "j", length=8, lanes=2, density=0.4), road("j", "b", density=0.0)
    run = run_by_hand(*roads, run__duration=20, solver__cells_per_length=50)
    queue = brentq(lambda rho: 2 * flux(rho) - CAPACITY, 0.6, 1)
    tail = 8 + 20 * (flux(queue) - flux(0.4)) / (queue - 0.4)
    wide = run.final_state[0, : run.cell_offset[1]]
    assert np.diff(run.crossed)[-1] == pytest.approx(CAPACITY, rel=1e-9)
    assert wide[-20] == pytest.approx(queue, abs=1e-6)
    assert np.argmax(wide > (0.4 + queue) / 2) / 50 == pytest.approx(tail, abs=1 / 50)


def test_a_speed_limit_scales_time_and_flux():
    def run(speed, duration):
        jam = road("a", "b", length=speed, speed=speed, density=[0.9, 0.1])
        return run_by_hand(jam, run__duration=duration)

    slow, unit = run(0.5, 0.4), run(1, 0.4)
    np.testing.assert_allclose(slow.final_state, unit.final_state, atol=1e-14)
    assert slow.exited[-1] == pytest.approx(0.5 * unit.exited[-1])


def signalled(west, south, **keys):
    nodes = [("w", -1, 0), ("s", 0, -1), ("j", 0, 0), ("e", 1, 0)]
    return run_by_hand(
        road("w", "j", density=west),
        road("s", "j", density=south),
        road("j", "e", density=0.0, lanes=3),
        network__nodes=[{"id": name, "x": x, "y": y} for name, x, y in nodes],
        signals__share=1,
        signals__cycle=2,
        **keys,
    )


@pytest.mark.parametrize(("west", "south", "green_first"), [(0.6, 0, True), (0, 0.6, False)])
def test_nothing_crosses_a_red_signal(west, south, green_first):
    run = signalled(west, south, signals__offset="none", run__duration=8, run__sample_interval=0.25)
    green = (run.time[:-1] % 2 < 1) == green_first
    crossing = np.diff(run.crossed)
    assert np.abs(crossing[~green]).max() < 1e-14
    assert crossing[green].min() > 0.05
    assert (run.network.red(0.5, 2.0)[:2] == (False, True)).all()


def test_a_saturated_approach_passes_capacity_times_its_green_share():
    run = signalled(0.6, 0.0, run__duration=40, solver__cells_per_length=40)
    assert (run.crossed[40] - run.crossed[20]) / 20 == pytest.approx(CAPACITY / 2, rel=1e-3)
