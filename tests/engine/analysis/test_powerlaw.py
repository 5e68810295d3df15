import numpy as np
import pytest
from scipy import optimize, special, stats

from arztui_engine import InputError, fit_power_law
from arztui_engine.analysis.fits import powerlaw
from arztui_engine.analysis.fits.tails import fit_tails
from arztui_engine.analysis.fits.zeta import Tally, scaled_zeta
from tests.support import public_data


def test_the_published_fit_of_the_words_in_moby_dick():
    fit = fit_power_law(np.loadtxt(public_data("powerlaw/words/words.txt")))
    assert (fit.x_min, fit.n_tail, fit.conclusion) == (7, 2958, "plausible")
    assert (fit.alpha, fit.ks) == pytest.approx((1.95273, 0.00825), abs=5e-6)
    assert fit.p > 0.1
    # Clauset, Shalizi and Newman, table 6.3, give -0.899 and p = 0.18 against the cut-off.
    cutoff = fit.alternatives["cutoff"]
    assert (cutoff.ratio, cutoff.p) == pytest.approx((-0.899, 0.18), abs=0.01)


@pytest.mark.parametrize("alpha", [1.5, 2, 2.5, 3, 3.5, 4])
def test_synthetic_exponents_are_recovered(alpha):
    fit = fit_power_law(np.random.default_rng(1).zipf(alpha, 50_000), bootstrap=0)
    log_zeta = np.log(special.zeta(alpha + np.array([-1e-3, 0, 1e-3]), fit.x_min))
    standard_error = (fit.n_tail * np.diff(log_zeta, 2)[0] / 1e-6) ** -0.5
    assert abs(fit.alpha - alpha) < 3 * standard_error < 0.15


def brute_force(sizes):
    fits = []
    for x_min in np.unique(sizes):
        tail = sizes[sizes >= x_min]
        if len(tail) >= 50 and len(set(tail)) >= 3:

            def cost(alpha, tail=tail, x_min=x_min):
                return np.log(special.zeta(alpha, x_min)) + alpha * np.log(tail).mean()

            options = {"xatol": 1e-9}
            alpha = optimize.minimize_scalar(cost, bounds=(1.01, 60), options=options).x
            # Between two values the data stand still and the law rises, so these are the extremes.
            x = np.unique(np.append(tail, tail[tail > x_min] - 1))
            model = 1 - special.zeta(alpha, x + 1) / special.zeta(alpha, x_min)
            seen = np.searchsorted(np.sort(tail), x, side="right") / len(tail)
            fits.append((np.abs(model - seen).max(), alpha, x_min))
    return min(fits)


@pytest.mark.parametrize("seed", range(12))
def test_against_a_brute_force_search(seed):
    random = np.random.default_rng(seed)
    tail = random.zipf(random.uniform(1.9, 3.5), 400).clip(max=10**5)
    sizes = np.append(tail, random.poisson(random.uniform(1, 9), 300) + 1)
    fit = fit_power_law(sizes, bootstrap=0)
    assert (fit.ks, fit.alpha, fit.x_min) == pytest.approx(brute_force(sizes), rel=1e-5)


def long_body_and_short_tail(random):
    body = random.lognormal(random.uniform(3, 7), random.uniform(0.3, 1), random.integers(150, 400))
    start = np.quantile(body, random.uniform(0.6, 0.95))
    tail = start * (1 + random.pareto(random.uniform(0.9, 2), random.integers(50, 90)))
    return np.ceil(np.append(body[body < start], tail))


@pytest.mark.parametrize("seed", range(6))
def test_long_bodies_and_short_tails_also_side_by_side_as_in_the_bootstrap(seed):
    random = np.random.default_rng(seed)
    samples = [long_body_and_short_tail(random) for _ in range(3)]
    samples.append(random.choice(samples[0], len(samples[0])))
    too_few = Tally(np.array([1.0, 2, 3]), np.array([5, 5, 5]))
    tails = fit_tails([too_few, *(Tally(*np.unique(s, return_counts=True)) for s in samples)])
    assert np.isnan(tails.alpha[0])
    found = np.column_stack([tails.ks, tails.alpha, tails.x_min])[1:]
    np.testing.assert_allclose(found, [brute_force(sample) for sample in samples], rtol=1e-5)


def test_the_bootstrap_gives_what_a_scan_of_each_of_its_samples_gives(monkeypatch):
    sizes = long_body_and_short_tail(np.random.default_rng(7))
    fit = fit_power_law(sizes, bootstrap=6)

    def scanned(tallies, *_):
        ks, alpha, x_min = np.transpose([brute_force(np.repeat(*tally)) for tally in tallies])
        return fit_tails(tallies)._replace(ks=ks, alpha=alpha, x_min=x_min)

    monkeypatch.setattr(powerlaw, "fit_tails", scanned)
    scan = fit_power_law(sizes, bootstrap=6)
    assert (fit.low, fit.high, fit.p) == pytest.approx((scan.low, scan.high, scan.p), rel=1e-5)


def test_the_published_fit_of_the_city_sizes():
    # Clauset, Shalizi and Newman give x_min 52,460 and alpha 2.37 for the continuous law.
    fit = fit_power_law(np.loadtxt(public_data("powerlaw/cities/cities.txt")), bootstrap=50)
    assert (fit.x_min, fit.conclusion) == (52648, "plausible")
    assert fit.alpha == pytest.approx(2.367, abs=5e-4) and fit.low < fit.alpha < fit.high


def test_an_interval_holds_its_estimate():
    for seed in range(30):
        sizes = long_body_and_short_tail(np.random.default_rng(seed))
        fit = fit_power_law(sizes, runs=np.arange(len(sizes)) % 3, bootstrap=5)
        assert fit.low <= fit.alpha <= fit.high


@pytest.mark.parametrize(
    ("alpha", "x"), [(1.2, 1), (2, 59), (2, 61), (9, 300), (400, 7), (900, 2e4)]
)
def test_the_scaled_zeta_also_where_zeta_underflows(alpha, x):
    if alpha < 100:
        expected = special.zeta(alpha, x) * x**alpha
    else:
        expected = np.sum((1 + np.arange(10**4) / x) ** -alpha)
    assert scaled_zeta(float(alpha), float(x))[0] == pytest.approx(expected, rel=1e-10)


def test_the_exponent_has_no_cap():
    x = np.arange(1000, 1400)
    sizes = np.random.default_rng(0).choice(x, 5000, p=special.softmax(-150 * np.log(x)))
    assert fit_power_law(sizes, bootstrap=0).alpha == pytest.approx(150, rel=0.05)


@pytest.mark.parametrize("p", [0.5, 0.2, 0.05, 0.01])
@pytest.mark.parametrize("size", [300, 5000])
def test_a_geometric_sample_is_not_called_a_power_law(p, size):
    for seed in range(4):
        fit = fit_power_law(np.random.default_rng(seed).geometric(p, size), bootstrap=100)
        assert fit.conclusion in ("rejected", "disfavoured", "inconclusive")
        assert "plausible" not in fit.verdict


def test_p_is_uniform_for_true_power_laws():
    random = np.random.default_rng(3)
    p = [fit_power_law(random.zipf(2.2, 500), bootstrap=100, seed=s).p for s in range(80)]
    assert stats.kstest(p, "uniform").pvalue > 0.01


@pytest.mark.parametrize("law", ["lognormal", "exponential", "cutoff"])
def test_likelihood_ratios_against_direct_sums(law):
    x = np.arange(1.0, 200_000)
    weights = special.softmax(-1.3 * np.log(x) - x / 400)
    sizes = np.random.default_rng(4).choice(x, 4000, p=weights)
    fit = fit_power_law(sizes, bootstrap=0)
    tail, x = sizes[sizes >= fit.x_min], np.arange(fit.x_min, 2e6 if law == "lognormal" else 5e4)
    exponent = {
        "lognormal": lambda x, a, b: -a * np.log(x) - b * np.log(x) ** 2,
        "exponential": lambda x, a, b: -b * x / 10,
        "cutoff": lambda x, a, b: -a * np.log(x) - b * x / 100,
    }[law]

    def cost(ab):
        return len(tail) * special.logsumexp(exponent(x, *ab)) - exponent(tail, *ab).sum()

    best = optimize.minimize(cost, (1, 0.1), method="Nelder-Mead", options={"fatol": 1e-3})
    power_law = -fit.alpha * np.log(tail).sum() - len(tail) * np.log(
        special.zeta(fit.alpha, fit.x_min)
    )
    assert fit.alternatives[law].ratio == pytest.approx(power_law + best.fun, abs=0.1)
    assert fit.conclusion == "disfavoured"


def test_the_same_seed_gives_the_same_fit():
    sizes = np.random.default_rng(5).zipf(2, 800)
    runs = np.arange(800) % 20
    assert fit_power_law(sizes, runs=runs) == fit_power_law(sizes, runs=runs)
    assert fit_power_law(sizes, runs=runs * 0).low is None


@pytest.mark.parametrize("sizes", [[], [1, 2, 30], [7] * 500, [1, 2] * 500])
def test_too_little_gives_no_fit_and_the_reason(sizes):
    fit = fit_power_law(sizes)
    assert fit.alpha is fit.p is None
    assert fit.verdict.startswith(
        "no fit: needs 3 different" if len(sizes) > 50 else "no fit: needs 50"
    )


@pytest.mark.parametrize("sizes", [[1, 0], [2.5], [np.nan], [[1]], ["a"]])
def test_wrong_sizes_are_refused(sizes):
    with pytest.raises(InputError, match="sizes"):
        fit_power_law(sizes)
