"""The last phase of ``solve``: the sample's interval, set beside what is known and proven."""

import math
from dataclasses import replace
from typing import Any

from weberkit.exact.tree import Tree
from weberkit.heuristics.multistart import Runs
from weberkit.model.solution import sign_of
from weberkit.model.tolerances import TIE
from weberkit.result import Result
from weberkit.stats import Interval, SampleError, optimum_interval


def estimate(result: Result, sample: Runs, tree: Tree | None, wanted: int, statistics: dict[str, Any]) -> Result:
    """The result with its interval, or with a note on why there is none. ``wanted`` runs were asked for."""
    notes = [*result.notes, *(f"In {n} of {len(sample.finished)} runs {note}." for note, n in sample.notes.items())]
    try:
        raw = optimum_interval(result.sample, maximize=result.sense == "max", **statistics)
    except SampleError as error:
        late = result.runs < wanted and not result.interrupted and not sample.failure
        cause = f"only {result.runs} runs finished within the time limit; {error}" if late else error
        return replace(result, notes=(*notes, f"No interval: {cause}."))
    if raw.verdict == "withheld":
        return replace(result, raw_interval=raw, notes=(*notes, f"No interval: {'; '.join(raw.reasons)}."))
    sign = sign_of(result.sense)
    known = sign * min(sign * result.objective, tree.value if tree else math.inf)
    return replace(
        result,
        interval=cut_interval(raw, known, result.bound, sign, result.objective),
        raw_interval=raw,
        notes=tuple(notes),
    )


def cut_interval(raw: Interval, known: float, bound: float | None, sign: int, objective: float) -> Interval:
    """The interval from the proven bound up to the objective. A ``known`` solution beyond it refutes it."""
    assert raw.low is not None and raw.high is not None
    far, proven = min(sign * raw.low, sign * raw.high), -math.inf if bound is None else sign * bound
    if sign * known < far - TIE * abs(known):
        refuted = f"a later solution with the value {known:.10g} lies beyond the sample's interval, which refutes it"
        raw = replace(raw, verdict="doubtful", reasons=(refuted, *raw.reasons))
        far = sign * known if bound is None else proven
    far = min(max(far, proven, 0.0 if sign > 0 else -math.inf), sign * objective)
    low, high = sorted((sign * far, objective))
    if low == high and not raw.reasons:
        raw = replace(raw, reasons=("the interval has no width because the solution meets the proven bound",))
    return replace(raw, low=low, high=high)
