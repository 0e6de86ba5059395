"""The last phase of ``solve``: the sample's interval, set beside what is known and proven."""

import math
from dataclasses import replace
from typing import Any

from weberkit.engine.runtime.control import Control
from weberkit.exact.tree import Tree
from weberkit.heuristics.multistart import Runs
from weberkit.heuristics.refining import settled
from weberkit.jobs.phases.calibration import doubts_about_fit
from weberkit.model.bounds import closes_gap, proven_bound
from weberkit.model.fields import Floats
from weberkit.model.solution import sign_of
from weberkit.model.tolerances import TIE
from weberkit.results.result import Result
from weberkit.stats import Interval, SampleError, optimum_interval
from weberkit.stats.answer import answer_interval
from weberkit.stats.calibration import BUILT_IN, for_facilities
from weberkit.stats.interval import cut_interval, doubted


def with_interval(
    result: Result, sample: Runs, tree: Tree | None, wanted: int, statistics: dict[str, Any], control: Control
) -> Result:
    """The result with its interval, or with a note on why there is none. ``wanted`` runs were asked for."""
    try:
        with control.breakable():  # a bootstrap can take long
            return _estimate(result, sample, tree, wanted, statistics)
    except KeyboardInterrupt:
        return replace(result, interrupted=True)


def _estimate(result: Result, sample: Runs, tree: Tree | None, wanted: int, statistics: dict[str, Any]) -> Result:
    notes = [*result.notes, *(f"In {n} of {len(sample.finished)} runs {note}." for note, n in sample.notes.items())]
    late = result.runs < wanted and not result.interrupted and not sample.failure
    if (calibration := statistics["calibration"]) is not None:
        statistics = statistics | {"calibration": for_facilities(calibration, len(result.locations))}
    raw, reason = interval_or_reason(result.sample, result.sense == "max", late, statistics)
    if raw is None:
        return replace(result, notes=(*notes, f"No interval: {reason}."))
    if raw.verdict == "withheld":
        return replace(result, raw_interval=raw, notes=(*notes, f"No interval: {'; '.join(raw.reasons)}."))
    sign, raw = sign_of(result.sense), doubted(raw, doubts_about_fit(calibration, result))
    if result.method == "search" and raw.basis == BUILT_IN and not settled(sample):
        bound = _or_trivial(result.bound, sign)
        fitted = answer_interval(raw, result.sample, result.objective, bound, sign)
        return replace(
            result, interval=cut_interval(fitted, result.objective, bound, sign), raw_interval=raw, notes=tuple(notes)
        )
    known = sign * min(sign * result.objective, tree.value if tree else math.inf)
    shown = bracket(raw, known, result.bound, sign, result.objective)
    if result.method == "search" and not settled(sample):  # it has gone on from the runs
        shown = replace(shown, tenfold_gain=None)
    return replace(result, interval=shown, raw_interval=raw, notes=tuple(notes))


def interval_or_reason(
    values: Floats, maximize: bool, late: bool, statistics: dict[str, Any]
) -> tuple[Interval | None, str]:
    """The sample's interval, or None and why not. ``late`` says that a time limit cut the sample short."""
    try:
        return optimum_interval(values, maximize=maximize, **statistics), ""
    except SampleError as error:
        return None, f"only {len(values)} runs finished within the time limit; {error}" if late else str(error)


def bracket(raw: Interval, known: float, bound: float | None, sign: int, objective: float) -> Interval:
    """The interval from the proven bound up to the objective. A ``known`` solution beyond it refutes it."""
    assert raw.low is not None and raw.high is not None
    if sign * known < min(sign * raw.low, sign * raw.high) - TIE * abs(known):
        refuted = f"a later solution with the value {known:.10g} lies beyond the sample's interval, which refutes it"
        far = known if bound is None else bound
        raw = doubted(replace(raw, low=far, high=far), [refuted])
    return cut_interval(raw, objective, _or_trivial(bound, sign), sign)


def _or_trivial(bound: float | None, sign: int) -> float:
    if bound is not None:
        return bound
    return 0.0 if sign > 0 else math.inf  # no cost is negative


def with_bound(result: Result, higher: float) -> Result:
    """A result that minimises, with a ``higher`` proven bound. One that its plan refutes is not taken over."""
    if (bound := proven_bound(higher, result.sense, result.objective)) is None:
        return result
    interval = result.interval and cut_interval(result.interval, result.objective, bound, 1)
    if closes_gap(result.objective, bound, result.target_gap or 0.0):
        result = replace(result, status="optimal", outlook={})
    return replace(result, bound=bound, interval=interval)
