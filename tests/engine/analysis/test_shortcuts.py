"""The quick ways, against the plain ones."""

import numpy as np
import pytest
from scipy.special import zeta

from arztui_engine.analysis.fits.resampling import RESAMPLES, resampled_totals
from arztui_engine.analysis.fits.zeta import MANY_FITS, likeliest_alpha, quick_zeta
from arztui_engine.analysis.shuffling import shuffled


def test_the_longer_series_agrees_with_scipy():
    grid = np.meshgrid(1 + np.geomspace(1e-3, 60, 60), np.arange(1.0, 300))
    alpha, x = (axis.ravel() for axis in grid)
    np.testing.assert_allclose(quick_zeta(alpha, x), zeta(alpha, x) * x**alpha, rtol=2e-13)


def test_many_fits_at_once_agree_with_fits_from_the_plain_guess():
    random = np.random.default_rng(0)
    x_min = random.integers(1, 40, 2 * MANY_FITS).astype(float)
    mean_log = np.exp(random.uniform(-5, 2, len(x_min)))
    quick, plain = likeliest_alpha(x_min, mean_log, quick_zeta), likeliest_alpha(x_min, mean_log)
    np.testing.assert_allclose(quick, plain, rtol=1e-7)


def test_remembered_weights_leave_the_generator_where_fresh_ones_would():
    for _ in range(2):
        ours, plain = np.random.default_rng(3), np.random.default_rng(3)
        for runs in (5, 5, 7):
            drawn = plain.multinomial(runs, np.full(runs, 1 / runs), RESAMPLES)
            assert (resampled_totals(np.eye(runs), ours)[1:] == drawn).all()


@pytest.mark.parametrize("shape", [(0, 1), (1, 1), (12, 1), (3, 4)])
def test_each_road_is_rolled_by_its_own_shift(shape):
    congested = np.random.default_rng(1).random((20, 9)) < 0.4
    rows = 5 + np.arange(np.prod(shape)).reshape(shape)
    expected, samples = congested.copy(), rows.ravel()
    for road, shift in enumerate(np.random.default_rng(2).integers(0, max(len(rows), 1), 9)):
        expected[samples, road] = np.roll(congested[samples, road], shift * shape[1])
    assert (shuffled(congested, rows, np.random.default_rng(2)) == expected).all()
