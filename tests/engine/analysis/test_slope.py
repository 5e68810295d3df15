import numpy as np
import pytest
from scipy.stats import linregress

from arztui_engine.analysis.fits.cutoff import fit_cutoff_exponent, measure_cutoff
from arztui_engine.analysis.fits.sample import NoFit, Sample
from arztui_engine.analysis.fits.slope import fit_common_slope, fit_slope, histogram


def sample_of(values, runs=1):
    return Sample(np.array(values, np.int64), np.arange(len(values)) % runs, runs)


def with_counts(*counts):
    return sample_of(np.repeat(2 ** np.arange(len(counts)), counts))


def points(counts, bins, scale=1):
    first = 2.0 ** np.array(bins)
    return np.log10(np.sqrt(first * (2 * first - 1)) / scale), np.log10(np.array(counts) / first)


def test_bins_double():
    assert histogram(np.array([1, 2, 3, 4, 7, 8, 2**40 - 1])).counts[:5].tolist() == [1, 2, 2, 1, 0]


def test_the_fit_runs_from_the_fullest_bin_through_the_last_with_five():
    slope = fit_slope(with_counts(30, 90, 40, 17, 5, 4, 50))
    expected = linregress(*points([90, 40, 17, 5], [1, 2, 3, 4]))
    assert (slope.alpha, slope.intercept) == pytest.approx((-expected.slope, expected.intercept))
    assert (slope.s_min, slope.s_max) == (2, 31)
    assert slope.low is None


@pytest.mark.parametrize("counts", [(), (9, 5), (9, 5, 4, 5), (5, 5, 9)])
def test_too_few_bins_give_no_fit(counts):
    assert "3 bins" in fit_slope(with_counts(*counts)).reason


def test_the_common_slope_is_one_line_through_all_points():
    small, large = (80, 30, 9), (100, 70, 20, 11)
    samples = [with_counts(*small), with_counts(*large), with_counts(3)]
    x, y = np.hstack([points(small, range(3), 3), points(large, range(4), 8)])
    assert fit_common_slope(samples, [3, 8, 13]).alpha == pytest.approx(-linregress(x, y).slope)
    assert isinstance(fit_common_slope(samples[1:], [8, 13]), NoFit)


def test_the_interval_is_as_wide_as_the_scatter_between_studies():
    random = np.random.default_rng(0)
    fits = [fit_slope(sample_of(random.zipf(1.8, 2000), runs=40)) for _ in range(100)]
    scatter = 2 * 1.96 * np.std([fit.alpha for fit in fits])
    assert np.mean([fit.high - fit.low for fit in fits]) == pytest.approx(scatter, rel=0.25)


def test_repeats_within_a_run_do_not_narrow_the_interval():
    sample = sample_of(np.random.default_rng(1).zipf(1.8, 1200).clip(max=15), runs=30)
    repeated = Sample(np.tile(sample.values, 9), np.tile(sample.run, 9), 30)
    once, nine_times = fit_slope(sample), fit_slope(repeated)
    assert (nine_times.low, nine_times.high) == pytest.approx((once.low, once.high))


def test_the_cutoff_and_its_exponent():
    assert measure_cutoff(sample_of([1, 3] * 10)).s_c == 10 / 4
    assert isinstance(measure_cutoff(sample_of([1, 3])), NoFit)
    base = np.random.default_rng(2).geometric(0.1, 600)
    fit = fit_cutoff_exponent([sample_of(base * side, 20) for side in (3, 5, 8)], [9, 25, 64])
    assert fit.nu == pytest.approx(0.5)
    assert fit.low < 0.5 < fit.high
