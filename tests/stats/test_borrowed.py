"""The borrowed interval, and the Anderson-Darling test."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import goodness_of_fit, weibull_min

from weberkit.stats import WeibullFit, ad_test, borrowed, fit_weibull, measure_coverage, optimum_interval

VALUES = st.lists(st.one_of(st.integers(-3, 3), st.floats(-1e9, 1e9)), min_size=5, max_size=80)
SAMPLE = 100 + np.random.default_rng(5).weibull(2, 30)


def quick(values, *arguments, **options):
    return optimum_interval(values, *arguments, estimator="zanakis", **options)


@given(VALUES, st.floats(0.01, 0.9999), st.floats(0.01, 0.9999), st.booleans())
def test_it_always_has_a_width_which_grows_with_the_level(values, one, other, maximize):
    low, high = (quick(values, level, maximize) for level in sorted((one, other)))
    assert low.method == "calibrated"
    assert high.low <= low.low < low.high <= high.high


@pytest.mark.parametrize("shift", [-100, -100.5, -1e4, 1e4])
def test_a_sample_with_spread_does_not_care_where_zero_is(shift):
    assert quick(SAMPLE + shift).low == pytest.approx(quick(SAMPLE).low + shift, abs=1e-9)


@pytest.mark.parametrize(("value", "low"), [(2000.5, 1995.49875), (-2000.5, -2005.50125), (2000, 1995)])
def test_runs_that_all_agree_get_a_floor_and_a_warning(value, low):
    interval = quick([value] * 30)
    assert interval.low == pytest.approx(low)
    assert "always stops at one wrong value" in interval.reasons[-1]
    assert interval.verdict == "supported"


def test_a_few_coarse_values_reach_several_steps_further_however_many_runs_tie():
    bins = quick([23] * 7 + [24] * 23)
    assert bins.low <= 20
    assert bins.low == quick([23] * 30).low
    assert bins.chance_better_exists > 0.3
    assert quick([23] * 30, 0.01).low == 22


def test_whole_numbers_stay_apart_beside_a_large_constant():
    assert quick(1e10 + np.arange(8)).best_count == 1


@pytest.mark.parametrize(
    ("values", "level", "reason"),
    [
        (np.sort(SAMPLE), 0.95, "independent"),
        (np.append(SAMPLE, 97), 0.95, "stands far out"),
        (np.append(SAMPLE[:5], -1), 0.95, "failed run"),
        (np.append(SAMPLE, 1e20), 0.95, "failed run"),
        (np.zeros(30), 0.95, "no scale"),
        (SAMPLE, 0.999, "extrapolated"),
    ],
)
def test_a_sample_unlike_the_corpus_is_doubtful(values, level, reason):
    interval = quick(values, level)
    assert interval.verdict == "doubtful"
    assert reason in interval.reasons[0]
    assert quick(SAMPLE).verdict == "supported"


def test_more_hits_make_a_miss_less_likely_and_the_next_run_is_bounded():
    once, often = quick(SAMPLE), quick(np.where(np.arange(30) % 2, SAMPLE, SAMPLE.min()))
    assert 0 < often.chance_better_exists < 0.3 < 0.7 < once.chance_better_exists < 1
    runs = np.random.default_rng(0).random((20_000, 31))
    assert once.chance_next_better == pytest.approx(np.mean(runs.argmin(axis=1) == 30), abs=0.003)


def _invented(rng):
    """Fifty runs of a heuristic whose strength is drawn at random. The optimum is 0."""
    return rng.gamma(rng.uniform(1, 20), size=50) * 10 ** rng.uniform(-3, 3)


@pytest.mark.parametrize("size", [5, 12, 30])
@pytest.mark.slow(quick=1)
def test_a_calibration_keeps_its_risk_on_new_samples_like_its_corpus(size):
    rng = np.random.default_rng(size)
    fitted = borrowed.fit(("one source", _invented(rng), 0.0) for _ in range(3000))
    fresh = [np.sort(_invented(rng)[:size]) for _ in range(4000)]
    for level in (0.7, 0.9):
        missed = np.mean([values[0] > fitted.width(borrowed.evidence_of(values), level) for values in fresh])
        assert missed == pytest.approx(1 - level, rel=0.3)


def test_a_source_with_few_samples_weighs_as_much_as_one_with_many():
    easy, hard = [("easy", SAMPLE, 99.9)] * 99, [("hard", SAMPLE, 90.0)]
    evidence = borrowed.evidence_of(np.sort(SAMPLE))
    assert borrowed.fit(easy + hard).width(evidence, 0.6) >= SAMPLE.min() - 90
    assert borrowed.fit([*easy, ("easy", SAMPLE, 90.0)]).width(evidence, 0.95) < 1


def test_it_says_that_it_is_borrowed_and_what_was_measured_of_its_level():
    interval = quick(SAMPLE)
    assert (interval.basis, interval.calibrated_on) == ("borrowed", 20)
    assert 0.7 < quick(SAMPLE, 0.8).measured_coverage < interval.measured_coverage < 1
    assert quick(SAMPLE, 0.999).measured_coverage is None
    assert quick(SAMPLE, method="spacing").basis is None


def _partition(numbers, rng):
    """Number partitioning by flips from a random start: a heuristic that is in no corpus."""
    signs = rng.choice([-1, 1], len(numbers))
    while (after := np.abs(signs @ numbers - 2 * signs * numbers)).min() < abs(signs @ numbers):
        signs[after.argmin()] *= -1
    return (numbers.sum() + abs(signs @ numbers)) / 2


def test_the_shipped_calibration_holds_on_a_heuristic_that_it_has_not_seen():
    rng, samples = np.random.default_rng(0), []
    for _ in range(40):
        numbers = rng.random(14)
        every_split = (np.arange(2**14)[:, None] >> np.arange(14) & 1) @ numbers
        optimum = every_split[every_split >= numbers.sum() / 2].min()
        samples.append([_partition(numbers, rng) / optimum for _ in range(10)])
    measured = measure_coverage(samples, 1.0, estimator="zanakis")
    assert measured["samples_that_missed"] >= 30
    assert measured["coverage_when_missed"] >= 0.9


def test_the_shipped_table_has_the_axes_that_the_code_assumes():
    data = json.loads(borrowed.FILE.read_text())
    axes = borrowed.SIZES, borrowed.LEVELS, borrowed.HIT_CLASSES
    assert tuple(tuple(data[key]) for key in ("sizes", "levels", "hit_classes")) == axes
    assert np.shape(data["factors"]) == (len(borrowed.SIZES), len(borrowed.LEVELS))


@pytest.mark.parametrize(("size", "shape"), [(8, 2.0), (30, 2.0), (30, 2.8), (30, 1.4)])
def test_anderson_darling_matches_scipys_simulation(size, shape):
    known = {"c": shape, "loc": 100, "scale": 1}
    theirs = goodness_of_fit(weibull_min, SAMPLE[:size], known_params=known, statistic="ad", random_state=0)
    ours = ad_test(SAMPLE[:size], WeibullFit(100, 1, shape, "mle"))
    assert ours.statistic == pytest.approx(theirs.statistic)
    assert ours.p_value == pytest.approx(theirs.pvalue, abs=0.015)


def test_anderson_darling_mirrors_and_its_bootstrap_is_stricter():
    plain = ad_test(SAMPLE, fit_weibull(SAMPLE))
    assert ad_test(-SAMPLE, fit_weibull(-SAMPLE, maximize=True)).statistic == pytest.approx(plain.statistic)
    assert ad_test(SAMPLE, fit_weibull(SAMPLE), bootstrap=39).p_value < plain.p_value
    assert optimum_interval(SAMPLE).ad_test == plain
