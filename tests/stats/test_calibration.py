"""A heuristic's own calibration, the built-in ones, and what more runs bring."""

import itertools
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import weberkit as wk
from weberkit.stats import SampleError, calibrate, optimum_interval, read_calibration
from weberkit.stats.calibration import for_facilities, width_from
from weberkit.stats.calibration_files import built_in, document_of
from weberkit.stats.extremes import expected_excess, tenfold_gain
from weberkit.stats.interval import calibrated_width
from weberkit.stats.sequential import is_narrow, looks


def stuck(rng, runs=30):
    """(values, optimum) of a heuristic that ends a few percent above the optimum, and shows no sign of that."""
    optimum = rng.uniform(100, 200)
    return optimum * (1 + rng.lognormal(-3, 0.5) + 0.001 * rng.uniform(0.7, 1.3) * rng.weibull(2, runs)), optimum


def solved(rng, count=19, runs=30):
    return zip(*(stuck(rng, runs) for _ in range(count)), strict=True)


SAMPLES, OPTIMA = solved(np.random.default_rng(0))
OWN = calibrate(SAMPLES, OPTIMA, heuristic="stuck")
NEW, _ = stuck(np.random.default_rng(1))


def quick(values, *arguments, **options):
    return optimum_interval(values, *arguments, estimator="zanakis", **options)


@pytest.mark.parametrize(("count", "level"), [(19, 0.95), (9, 0.9), (19, 0.8)])
def test_of_instances_each_judged_by_the_others_exactly_the_level_holds(count, level):
    samples, optima = map(np.array, solved(np.random.default_rng(count), count + 1))
    held = 0
    for n in range(count + 1):
        others = calibrate(np.delete(samples, n, axis=0), np.delete(optima, n))
        held += quick(samples[n], level, calibration=others).low <= optima[n]
    assert held / (count + 1) == pytest.approx(level)


def test_it_keeps_its_level_where_the_borrowed_one_fails():
    rng, own, lent = np.random.default_rng(2), [], []
    for _ in range(60):
        calibration = calibrate(*solved(rng, 9, runs=10))
        for values, optimum in (stuck(rng, 10) for _ in range(10)):
            own.append(values.min() - width_from(calibration, values, 0.9).width <= optimum)
            lent.append(values.min() - calibrated_width(values, 0.9, None, False).width <= optimum)
    assert np.mean(own) == pytest.approx(0.9, abs=0.04)
    assert np.mean(lent) < 0.5


def test_a_longer_sample_of_a_heuristic_that_stalls_keeps_its_far_end_and_so_the_level():
    values, optimum = stuck(np.random.default_rng(3), 3000)
    short, long = (quick(values[:runs], calibration=OWN, sequential=True) for runs in (30, 3000))
    assert long.low == pytest.approx(short.low, rel=1e-6)
    assert long.low < optimum < long.high < short.high
    assert "goes up to 30 runs" in long.reasons[0]


def test_one_optimum_may_stand_for_all_and_rounding_does_not_pass_it():
    errors = [np.append(-1e-16, values) for values in SAMPLES]
    interval = quick(NEW, calibration=calibrate(errors, 0))
    assert interval.low == interval.high
    assert "best runs had reached their optima" in interval.reasons[-1]


def test_too_few_instances_give_the_level_that_they_can_and_say_how_many_are_needed():
    interval = quick(NEW, calibration=calibrate(SAMPLES[:9], OPTIMA[:9]))
    assert (interval.confidence_level, interval.verdict, interval.calibrated_on) == (0.9, "doubtful", 9)
    assert "at most 90%; 95% needs 19" in interval.reasons[0]
    enough = quick(NEW, calibration=OWN)
    assert (enough.confidence_level, enough.verdict, enough.basis) == (0.95, "supported", "own")


def test_bounds_in_place_of_optima_widen_it_and_best_known_values_get_a_caveat():
    assert quick(NEW, calibration=calibrate(SAMPLES, 0.9 * np.array(OPTIMA))).low < quick(NEW, calibration=OWN).low
    beaten = [values.mean() for values in SAMPLES]
    with pytest.raises(SampleError, match=r"sample 0 .* beyond its optimum"):
        calibrate(SAMPLES, beaten)
    interval = quick(NEW, calibration=calibrate(SAMPLES, beaten, best_known=True))
    assert "only the best known" in interval.reasons[0]


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        (NEW * 100, "best value has the size"),
        (NEW + 100 * (NEW - NEW.min()), "the mean run is"),
        (np.append(NEW, 0.5 * NEW), "refutes it"),
    ],
)
def test_a_sample_outside_its_range_is_doubtful(values, reason):
    interval = quick(values, calibration=OWN)
    assert interval.verdict == "doubtful"
    assert reason in " ".join(interval.reasons)


@given(st.floats(1e-6, 1e6), st.randoms(use_true_random=False), st.floats(0.5, 0.95))
def test_scaling_mirroring_and_reordering_change_nothing(scale, random, level):
    order = random.sample(range(len(SAMPLES)), len(SAMPLES))
    turned = calibrate([-scale * SAMPLES[n] for n in order], [-scale * OPTIMA[n] for n in order], maximize=True)
    found = quick(-scale * NEW, level, maximize=True, calibration=turned)
    assert found.high == pytest.approx(-scale * quick(NEW, level, calibration=OWN).low)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([], []), "one optimum for each"),
        ((SAMPLES, OPTIMA[1:]), "got 18 for 19"),
        (([[1, 2, 3]], [0]), "sample 0: too few"),
        ((SAMPLES[:1], [np.nan]), "optima: .* finite"),
        ((SAMPLES, OPTIMA, "min"), "maximize must be"),
    ],
)
def test_what_cannot_be_calibrated_is_refused(arguments, message):
    with pytest.raises(SampleError, match=message):
        calibrate(*arguments)


def test_a_calibration_comes_back_from_its_file(tmp_path):
    wk.write(tmp_path / "calibration.json", OWN)
    assert read_calibration(tmp_path / "calibration.json") == read_calibration(tmp_path) == OWN
    assert quick(NEW, calibration=str(tmp_path)) == quick(NEW, calibration=OWN)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data.update(format_version=2), "format version 2"),
        (lambda data: data.pop("calibrations"), "holds no calibration"),
        (lambda data: data["calibrations"][0].pop("sizes"), "'sizes' is missing"),
        (lambda data: data["calibrations"][0]["instances"][3]["scores"].pop(), "one score for each size"),
        (lambda data: data["calibrations"][0]["instances"][3].update(scatter=float("nan")), "finite"),
        (lambda data: data["calibrations"].append(data["calibrations"][0]), "do not say which heuristic"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, change, message):
    data = document_of([OWN])
    change(data)
    (tmp_path / "c.json").write_text(json.dumps(data))
    with pytest.raises(SampleError, match=message):
        read_calibration(tmp_path / "c.json")


@pytest.mark.parametrize("calibration", [None, OWN, *built_in()], ids=str)
def test_every_interval_narrows_as_the_runs_grow(calibration):
    values = 100 + 10 * np.random.default_rng(4).weibull(3, (20, 10_000))
    widths = [
        np.median([calibrated_width(one[:runs], 0.95, calibration, False).width for one in values])
        for runs in (30, 300, 10_000)
    ]
    assert widths[0] > widths[1] > widths[2] > 0


def test_a_built_in_calibration_widens_with_the_facilities_and_an_own_one_does_not():
    few, many = (quick(NEW, calibration=for_facilities(built_in()["mcala"], count)) for count in (4, 12))
    assert many.high - many.low == pytest.approx(3 * (few.high - few.low))
    assert for_facilities(OWN, 12) == OWN


@pytest.mark.parametrize("draws", [1, 2, 5, 8])
def test_the_expected_best_of_some_runs_matches_enumeration(draws):
    ordered = np.sort(NEW[:8])
    every = [min(some) for some in itertools.combinations(ordered, draws)]
    assert expected_excess(ordered, draws) == pytest.approx(np.mean(every) - ordered[0], abs=1e-12)


def test_the_forecast_is_about_what_ten_times_the_runs_bring():
    values = np.random.default_rng(5).weibull(4, (300, 1000))
    forecast = np.mean([tenfold_gain(np.sort(one[:100])) for one in values])
    assert forecast == pytest.approx(np.mean(values[:, :100].min(axis=1) - values.min(axis=1)), rel=0.25)
    assert tenfold_gain(np.ones(30)) == 0


def test_runs_that_end_at_the_first_narrow_interval_keep_the_level_for_any_target():
    rng = np.random.default_rng(6)
    optima = rng.uniform(100, 200, 20)
    samples = optima[:, None] * (1 + 0.2 * rng.weibull(4, (20, 1000)))
    held = dict.fromkeys((0.13, 0.1, 0.08, 0.06), 0)
    for n, values in enumerate(samples):
        others = calibrate(np.delete(samples, n, axis=0), np.delete(optima, n))
        for share in held:
            runs = next((size for size in looks(others, 1000) if is_narrow(values[:size], share, 0.9, others)), 1000)
            held[share] += values[:runs].min() - width_from(others, values[:runs], 0.9, True).width <= optima[n]
    assert min(held.values()) >= 18
