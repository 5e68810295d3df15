"""The solver against exact solutions and an independent Godunov solver."""

from itertools import pairwise

import numpy as np
import pytest

from arztui_engine import simulate
from tests.engine.solver.godunov import godunov
from tests.support import lattice, road, run_by_hand


def exact_riemann(gamma, left, right, speeds):
    """Density at x/t = speeds: a shock or a fan that keeps w, then a contact that keeps v."""
    (rho_l, v_l), (rho_r, v_r) = left, right
    w = v_l + rho_l**gamma
    v_r = v_r if rho_r else w
    middle = max(w - v_r, 0) ** (1 / gamma)
    if middle > rho_l:
        first = np.where(speeds < (middle * v_r - rho_l * v_l) / (middle - rho_l), rho_l, middle)
    else:
        first = (np.maximum(w - speeds, 0) / (gamma + 1)) ** (1 / gamma)
        first = first.clip(middle, rho_l)
    return np.where(speeds < v_r, first, rho_r)


RIEMANN = {
    "shock and contact, w < 1": ((0.3, 0.6), (0.5, 0.15)),
    "fan and contact, w < 1": ((0.7, 0.1), (0.3, 0.4)),
    "vacuum opens": ((0.4, 0.05), (0.2, 0.75)),
    "into vacuum": ((0.6, 0.2), (0.0, 1.0)),
    "vacuum behind": ((0.0, 1.0), (0.5, 0.3)),
}


@pytest.mark.parametrize("gamma", [1, 1.5, 2])
@pytest.mark.parametrize("problem", RIEMANN)
def test_riemann_error_keeps_falling(gamma, problem):
    left, right = RIEMANN[problem]
    states = {"density": [left[0], right[0]], "velocity": [left[1], right[1]]}
    errors = []
    for cells in (200, 400, 800, 1600):
        keys = {"model__gamma": gamma, "solver__cells_per_length": cells // 4}
        run = run_by_hand(road("a", "b", length=4, **states), run__duration=0.4, **keys)
        x = (np.arange(16 * cells) + 0.5) / (4 * cells) - 2
        if left[0]:
            exact = exact_riemann(gamma, left, right, x / 0.4)
        else:
            exact = np.where(x / 0.4 < right[1], 0, right[0])
        difference = np.abs(run.final_state[0] - exact.reshape(cells, 16).mean(axis=1))
        errors.append(difference[cells // 4 : -cells // 4].sum() * 4 / cells)
    # A contact converges like h^(2/3), which is a factor of 0.63 for each halving.
    assert all(finer < 0.8 * coarser for coarser, finer in pairwise(errors)), errors
    assert errors[-1] < 0.004


def test_the_middle_state_has_its_exact_density():
    states = {"density": [0.3, 0.5], "velocity": [0.6, 0.15]}
    run = run_by_hand(
        road("a", "b", length=4, **states), run__duration=0.4, solver__cells_per_length=400
    )
    assert run.final_state[0, 800] == pytest.approx(0.7348469228, abs=2e-3)


def test_second_order_on_a_smooth_ring():
    def wave(cells, shift):
        edges = 2 * np.pi * (np.arange(cells + 1) / cells - shift)
        return 0.4 - 0.2 * np.diff(np.cos(edges)) * cells / (2 * np.pi)

    errors = []
    for cells in (20, 40, 80, 160):
        ring = road("a", "a", density=wave(16 * cells, 0).tolist(), velocity=0.3)
        run = run_by_hand(ring, run__duration=1, solver__cells_per_length=cells, solver__tvb=1e9)
        errors.append(np.abs(run.final_state[0] - wave(cells, 0.3)).mean())
    assert (np.log2(np.divide(errors[:-1], errors[1:])) > 1.9).all(), errors
    assert errors[0] < 2e-3


@pytest.mark.parametrize("gamma", [1, 2, 2.7])
def test_a_lattice_with_w_1_agrees_with_godunov(gamma):
    def boundary(start, time):
        times = [0, 1, 2, 3, 4, 5, 6]
        return np.array([np.interp(time, times, [s, s, 0.05, 0.05, 0.8, 0.8, 0.05]) for s in start])

    keys = {"model__gamma": gamma, "run__duration": 6, "boundary__high": 0.8}
    run = simulate(lattice(network__size=3, solver__cells_per_length=80, **keys))
    expected = godunov(run.network, run.density[0], gamma, 200, 6, boundary)
    assert np.abs(run.density[-1] - run.density[0]).mean() > 0.15
    assert np.abs(run.density[-1] - expected).max() < 0.01
    assert np.abs(run.density[-1] - expected).mean() < 0.002


@pytest.mark.parametrize("gamma", [1, 2])
def test_dropping_q_when_w_is_1_changes_nothing(gamma):
    keys = {"network__size": 4, "run__duration": 5, "model__gamma": gamma}
    without_q = simulate(lattice(**keys))
    with_q = simulate(lattice(initial__speed_share=1 - 2e-16, **keys))
    np.testing.assert_allclose(without_q.final_state, with_q.final_state, atol=1e-8)


@pytest.mark.parametrize("gamma", [1, 2])
def test_special_exponents_equal_the_general_kernel(gamma):
    keys = {"network__size": 3, "run__duration": 3, "initial__speed_share": 0.7}
    special = simulate(lattice(model__gamma=gamma, **keys))
    general = simulate(lattice(model__gamma=gamma - 1e-14, **keys))
    np.testing.assert_allclose(special.final_state, general.final_state, atol=1e-7)


def test_an_exit_lets_out_the_supply_at_the_boundary_speed_and_the_road_w():
    # Outside, density 0.9 drives at 0.19. Traffic with w = 0.8 does so at density sqrt(0.61).
    states = {"density": [0.5] * 99 + [0.9], "velocity": [0.55] * 99 + [0.19]}
    run = run_by_hand(road("a", "b", length=10, **states), run__duration=5)
    assert np.diff(run.exited)[-1] == pytest.approx(0.19 * np.sqrt(0.61), rel=2e-3)
