"""Random mixes of the rules, solved without a time limit: each must end by itself, within its budget of work."""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
from common import ROOT, WORK, Tables, table
from joblib import Parallel, delayed

CASES = 300
FIRST_SEED = 1_000_000  # apart from the hunt's


def _solve(seed: int) -> dict[str, Any]:
    sys.path.insert(0, str(ROOT / "tests"))
    from hunt.cases import case_for
    from hunt.ending import solve_unlimited

    import weberkit as wk

    problem = case_for(seed, "ordinary").problem
    found: dict[str, Any] = {"seed": seed, "form": problem.form}
    try:
        ending = solve_unlimited(problem, workers=1)
    except wk.NoPlanError:
        return found
    faults = [*ending.faults, *wk.check(problem, ending.result).faults]
    result = ending.result
    return found | {"seconds": result.seconds, "gap": result.gap, "work": ending.share_of_budget, "faults": faults}


def _rows(cases: list[dict[str, Any]]) -> Iterator[list[Any]]:
    for form in sorted({case["form"] for case in cases}):
        own = [case for case in cases if case["form"] == form]
        solved = [case for case in own if "seconds" in case]
        seconds, gaps, work = ([case[key] for case in solved] for key in ("seconds", "gap", "work"))
        yield [
            form,
            len(own),
            len(solved),
            sum(bool(case["faults"]) for case in solved),
            f"{np.median(seconds):.1f} s, {max(seconds):.0f} s",
            f"{max(work):.0%}",
            f"{np.median(gaps):.2%}, {max(gaps):.0%}",
        ]


def run() -> Tables:
    cases = Parallel(2)(delayed(_solve)(FIRST_SEED + n) for n in range(CASES))
    (WORK / "ending.log").write_text("\n".join(map(str, cases)))
    header = "form | problems | with a plan | with a fault | time: median, most | most of the budget used"
    return {"ending": table(f"{header} | gap: median, most", _rows(cases))}
