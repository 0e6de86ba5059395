import itertools

import numpy as np
import pytest
from scipy import stats
from statsmodels.sandbox.stats.runs import runstest_1samp

from weberkit.stats import SampleError, fit_weibull, ks_test, runs_test
from weberkit.stats.weibull import ESTIMATORS

COUSINEAU = [310, 342, 353, 365, 383, 393, 403, 412, 451, 456]  # Cousineau (2009)


def test_maximum_likelihood_gives_cousineaus_published_estimates():
    fit = fit_weibull(COUSINEAU)
    assert (round(fit.location, 1), round(fit.scale, 1), round(fit.shape, 2), fit.flaw) == (274.8, 126.0, 2.80, None)


def test_zanakis_follows_the_papers_formulas():
    location = (310 * 456 - 342**2) / (310 + 456 - 2 * 342)
    fit = fit_weibull(COUSINEAU, "zanakis")
    expected = location, 403 - location, 2.989 / np.log((456 - location) / (342 - location))
    assert (fit.location, fit.scale, fit.shape) == pytest.approx(expected)


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("maximize", [False, True])
def test_estimators_recover_a_known_distribution(estimator, maximize):
    sign = -1 if maximize else 1
    values = sign * (50 + 10 * np.random.default_rng(1).weibull(2, 20_000))
    fit = fit_weibull(values, estimator, maximize=maximize)
    assert (sign * fit.location, fit.scale, fit.shape) == pytest.approx((50, 10, 2), abs=0.3)
    assert ks_test(values, fit).statistic < 0.03


def test_degenerate_likelihoods_are_named():
    rng = np.random.default_rng(0)
    assert "unbounded" in fit_weibull(100 + rng.weibull(0.5, 40)).flaw
    assert "Gumbel" in fit_weibull(100 - rng.exponential(size=60) ** 2).flaw
    assert "undefined" in fit_weibull([0, 9, 9.5, 10], "zanakis").flaw
    assert "tie" in fit_weibull([1, 1, 2, 5, 9], "zanakis").flaw
    with pytest.raises(SampleError, match="3 distinct"):
        fit_weibull([1, 1, 2, 2])


def test_runs_test_matches_the_enumerated_distribution():
    orders = np.array([[n in chosen for n in range(9)] for chosen in itertools.combinations(range(9), 4)], float)
    runs = 1 + np.abs(np.diff(orders)).sum(axis=1)
    for order, count in zip(orders, runs, strict=True):
        verdict = runs_test(order)
        assert verdict.statistic == count
        assert verdict.p_value == pytest.approx(min(1, 2 * min((runs <= count).mean(), (runs >= count).mean())))


@pytest.mark.parametrize("size", [800, 3000])
def test_runs_test_agrees_with_statsmodels_on_long_samples(size):
    values = np.random.default_rng(3).normal(size=size)
    assert runs_test(values).p_value == pytest.approx(runstest_1samp(values, "median", False)[1], abs=0.04)
    assert runs_test(np.sort(values)).passed is False
    assert runs_test(np.ones(size)).passed is None


@pytest.mark.parametrize("size", [5, 30, 140, 300])
def test_ks_test_agrees_with_scipy(size):
    values = np.random.default_rng(size).lognormal(size=size)
    fit = fit_weibull(values, "zanakis")
    theirs, ours = (
        stats.kstest(values, stats.weibull_min(fit.shape, fit.location, fit.scale).cdf),
        ks_test(values, fit),
    )
    assert (ours.statistic, ours.p_value) == pytest.approx((theirs.statistic, theirs.pvalue), abs=1e-9)


def test_the_bootstrap_is_stricter_than_the_plain_test():
    values = np.random.default_rng(2).uniform(size=60)
    fit = fit_weibull(values)
    assert ks_test(values, fit, bootstrap=99).p_value < ks_test(values, fit).p_value / 2
