"""The interval of ``solve`` on hard problems that its calibration has not seen."""

from typing import Any, NamedTuple

import numpy as np
from answers import answers
from common import Tables, table

from weberkit.model.tolerances import TIE
from weberkit.stats import optimum_interval
from weberkit.stats.answer import answer_interval
from weberkit.stats.interval import cut_interval

WIDE_GAP = 0.01


class _Judged(NamedTuple):
    family: str
    missed: bool
    holds: bool
    supported: bool
    gap: float
    width: float  # as a share of the gap


def _judged(solve: dict[str, Any]) -> _Judged:
    sample, objective, bound = np.array(solve["sample"]), solve["objective"], solve["bound"]
    interval = answer_interval(optimum_interval(sample), sample, objective, bound, 1)
    low, slack = cut_interval(interval, objective, bound, 1).low, TIE * objective
    assert low is not None and bound <= solve["optimum"] + slack
    return _Judged(
        family=solve["family"],
        missed=solve["optimum"] < objective * (1 - 1e-5),
        holds=low <= solve["optimum"] + slack,
        supported=interval.verdict == "supported",
        gap=1 - bound / objective,
        width=(objective - low) / max(objective - bound, slack),
    )


def _row(name: str, judged: list[_Judged]) -> list[Any]:
    wide = [one.width for one in judged if one.gap > WIDE_GAP]
    counts = (sum(getattr(one, field) for one in judged) for field in ("missed", "holds", "supported"))
    return [name, len(judged), *counts, len(wide), f"{np.median(wide):.0%}" if wide else ""]


def run() -> Tables:
    judged = [_judged(solve) for solve in answers(for_calibration=False)]
    families = dict.fromkeys(one.family for one in judged)
    rows = [_row(family, [one for one in judged if one.family == family]) for family in families]
    header = "problems | solves | missed | holds | supported | with a gap above 1% | their median width, of the gap"
    return {"answers": table(header, [*rows, _row("**all**", judged)])}
