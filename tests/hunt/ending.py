"""A solve without a time limit must end by itself, within its own budget of work."""

from dataclasses import dataclass, replace
from unittest import mock

import weberkit as wk
from weberkit.engine.runtime.control import Control
from weberkit.exact.tree import Tree
from weberkit.jobs.phases.schedule import SOLVE

PATIENCE = 100  # seconds. A solve that is still going then is in a loop that counts nothing, and is stopped
LAST_STEP = 3e8  # a step that has begun within the budget may end so far past it, in reference nanoseconds


@dataclass(frozen=True)
class Ending:
    result: wk.Result
    share_of_budget: float  # that the bound has used
    faults: list


def solve_unlimited(problem, work=SOLVE.proof_work, **options):
    """With that budget for the bound, and the same for the refining."""
    trees = []

    def watched_tree(*arguments, **settings):
        trees.append(Tree(*arguments, **settings))
        return trees[-1]

    with (
        mock.patch("weberkit.jobs.phases.turns.Tree", watched_tree),
        mock.patch("weberkit.jobs.solve.SOLVE", replace(SOLVE, proof_work=work, refining_work=work)),
        _Guard().running(),
    ):
        result = wk.solve(problem, **options)

    most = max(tree.work for tree in trees)
    faults = [("no end", f"stopped after {PATIENCE} s")] if result.interrupted else []
    if most > work + LAST_STEP:
        faults.append(("over budget", f"the bound took {most:.3g} of work, and had {work:.3g}"))
    return Ending(result, most / work, faults)


class _Guard(Control):
    """It has no deadline that the solve could see. Its watcher interrupts the job."""

    @property
    def stopped(self):
        if self.elapsed > PATIENCE:
            self.interrupt()
        return super().stopped
