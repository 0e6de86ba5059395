"""The interval for an answer that was searched on from the runs."""

import numpy as np
import pytest

import weberkit as wk
from weberkit.stats import answer, conformal, optimum_interval

RUNS = 110 + np.random.default_rng(0).uniform(0, 5, 30)


def width(sample, best, bound, sign=1, level=0.95):
    raw = optimum_interval(sample, level, maximize=sign < 0)
    interval = answer.answer_interval(raw, sample, best, bound, sign)
    assert best == (interval.high if sign > 0 else interval.low)
    return interval.high - interval.low


def test_the_factors_cover_their_level_of_new_solves():
    rng = np.random.default_rng(1)

    def solves(count):
        return [(RUNS, 100.0, 90.0, 100 - 10 * rng.beta(1, 4)) for _ in range(count)]

    factors, unseen = answer.fit(solves(4000)), solves(4000)
    for level, factor in zip(conformal.LEVELS, factors, strict=True):
        held = np.mean([99.5 - 10 * factor <= optimum for *_, optimum in unseen])
        assert held == pytest.approx(1 - conformal.RISK_ALLOWED * (1 - level), abs=0.03)


def test_the_width_follows_the_gap_until_the_runs_are_much_closer():
    assert width(RUNS, 100, 80) - 0.5 == pytest.approx(2 * (width(RUNS, 100, 90) - 0.5))
    assert width(RUNS, 100, 10) == width(RUNS, 100, 0) < 50
    assert width(RUNS, 100, 100) == pytest.approx(0.5)
    assert width(RUNS, 100, 90, level=0.5) < width(RUNS, 100, 90) == pytest.approx(width(200 - RUNS, 100, 110, sign=-1))


def test_runs_that_drift_and_a_level_past_the_corpus_are_doubtful():
    for sample, level, verdict in (
        (RUNS, 0.95, "supported"),
        (np.sort(RUNS), 0.95, "doubtful"),
        (RUNS, 0.99, "doubtful"),
    ):
        assert answer.answer_interval(optimum_interval(sample, level), sample, 100, 90, 1).verdict == verdict


def test_an_answer_far_below_its_runs_gets_an_interval_inside_the_gap():
    result = wk.solve(wk.generate_weber(16, 24, seed=1), runs=8, time_limit=1.5)
    assert result.gap > 0.02
    assert result.bound < result.interval.low < result.interval.high == result.objective
    assert result.raw_interval.high == pytest.approx(result.sample.min())
