import json
from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest

from weberkit.stats import SampleError, fit_weibull, measure_coverage, optimum_interval
from weberkit.stats.coverage import binomial_interval
from weberkit.stats.interval import METHODS
from weberkit.stats.weibull import ESTIMATORS

SAMPLE = 100 + np.random.default_rng(5).weibull(2, 30)


def test_weibull_intervals_follow_the_papers_formulas():
    fit, best = fit_weibull(SAMPLE), SAMPLE.min()
    golden, los = (optimum_interval(SAMPLE, 0.9, method=method) for method in ("golden-alt", "los-lardinois"))
    assert (golden.low, golden.high, golden.confidence_level) == pytest.approx(
        (best - fit.scale, best, 1 - np.exp(-30))
    )
    assert los.low == pytest.approx(best - fit.scale / (-30 / np.log(0.1)) ** (1 / fit.shape))


def test_los_lardinois_sampling_fits_group_minima():
    values = 100 + np.random.default_rng(0).weibull(2, 205)
    grouped = optimum_interval(values, sampling="los-lardinois")
    assert grouped.size == 20
    assert grouped.fit == fit_weibull(values[:200].reshape(20, 10).min(axis=1))
    assert optimum_interval(np.tile(SAMPLE, 2), distinct=True).size == 30


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        (np.sort(SAMPLE), "runs test"),
        (np.random.default_rng(1).choice([1, 2, 50], 60), "K-S test"),
        ([7] * 30, "3 distinct"),
    ],
)
def test_failed_tests_withhold_a_weibull_interval(values, reason):
    interval = optimum_interval(values, method="golden-alt")
    assert (interval.verdict, interval.low, interval.high) == ("withheld", None, None)
    assert reason in " ".join(interval.reasons)


@given(
    st.lists(st.one_of(st.integers(-3, 3), st.floats(-1e9, 1e9)), min_size=5, max_size=25),
    st.sampled_from(METHODS),
    st.sampled_from(ESTIMATORS),
    st.booleans(),
)
def test_any_sample_gives_finite_numbers_and_explains_itself(values, method, estimator, maximize):
    interval = optimum_interval(values, maximize=maximize, method=method, estimator=estimator)
    json.dumps(asdict(interval), allow_nan=False)
    if interval.verdict != "supported" or interval.low == interval.high:
        assert interval.reasons
    if interval.verdict != "withheld":
        assert interval.low <= (max(values) if maximize else min(values)) <= interval.high


@pytest.mark.parametrize("method", METHODS)
def test_limits_move_scale_and_mirror_with_the_values(method):
    plain = optimum_interval(SAMPLE, method=method)
    assert optimum_interval(SAMPLE * 1e6 - 3e9, method=method).low == pytest.approx(plain.low * 1e6 - 3e9, abs=100)
    assert optimum_interval(-SAMPLE, maximize=True, method=method).high == pytest.approx(-plain.low)


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ([1, 2, 3], {}, "too few"),
        ([1, 2, np.nan, 4, 5], {}, r"values\[2\] is nan"),
        (SAMPLE, {"confidence_level": 95}, "between 0 and 1"),
        (SAMPLE, {"method": "magic"}, "must be one of"),
        (SAMPLE, {"sampling": "los-lardinois"}, "leaves 3"),
    ],
)
def test_unusable_samples_and_options_are_refused(values, options, message):
    with pytest.raises(SampleError, match=message):
        optimum_interval(values, **options)


def test_the_verdict_of_a_formula_spots_a_weak_heuristic():
    rng = np.random.default_rng(0)
    assert optimum_interval(100 + 20 * rng.weibull(3, 30), method="spacing").verdict == "doubtful"
    assert optimum_interval(rng.choice([100, 100, 100.3, 101], 30), method="spacing").verdict == "supported"
    assert optimum_interval([100] * 6, method="spacing").verdict == "doubtful"


@pytest.mark.parametrize("method", ["spacing", "order-statistic"])
def test_order_statistic_intervals_reach_their_level_where_their_model_holds(method):
    samples = 10 + np.sqrt(np.random.default_rng(0).uniform(size=(300, 30)))  # a tail of shape 2
    assert measure_coverage(samples, 10, method=method, estimator="zanakis")["coverage"] >= 0.92


def test_coverage_counts_misses_and_leaves_a_gap_undecided():
    stuck = [[1000.0] * 20]
    assert measure_coverage(stuck, 1000)["coverage"] == 1
    assert measure_coverage(stuck, 900)["supported_and_wrong"] == 1
    gap = measure_coverage(stuck, 1000, bound=950)
    assert (gap["coverage"], gap["undecided"], gap["hit_optimum"]) == (0, 1, 1)
    assert binomial_interval(17, 20) == pytest.approx(tuple(binomtest(17, 20).proportion_ci(method="wilson")))
